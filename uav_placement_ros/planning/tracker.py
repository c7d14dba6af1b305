"""A steady target: hold position until another has been clearly better for a while."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from .admission import Users, rule_for
from .deadline import Deadline
from .geofence import confine
from .place import checked_users, solve
from .placement import Placement, describe
from .settings import TrackerSettings


class Tracker:
    """Follows one crowd through time."""

    def __init__(self) -> None:
        self._held: Placement | None = None
        self._beaten_since: float | None = None

    def update(
        self,
        xy: Array,
        rates: Array | float,
        now: float,
        settings: TrackerSettings,
        deadline: Deadline | None = None,
    ) -> Placement | None:
        """The placement for this tick; None until there has been somebody to cover."""
        users = checked_users(xy, rates, settings)
        best, admission = solve(users, settings, deadline or Deadline(settings.time_budget))
        if self._held is None:
            self._held = best if admission.merit else None
            return self._held

        held, merit = _stay(self._held, users, settings)
        margin = 1 + settings.switch_margin_users
        gain_db = held.edge_loss_db - best.edge_loss_db
        beaten = admission.merit > 0 and (
            admission.merit > merit * margin
            or (admission.merit >= merit and gain_db > settings.switch_margin_db)
        )
        # New bounds or a new fence do not wait for the dwell time.
        evicted = admission.merit > 0 and _gap(held, self._held) > 1e-6
        if not beaten:
            self._beaten_since = None
        elif self._beaten_since is None:
            self._beaten_since = now
        if evicted or (
            self._beaten_since is not None and now - self._beaten_since >= settings.dwell_time
        ):
            held, self._beaten_since = best, None
        elif merit >= admission.merit and held.radius <= best.radius + 0.01 and gain_db < 0.01:
            held = replace(held, optimal=best.optimal)
        self._held = held
        return held


def _stay(at: Placement, users: Users, settings: TrackerSettings) -> tuple[Placement, float]:
    """What the held position achieves for these users, and its merit."""
    centre = confine(np.array([at.x, at.y]), settings.fence)
    altitude = min(max(at.altitude, settings.min_altitude), settings.max_altitude)
    limit = settings.channel.radius_at(altitude)
    admission = rule_for(settings)(users, centre, limit or -1.0)  # 0 reaches nobody at all
    return describe(users, settings, centre, altitude, admission, optimal=False), admission.merit


def _gap(a: Placement, b: Placement) -> float:
    return abs(a.x - b.x) + abs(a.y - b.y) + abs(a.altitude - b.altitude)
