"""Whom a UAV serves from a given centre, under each solver's rule."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, squared_distances
from .settings import Settings


class Admission(NamedTuple):
    """The outcome at one centre. More merit is better, then less radius."""

    served: Array
    radius: float
    merit: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.merit, -self.radius


class Users:
    """Positions as (2, N) columns, and rates.

    Rates are also counted in whole units of about 1e-12 of the capacity. Their
    sums are then exact in any order, and seven users at a seventh of it fit.
    """

    def __init__(self, points: Array, rates: Array, capacity_bps: float) -> None:
        self.points = points
        self.rates = np.broadcast_to(rates, points.shape[1])
        self._per_bps = 2.0 ** (40 - math.frexp(capacity_bps)[1])
        self.capacity = float(math.ceil(capacity_bps * self._per_bps))
        costs = np.floor(rates.clip(1 / self._per_bps, 2 * capacity_bps) * self._per_bps)
        self.costs = np.broadcast_to(costs, points.shape[1])

    def demands(self, chosen: Array) -> Array:
        """Like `costs` but rounded up, so that those seven also fill the capacity."""
        return np.ceil(self.rates[chosen] * self._per_bps)

    def fitting(self, costs: Array) -> int:
        """How many of these costs fit the capacity, taken in the order given."""
        return int(costs.cumsum().searchsorted(self.capacity, side="right"))

    def cheapest(self, costs: Array) -> Array:
        """The longest run of these costs, lowest first, that fits the capacity."""
        if not len(costs):
            return costs
        most = int(self.capacity // costs.min())
        if most < len(costs):
            costs = np.partition(costs, most)[:most]
        costs = np.sort(costs)
        return costs[: self.fitting(costs)]

    def around(self, centre: Array, radius: float) -> tuple[Array, Array]:
        """Users in a disc, nearest first, and their distances. Ties never hang on input order."""
        near = np.flatnonzero(squared_distances(centre, self.points) <= (radius + 1e-6) ** 2)
        x, y = self.points.take(near, axis=1)
        distances = np.hypot(x - centre[0], y - centre[1])
        order = distances.argsort()
        if (np.diff(distances[order]) == 0).any():
            order = np.lexsort((y, x, self.rates[near], distances))
        order = order[distances[order] <= radius]
        return near[order], distances[order]


Rule = Callable[[Users, Array, float], Admission]
_NOBODY = Admission(np.empty(0, np.intp), 0.0, 0.0)


def most_users(users: Users, centre: Array, limit: float) -> Admission:
    """As many users as fit, within the least radius. High rates may be passed over."""
    near, distances = users.around(centre, limit)
    costs = users.costs[near]
    count = len(users.cheapest(costs))
    if not count:
        return _NOBODY
    low, high = count, count if users.fitting(costs[:count]) == count else len(near)
    while low < high:  # the fewest nearest users among whom `count` fit
        middle = (low + high) // 2
        enough = len(users.cheapest(costs[:middle])) == count
        low, high = (low, middle) if enough else (middle + 1, high)
    chosen = costs[:low].argsort(kind="stable")[:count]
    return Admission(near[chosen], float(distances[low - 1]), count)


def most_traffic(users: Users, centre: Array, limit: float) -> Admission:
    """The least radius whose demand fills the capacity, served nearest first."""
    near, distances = _servable(users, centre, limit)
    if not len(near):
        return _NOBODY
    demand = users.demands(near).cumsum()
    edge = min(int(demand.searchsorted(users.capacity)), len(near) - 1)
    served = near[: users.fitting(users.costs[near[: edge + 1]])]
    return Admission(served, float(distances[edge]), min(demand[edge] / users.capacity, 1.0))


def nearest_first(users: Users, centre: Array, limit: float) -> Admission:
    """Everyone out to the last user who fits."""
    near, distances = _servable(users, centre, limit)
    count = users.fitting(users.costs[near])
    return Admission(near[:count], float(distances[count - 1]), count) if count else _NOBODY


def equal_shares(users: Users, centre: Array, limit: float) -> Admission:
    """The whole disc shares the capacity; those whose share meets their rate are served."""
    near, _ = users.around(centre, limit)
    if not len(near):
        return _NOBODY
    return Admission(near[users.costs[near] * len(near) <= users.capacity], limit, len(near))


def _servable(users: Users, centre: Array, limit: float) -> tuple[Array, Array]:
    near, distances = users.around(centre, limit)
    possible = users.costs[near] <= users.capacity
    return near[possible], distances[possible]


def rule_for(settings: Settings) -> Rule:
    """The rule that goes with the settings' solver and objective."""
    if settings.solver == "exact":
        return most_users if settings.objective == "users" else most_traffic
    return nearest_first if settings.solver == "density_aware" else equal_shares
