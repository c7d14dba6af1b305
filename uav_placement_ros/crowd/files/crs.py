"""Coordinate systems other than WGS84's degrees."""

import math
from functools import lru_cache

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from ...arrays import Array
from ...geodesy import METRES_PER_DEGREE, middle_of
from .hints import LOCAL

_ASTRAY, _LOST = 300e3, 2000e3  # m outside a system's area; UTM zones are often stretched


def is_planar(name: str) -> bool:
    """Whether a system's coordinates are lengths, and not angles."""
    return name == LOCAL or not _system(name).is_geographic


def own_unit(name: str, factor: float | None) -> float:
    """What takes a column's lengths to the system's unit. Without a unit, they are in it."""
    unit = 1.0 if name == LOCAL else _system(name).axis_info[0].unit_conversion_factor
    # A header's "ft" may be either foot, and they differ by metres across a state.
    return 1.0 if factor is None or math.isclose(factor, unit, rel_tol=1e-5) else factor / unit


def to_wgs84(name: str, east: Array, north: Array) -> tuple[Array, list[str]]:
    """Latitudes and longitudes, infinite where there are none; and notes."""
    system = _system(name)
    try:
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        # As lists, since some versions of pyproj take an array of one for a scalar.
        pair = (east, north) if len(east) > 1 else (east.tolist(), north.tolist())
        degrees = np.array(transformer.transform(*pair))[::-1]
    except ProjError:
        raise ValueError(f"there is no way from {system.name} to WGS84; check --crs") from None
    known = np.isfinite(degrees).all(axis=0)
    outside = _outside(system, degrees[:, known]) if known.any() else 0
    cause = f"the crowd is {outside / 1000:,.0f} km outside the area of {system.name}; check --crs"
    if outside > _LOST:
        raise ValueError(cause)
    return degrees, [cause] * (outside > _ASTRAY)


@lru_cache(maxsize=16)
def _system(name: str) -> CRS:
    try:
        system = CRS.from_user_input(name)
    except (ProjError, UnicodeError):
        raise ValueError(
            f"{name[:80]!r} is not a known coordinate system; give one like --crs EPSG:32632"
        ) from None
    if not (system.is_geographic or system.is_projected):
        raise ValueError(f"{system.name} is neither a map projection nor latitude and longitude")
    return system


def _outside(system: CRS, degrees: Array) -> float:
    """Roughly how far the crowd is from where the system is meant to be used, in metres."""
    if not system.area_of_use:
        return 0.0
    west, south, east, north = system.area_of_use.bounds
    latitude, longitude, _ = middle_of(*degrees[:, :: len(degrees[0]) // 1000 + 1])
    half = ((east - west) % 360 or 360) / 2
    across = max(abs(math.remainder(longitude - west - half, 360)) - half, 0)
    along = max(south - latitude, latitude - north, 0)
    return METRES_PER_DEGREE * math.hypot(along, across * math.cos(math.radians(latitude)))
