"""How far the tracker's target travels, and what holding it costs."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from uav_placement_ros import Placement, place
from uav_placement_ros.arrays import Array
from uav_placement_ros.crowd.mock import MockCrowd
from uav_placement_ros.crowd.settings import CrowdSettings
from uav_placement_ros.planning.settings import TrackerSettings
from uav_placement_ros.planning.tracker import Tracker

Ticks = Iterable[tuple[Array, Array | float]]  # positions and rates, one a second
SETTINGS = TrackerSettings()


class Steadiness(NamedTuple):
    """The tracker beside each tick's optimum."""

    travel: float
    optimum_travel: float
    share_served: float
    extra_loss_db: float


def two_crowds(seed: int, ticks: int = 241) -> Iterator[tuple[Array, float]]:
    """Two copies of one crowd, 400 m apart, with 3 m of noise."""
    random = np.random.default_rng(seed)
    one = random.normal(0, 30, (300, 2))
    both = np.vstack([one, np.add(one, [400, 0])])
    return ((both + random.normal(0, 3, both.shape), 1e6) for _ in range(ticks))


def scenario(name: str, seed: int, ticks: int = 600) -> Iterator[tuple[Array, Array]]:
    """A mock crowd of 1,000 in the four rate classes, with 3 m of noise."""
    crowd = MockCrowd(CrowdSettings(scenario=name, seed=seed, position_noise=3))
    return (crowd.at(time)[1:3] for time in range(ticks))


def measure(ticks: Ticks) -> Steadiness:
    """Run both over the same ticks."""
    tracker, held, best = Tracker(), [], []
    for time, (xy, rates) in enumerate(ticks):
        placement = tracker.update(xy, rates, time, SETTINGS)
        assert placement is not None
        held.append(placement)
        best.append(place(xy, rates, SETTINGS))
    return Steadiness(
        _travel(held),
        _travel(best),
        sum(len(p.served) for p in held) / sum(len(p.served) for p in best),
        float(np.mean([a.edge_loss_db - b.edge_loss_db for a, b in zip(held, best, strict=True)])),
    )


def ticks_to_leave(seed: int) -> int:
    """Ticks from the served crowd's departure to the first target over the other crowd."""
    tracker, ticks = Tracker(), two_crowds(seed)
    first = tracker.update(*next(ticks), 0, SETTINGS)
    assert first is not None
    for time, (xy, rate) in enumerate(ticks, 1):
        placement = tracker.update(xy[np.abs(xy[:, 0] - first.x) > 200], rate, time, SETTINGS)
        if placement and abs(placement.x - first.x) > 200:
            return time
    raise AssertionError("the target never moved")


def _travel(placements: list[Placement]) -> float:
    path = np.array([(p.x, p.y, p.altitude) for p in placements])
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
