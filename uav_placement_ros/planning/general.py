"""The general search: buildings, terrain, zones, a power limit, priorities, several drones.

It moves one drone at a time to its best place nearby. When that stops paying, it throws a
drone somewhere else, lets its neighbours adjust, and keeps the result unless it is worse.
"""

import math

import numpy as np

from ..arrays import Array, squared_distances
from ..fleet.powers import spread_channels
from .admission import Users
from .coverage import cover
from .deadline import Deadline
from .moves import Move, State
from .placement import Outcome
from .settings import Settings
from .space import ground_below, nearest_allowed
from .starts import Sample, worth
from .table import Table, reach, shortlist

FULL_EFFORT = 40  # throws for each drone
_WHOLE = 4000  # users in one table; of more, each round takes those near the likely places
_THROWS_A_ROUND = 30
_SLACK, _GIVE_UP = 0.01, 0.3  # shares of one drone's users

Layout = tuple[Array, Array]  # (K, 3) positions, and channels


def general(
    users: Users,
    settings: Settings,
    drones: int,
    deadline: Deadline,
    *,
    warm: tuple[Layout, ...] = (),
    bound: float = math.inf,
    effort: int = FULL_EFFORT,
    turn: int = 0,
) -> Outcome:
    """The best outcome found from the `warm` layouts and its own; it stops early at `bound` users.

    Each `turn` makes other random choices.
    """
    random, sample = np.random.default_rng([settings.seed, turn]), Sample(users, drones, settings)
    own = [sample.hot_spots(drones, np.empty(0, int), random)]
    own += [sample.spread(drones, random)] * (drones > 1)
    layouts = [(nearest_allowed(at, settings), channels) for at, channels in warm]
    for wanted in own:
        positions = nearest_allowed(wanted, settings)
        layouts.append((positions, spread_channels(positions, settings.channel_count)))

    with deadline.reserving(1.5):
        first = cover(*layouts[0], users, settings)
    served, throws = first.served, effort * drones
    while not deadline.passed():
        chosen = np.arange(len(users))
        if len(users) > _WHOLE:
            spots = sample.hot_spots(3, served, random)
            centres = np.vstack([spots, *(positions for positions, _ in layouts)])[:, :2]
            chosen = shortlist(users, centres, settings, 3 * users.seats + 20, wider=1.5)
        if not len(chosen):
            break
        search = _Search(Table(users, chosen, settings), random, deadline, bound)
        now = throws if len(users) <= _WHOLE else min(throws, _THROWS_A_ROUND)
        state = search.run(layouts, now)
        layouts, throws = [(state.positions, state.channels)], throws - now
        served = search.table.chosen[state.assignment.owner >= 0]
        if throws <= 0 or (len(served) >= bound and drones > 1):
            break
    if np.array_equal(layouts[0][0], first.positions):
        return first
    found = cover(*layouts[0], users, settings)
    return found if found.merit >= first.merit else first


class _Search:
    def __init__(
        self, table: Table, random: np.random.Generator, deadline: Deadline, bound: float
    ) -> None:
        self.table, self._random, self._deadline, self._bound = table, random, deadline, bound
        self._settings, (rates, levels, traffic) = table.settings, table.demand
        self._worth = worth(levels) * (rates / rates.mean() if traffic else 1)

    def run(self, layouts: list[Layout], throws: int) -> State:
        """Improve the best of some layouts."""
        states = [self._state(*layouts[0])]
        states += [self._state(*each) for each in layouts[1:] if not self._deadline.passed()]
        self._deadline, whole = self._deadline.part(0.92), self._deadline
        drones = len(layouts[0][0])
        best = now = self._descend(max(states, key=_rank))
        for throw in range(throws):
            full = (best.assignment.owner >= 0).sum() >= self._bound
            if (full and throw > throws / 4) or self._deadline.passed():
                break
            rival = self._throw(now)
            # Slightly worse states are let in now and then, as in annealing.
            slack = 0 if drones == 1 else _SLACK * self._random.exponential() * self._seats(now)
            if _rank(rival) > _rank(now) or self._value(rival) > self._value(now) - slack:
                now = rival
            if _rank(now) > _rank(best):
                best = now = self._descend(now, sweeps=1)
            elif throw % (5 * drones) == 5 * drones - 1:
                now = best
        whole.cut_short |= self._deadline.cut_short
        self._deadline = whole.part()
        return self._descend(self._descend(best, keep=True, sweeps=3), sweeps=2)

    def _descend(self, state: State, *, keep: bool = False, sweeps: int = 8) -> State:
        for _ in range(sweeps):
            before = state.assignment
            for drone in self._random.permutation(len(state.positions)):
                state = self._nudge(state, drone, keep=keep)
            after = state.assignment
            if after.merit <= before.merit and after.needed.sum() >= 0.98 * before.needed.sum():
                break
        return state

    def _nudge(self, state: State, drone: int, *, keep: bool = False, wide: bool = False) -> State:
        """One drone's best move nearby, if that is better."""
        if self._deadline.passed():
            return state
        here, channel = state.positions[drone], state.channels[drone]
        scale = self._radius(state, drone) * (0.4 if wide else 0.4 * 0.15 ** self._random.random())
        there = self._move(state, drone, keep).best(here, scale, channel, 3, self._random)
        if there is None or (there == here).all():
            return state
        return max(state, self._moved(state, drone, there, channel), key=_rank)

    def _throw(self, state: State) -> State:
        """Send a drone to users who wait, or to another channel, and let its neighbours adjust."""
        random, owner, count = self._random, state.assignment.owner, len(state.positions)
        drone = min(random.integers(count, size=2), key=lambda each: state.assignment.load[each])
        here = around = state.positions[drone]
        channel, shared = state.channels[drone], count > self._settings.channel_count
        if not shared or random.random() < 0.7:
            chances = np.where(
                owner < 0, self._worth ** random.integers(2), 1e-3 if count > 1 else 0.2
            )
            spot = self.table.points[:, random.choice(len(owner), p=chances / chances.sum())]
            height = here[2] - ground_below(here, self._settings)
            around = np.append(spot, ground_below(spot, self._settings) + height)
        if shared:
            gaps = squared_distances(around[:2], state.positions[:, :2].T) + 1
            heard = np.bincount(
                state.channels, (np.arange(count) != drone) / gaps, self._settings.channel_count
            )
            channel = (heard * random.lognormal(0, 0.7, len(heard))).argmin()
        scale = 0.5 * self._radius(state, drone)
        there = self._move(state, drone, False).best(around, scale, channel, 2, random)
        if there is None:
            return state
        before, state = self._value(state), self._moved(state, drone, there, channel)
        gaps = squared_distances(np.array([there, here])[:, :2].T, state.positions[:, :2].T)
        for step, each in enumerate([drone, *gaps.min(axis=0).argsort()[1:4], drone][: 2 * count]):
            if self._value(state) < before - _GIVE_UP * self._seats(state) / (step + 1):
                break  # too far behind to catch up
            state = self._nudge(state, each, wide=step < 3)
        return state

    def _move(self, state: State, drone: int, keep: bool) -> Move:
        softness = max(self._seats(state) / 4, 1) ** self._random.random()
        return Move(self.table, state, drone, self._worth, softness, keep)

    def _state(self, positions: Array, channels: Array) -> State:
        loss = self.table.quick_losses(positions)
        powers = np.full(len(loss), self._settings.power_limit)
        return State(positions, channels, powers, loss, self.table.assign(loss, channels, powers))

    def _moved(self, state: State, drone: int, position: Array, channel: int) -> State:
        positions, channels, powers, loss = (part.copy() for part in state[:4])
        positions[drone], channels[drone] = position, channel
        loss[drone] = self.table.quick_losses(position[None])[0]
        return State(positions, channels, powers, loss, self.table.assign(loss, channels, powers))

    def _value(self, state: State) -> float:
        return float(self._worth @ (state.assignment.owner >= 0))

    def _seats(self, state: State) -> float:
        """Users of an average drone."""
        return float((state.assignment.owner >= 0).sum() / len(state.assignment.load))

    def _radius(self, state: State, drone: int) -> float:
        """The size of the moves that matter to a drone."""
        own = self.table.points[:, state.assignment.owner == drone]
        farthest = math.sqrt(squared_distances(state.positions[drone, :2], own).max(initial=0))
        limit = min(reach(self._settings), 2 * self._settings.channel.max_radius)
        full = not state.assignment.room()[drone] and farthest
        return max(farthest, 10.0) if full else max((farthest + limit) / 2, 1.0)


def _rank(state: State) -> tuple[tuple[float, ...], float]:
    return state.assignment.merit, -float(state.assignment.needed.sum())
