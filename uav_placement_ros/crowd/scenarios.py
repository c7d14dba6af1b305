"""Made-up crowds: where each user is at any time, on a square field around the origin."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

Motion = Callable[[float], Array]  # seconds to (N, 2) metres
CONCERT_CYCLE = 600.0  # s to gather, listen and disperse


def uniform(random: np.random.Generator, count: int, size: float) -> Motion:
    """People spread evenly, walking straight and turning back at the field's edge."""
    start = random.uniform(0, size, (count, 2))
    velocity = random.normal(0, 0.7, (count, 2))
    return lambda time: size / 2 - np.abs((start + velocity * time) % (2 * size) - size)


def campus(random: np.random.Generator, count: int, size: float) -> Motion:
    """Four in five people around eight buildings of different sizes, the rest anywhere."""
    buildings = random.uniform(-0.38, 0.38, (8, 2)) * size
    spreads = random.uniform(0.02, 0.06, 8) * size
    home = random.choice(8, count, p=random.dirichlet(np.full(8, 3.0)))
    spots = buildings[home] + random.normal(size=(count, 2)) * spreads[home, None]
    outdoors = random.random(count) < 0.2
    spots[outdoors] = random.uniform(-0.5, 0.5, (outdoors.sum(), 2)) * size
    stroll = _stroll(random, count, 8.0)
    return lambda time: spots + stroll(time)


def concert(random: np.random.Generator, count: int, size: float) -> Motion:
    """People walk in from all over to a stage, stay a while, and walk back; then again."""
    homes = random.uniform(-0.5, 0.5, (count, 2)) * size
    places = (np.array([0.15, 0.1]) + random.normal(size=(count, 2)) * [0.05, 0.03]) * size
    delay = random.uniform(0, 0.1, (count, 1))
    stroll = _stroll(random, count, 2.0)

    def positions(time: float) -> Array:
        phase = time / CONCERT_CYCLE % 1 - delay
        gathered = np.interp(phase, [0, 0.35, 0.55, 0.9], [0, 1, 1, 0])
        return homes + (places - homes) * gathered + stroll(time)

    return positions


def marathon(random: np.random.Generator, count: int, size: float) -> Motion:
    """Runners lap a winding route, in a pack that stretches out as their paces differ."""
    angle = np.linspace(0, 2 * np.pi, 721)
    route = size * (0.36 + 0.06 * np.sin(3 * angle)) * np.exp(1j * angle)
    along = np.concatenate([[0], np.abs(np.diff(route)).cumsum()])
    start = random.normal(0, 0.06 * size, count)
    pace = random.normal(3.0, 0.4, count).clip(1.5, 5.5)
    lane = random.uniform(-4, 4, (count, 2))

    def positions(time: float) -> Array:
        z = np.interp((start + pace * time) % along[-1], along, route)
        return np.column_stack([z.real, z.imag]) + lane

    return positions


def carnival(random: np.random.Generator, count: int, size: float) -> Motion:
    """Two in five march round a ring of streets; the rest stand in squares at two corners."""
    ring = size * np.array(
        [-0.25 + 0.18j, -0.25 - 0.18j, 0.25 - 0.18j, 0.25 + 0.18j, -0.25 + 0.18j]
    )
    along = np.concatenate([[0], np.abs(np.diff(ring)).cumsum()])
    role = random.choice(3, count, p=(0.4, 0.3, 0.3))
    start = along[3] + random.normal(0, 0.06 * size, count)
    spread = np.where(role[:, None] == 0, 0.018, 0.065) * size
    offset = random.triangular(-1, 0, 1, (count, 2)) * spread
    stroll = _stroll(random, count, 2.0)

    def positions(time: float) -> Array:
        marching = np.interp((start + 1.5 * time) % along[-1], along, ring)
        z = np.choose(role, [marching, ring[0], ring[2]])
        return np.column_stack([z.real, z.imag]) + offset + stroll(time)

    return positions


def _stroll(random: np.random.Generator, count: int, reach: float) -> Motion:
    phase = random.uniform(0, 2 * np.pi, (count, 2))
    tempo = random.uniform(0.02, 0.1, (count, 2))
    return lambda time: reach * np.sin(phase + tempo * time)


SCENARIOS = {
    scenario.__name__: scenario for scenario in (uniform, campus, concert, marathon, carnival)
}
