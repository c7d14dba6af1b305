"""The public functions: check the input, then solve or judge."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..fleet.powers import spread_channels
from .admission import Users
from .bound import bound
from .coverage import is_papers
from .deadline import Deadline
from .inputs import checked_channels, checked_count, checked_positions, checked_users
from .placement import Fleet, Outcome, Placement
from .settings import Settings
from .solve import judge, solve

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def place(
    xy: ArrayLike,
    rates: ArrayLike,
    settings: Settings | None = None,
    priority: ArrayLike | None = None,
) -> Placement:
    """Choose where one drone hovers and whom it serves.

    Args:
        xy: Users' positions in metres, shape (N, 2).
        rates: Guaranteed rates in bit/s: one for all, or one for each user.
        settings: The defaults if left out.
        priority: An integer for each user. One more user of a higher priority is worth
            any number of lower ones.

    Raises:
        ValueError: For a wrong shape, NaN, a rate that is not positive, or too many users.
    """
    settings = settings or Settings()
    deadline = Deadline(settings.time_budget)
    users = checked_users(xy, rates, settings, priority)
    if is_papers(users, settings, 1) and settings.power_limit == np.inf and not settings.world:
        return solve(users, settings, deadline).placements[0]  # its search is its own proof
    return _best_fleet(users, settings, deadline, 1).placements[0]


def place_fleet(
    xy: ArrayLike,
    rates: ArrayLike,
    uavs: int,
    settings: Settings | None = None,
    priority: ArrayLike | None = None,
) -> Fleet:
    """Choose each drone's position, channel and users: the most users, then the least power.

    The other arguments are those of `place`.
    """
    settings = settings or Settings()
    deadline = Deadline(settings.time_budget)
    settings.check_fleet(checked_count(uavs))
    return _best_fleet(checked_users(xy, rates, settings, priority), settings, deadline, int(uavs))


def evaluate(
    position: ArrayLike,
    xy: ArrayLike,
    rates: ArrayLike,
    settings: Settings | None = None,
    priority: ArrayLike | None = None,
) -> Placement:
    """Whom a drone at (x, y, altitude) serves, by the rules that `place` uses."""
    settings = settings or Settings()
    users = checked_users(xy, rates, settings, priority)
    return _judged(checked_positions(position, (3,)), np.zeros(1, int), users, settings).placements[
        0
    ]


def evaluate_fleet(
    positions: ArrayLike,
    xy: ArrayLike,
    rates: ArrayLike,
    settings: Settings | None = None,
    priority: ArrayLike | None = None,
    channels: ArrayLike | None = None,
) -> Fleet:
    """Whom drones at (K, 3) positions serve. Without `channels`, near drones get different ones."""
    settings = settings or Settings()
    users, at = checked_users(xy, rates, settings, priority), checked_positions(positions, (-1, 3))
    if channels is None:
        channels = spread_channels(at, settings.channel_count)
    outcome = _judged(at, checked_channels(channels, len(at), settings), users, settings)
    # Drones outside the allowed space may serve more than any inside it.
    return _fleet(outcome, max(bound(users, settings, len(at)), _all_served(outcome)))


def _judged(positions: Array, channels: Array, users: Users, settings: Settings) -> Outcome:
    if settings.solver == "density_aware" and is_papers(users, settings, len(positions)):
        # Its radius is a result of its search, so its own answer can only be found again.
        own = solve(users, settings, Deadline(settings.time_budget))
        if np.array_equal(own.positions, positions):
            return own._replace(channels=channels)
    return judge(positions, channels, users, settings)


def _best_fleet(users: Users, settings: Settings, deadline: Deadline, drones: int) -> Fleet:
    most = bound(users, settings, drones)
    outcome = solve(users, settings, deadline, drones, bound=most)
    served, counting = _all_served(outcome), settings.objective == "users" and not users.ranked
    if settings.solver == "exact" and outcome.placements[0].optimal:
        exact = counting and drones == 1 and not settings.outlier_fraction
        return _fleet(outcome, served if exact else most)
    reached = settings.solver == "exact" and served == (most if counting else len(users))
    return _fleet(outcome.proven(True) if reached else outcome, most)


def _all_served(outcome: Outcome) -> int:
    return outcome.headcount + len(outcome.by_ground)


def _fleet(outcome: Outcome, most: int) -> Fleet:
    return Fleet(
        placements=outcome.placements,
        channels=outcome.channels,
        served=outcome.served,
        served_by_ground=outcome.by_ground,
        bound=most,
    )
