"""Every conversion between latitude and longitude, the site frame and PX4's local frame."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from pyproj import Proj

from .arrays import Array
from .site import Origin

_WGS84_RADIUS, _WGS84_INVERSE_FLATTENING = 6378137.0, 298.257223563
_PX4_RADIUS = 6371000.0
MAX_RANGE = 200e3  # m from the origin; past this, the flat site frame is off by centimetres
METRES_PER_DEGREE = 111.2e3  # for rough checks only


class Geodetic(NamedTuple):
    """A place on Earth."""

    latitude: float  # degrees
    longitude: float  # degrees
    altitude: float = 0.0  # m above mean sea level


class Site:
    """Metres east, north and up from an origin.

    The projection is azimuthal equidistant at the origin's height, and up is
    height above the origin's level, so a constant z stays level however far out.
    """

    def __init__(self, origin: Geodetic) -> None:
        self.origin = origin
        self._project = _projection(
            origin.latitude,
            origin.longitude,
            a=_WGS84_RADIUS + origin.altitude,
            rf=_WGS84_INVERSE_FLATTENING,
        )

    @classmethod
    def of(cls, settings: Origin, fallback: Geodetic) -> Site:
        """The site of the settings, with whatever they leave unset taken from `fallback`."""
        given = (settings.origin_latitude, settings.origin_longitude, settings.origin_altitude)
        parts = zip(given, fallback, strict=True)
        return cls(Geodetic(*(other if math.isnan(own) else own for own, other in parts)))

    @classmethod
    def if_set(cls, settings: Origin) -> Site | None:
        """The site of the settings, if they give an origin; at sea level unless they say."""
        return cls.of(settings, Geodetic(0, 0)) if settings.has_origin else None

    def xy(self, latitude: Any, longitude: Any) -> Array:
        """Degrees to (N, 2) metres; one point gives shape (2,)."""
        return np.array(self._project(longitude, latitude)).T

    def degrees(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Metres to latitude and longitude."""
        longitude, latitude = self._project(x, y, inverse=True)
        return latitude, longitude

    def local(self, place: Geodetic) -> Array:
        """A place as east, north, up."""
        return np.append(self.xy(*place[:2]), place.altitude - self.origin.altitude)

    def geodetic(self, point: Array) -> Geodetic:
        """East, north, up as a place."""
        east, north, up = map(float, point)
        return Geodetic(*self.degrees(east, north), self.origin.altitude + up)


def middle_of(latitude: Array, longitude: Array) -> Geodetic:
    """The middle of a crowd, also across the antimeridian or with a few far outliers."""
    lat, lon = np.radians(latitude), np.radians(longitude)
    x, y, z = np.median([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    return Geodetic(math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)))


def apart(a: Geodetic, b: Geodetic) -> float:
    """Metres between two close places, to within a percent."""
    east = math.remainder(a.longitude - b.longitude, 360) * math.cos(math.radians(a.latitude))
    across = math.radians(math.hypot(east, a.latitude - b.latitude)) * _PX4_RADIUS
    return math.hypot(across, a.altitude - b.altitude)


def to_px4_local(place: Geodetic, reference: Geodetic) -> tuple[float, float, float]:
    """North, east, down on PX4's sphere, which differs from WGS84 by up to 5.6 m a kilometre."""
    east, north = _projection(*reference[:2], R=_PX4_RADIUS)(place.longitude, place.latitude)
    return north, east, reference.altitude - place.altitude


def from_px4_local(north: float, east: float, down: float, reference: Geodetic) -> Geodetic:
    """The inverse of `to_px4_local`."""
    longitude, latitude = _projection(*reference[:2], R=_PX4_RADIUS)(east, north, inverse=True)
    return Geodetic(latitude, longitude, reference.altitude - down)


def swap_ned_enu(a: float, b: float, c: float) -> tuple[float, float, float]:
    """North, east, down to east, north, up, or back."""
    return b, a, -c


def yaw_enu(heading: float) -> float:
    """Radians clockwise from north to radians anticlockwise from east."""
    return math.remainder(math.pi / 2 - heading, math.tau)


@lru_cache(maxsize=16)
def _projection(latitude: float, longitude: float, **shape: Any) -> Proj:
    return Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, **shape)
