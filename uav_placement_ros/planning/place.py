"""`place`: check the input, run a solver, describe the answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from .admission import Admission, Users, rule_for
from .deadline import Deadline
from .density_aware import density_aware
from .exact import exact, max_coverage
from .geofence import confine
from .placement import Placement, describe
from .settings import MAX_COORDINATE, MAX_USERS, Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SOLVERS = {"exact": exact, "density_aware": density_aware, "max_coverage": max_coverage}


def place(xy: ArrayLike, rates: ArrayLike, settings: Settings | None = None) -> Placement:
    """Choose where to hover and whom to serve.

    Args:
        xy: Users' positions in metres, shape (N, 2).
        rates: Guaranteed rates in bit/s: one for all, or one for each user.
        settings: The defaults if left out.

    Raises:
        ValueError: For a wrong shape, NaN, a rate that is not positive, or too many users.
    """
    settings = settings or Settings()
    deadline = Deadline(settings.time_budget)
    return solve(checked_users(xy, rates, settings), settings, deadline)[0]


def solve(users: Users, settings: Settings, deadline: Deadline) -> tuple[Placement, Admission]:
    """Run the settings' solver on users who have been checked."""
    if len(users.rates):
        centre, admission = _SOLVERS[settings.solver](users, settings, deadline)
    else:
        centre = confine(np.zeros(2), settings.fence)
        admission = rule_for(settings)(users, centre, 0.0)
    altitude = settings.channel.best_altitude(admission.radius)
    optimal = settings.solver != "density_aware" and not deadline.cut_short
    return describe(users, settings, centre, altitude, admission, optimal=optimal), admission


def checked_users(xy: ArrayLike, rates: ArrayLike, settings: Settings) -> Users:
    """The caller's arrays as `Users`, or a ValueError that names what is wrong."""
    positions, bps = _numbers("xy", xy), _numbers("rates", rates)
    if positions.shape == (0,):
        positions = positions.reshape(0, 2)
    if positions.ndim != 2 or positions.shape[1] != 2:
        raise ValueError(f"xy must have shape (N, 2), not {positions.shape}")
    count = len(positions)
    if count > MAX_USERS:
        raise ValueError(f"{count:,} users are more than the limit of {MAX_USERS:,}")
    if bps.shape not in ((), (1,), (count,)):
        raise ValueError(f"rates must be one number or {count}, not shape {bps.shape}")
    if count and not -MAX_COORDINATE <= positions.min() <= positions.max() <= MAX_COORDINATE:
        user = (np.abs(positions) <= MAX_COORDINATE).all(axis=1).argmin()
        raise ValueError(
            f"xy must be finite (no NaN) and within {MAX_COORDINATE:g} m, "
            f"but user {user} is at {positions[user].tolist()}"
        )
    if bps.size and not 0 < bps.min() <= bps.max() < np.inf:
        user = ((bps > 0) & np.isfinite(bps)).argmin()
        raise ValueError(
            f"rates must be positive and finite (no NaN), but rate {user} is {bps.flat[user]}"
        )
    return Users(np.ascontiguousarray(positions.T), bps, settings.capacity_bps)


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):  # or the hidden values would count
            return np.where(values.mask, np.nan, np.asarray(values, dtype=float))
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers in a regular shape: {error}") from None
