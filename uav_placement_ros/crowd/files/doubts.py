"""Coordinates that parse, but would give a wrong answer if taken at their word."""

import numpy as np

from ...arrays import Array
from ...geodesy import MAX_RANGE

PROJECTED = (
    "x and y look like a map projection's, whose metres may not be ground metres; "
    "name it, as in --crs EPSG:32632, or say --crs local"
)
OFF_SITE = 20e3  # m; a crowd so far from the origin, and small beside that, is in a national grid


def spread(xy: Array) -> float:
    """The distance from their middle within which half of the different places lie."""
    places = np.unique(xy[0] + 1j * xy[1])
    return float(np.median(np.abs(places - np.median(places.real) - 1j * np.median(places.imag))))


def finer_than(xy: Array, step: float) -> bool:
    """Whether most of the numbers have digits below `step`."""
    return bool(np.mean(np.abs(xy / step - np.round(xy / step)) > 1e-6) > 0.5)


def hidden_degrees(xy: Array, x: str, y: str) -> list[str]:
    """GIS programs call longitude X; read as metres, a whole town would fit on a table.

    Refuses a crowd too small for people. One that is only odd gets a note.
    """
    if not _could_be_degrees(xy):
        return []
    size = spread(xy)
    apart = _offset(xy) > 5 * size
    x, y = (repr(name) if " " in name else name for name in (x, y))
    doubt = (
        f"columns {x} and {y} look like degrees; say which they are with "
        f"--lon-column {x} --lat-column {y}, or --x-column {x} --y-column {y}"
    )
    if 0 < size < (1 if apart and finer_than(xy, 0.01) else 0.05):
        raise ValueError(doubt)
    odd = finer_than(xy, 0.1 if 0 < size < 0.3 else 0.001)
    return [doubt] * (apart and size < 5 and odd)


def refuse_projected_degrees(xy: Array, system: str, *, named: bool) -> None:
    """Degrees do not become metres by naming a projection. `named` as latitude and longitude."""
    if _could_be_degrees(xy) and (named or 0 < spread(xy) < 1):
        raise ValueError(
            f"its coordinates look like degrees, but {system[:40]} is a map projection; "
            "for WGS84 degrees, say --crs EPSG:4326"
        )


def look_projected(xy: Array) -> bool:
    """Whether metres are too far from their origin to be a site's."""
    return _offset(xy) > min(MAX_RANGE, max(OFF_SITE, 5 * spread(xy)))


def _could_be_degrees(xy: Array) -> bool:
    return bool(np.mean((np.abs(xy) <= 360).all(axis=0) & (np.abs(xy) <= 90).any(axis=0)) > 0.8)


def _offset(xy: Array) -> float:
    return float(np.hypot(*np.median(xy, axis=1)))
