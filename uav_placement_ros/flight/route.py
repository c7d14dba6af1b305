"""Which targets may be flown to, and the way there."""

import math

import numpy as np

from ..arrays import Array
from ..errors import BadInput
from .settings import FlightSettings

CLEARANCE = 5.0  # m above the take-off spot before any travel
LOWEST = 2.0  # m above home; the terrain is unknown, so nothing lower is safe
_ROUNDING = 1e-3  # m: a target on the fence is inside it
_AT_HEIGHT = 1.0  # m short of the travel height that still counts as there
_OVERHEAD = 10.0  # m from the target at which the descent starts
_LEASH = 15.0  # m that the setpoint may run ahead of a vehicle at rest


def check_target(target: Array, home: Array | None, limits: FlightSettings) -> None:
    """Raise BadInput for a target that must not be flown to."""
    x, y, z = target
    if not np.isfinite(target).all():
        raise BadInput("coordinates", "it is NaN or infinite")
    low, high = limits.min_altitude, limits.max_altitude
    if not low - _ROUNDING <= z <= high + _ROUNDING:
        raise BadInput("altitude", f"altitude {z:.6g} m is outside {low:g} to {high:g} m")
    if home is not None and z < home[2] + LOWEST:
        raise BadInput("altitude", f"altitude {z:.6g} m is not {LOWEST:g} m above home")
    if home is not None and (away := math.dist((x, y), home[:2])) > limits.max_distance:
        raise BadInput("distance", f"it is {away:.6g} m from home, beyond max_distance")
    if limits.fence and (outside := limits.fence.distance(x, y)) > _ROUNDING:
        raise BadInput("geofence", f"it is {outside:.6g} m outside the geofence")


def waypoint(
    target: Array | None, lead: Array, vehicle: Array, floor: float, limits: FlightSettings
) -> Array:
    """Where the ramp's lead heads now: up first, then across, then down.

    `floor` is the least height for travel, and for hovering without a target.
    """
    least = max(floor, limits.min_altitude, -math.inf if target is None else target[2])
    least, height = np.minimum([least, max(least, lead[2])], limits.max_altitude)
    if target is not None:
        overhead = math.dist(vehicle[:2], target[:2]) <= _OVERHEAD
        if overhead and vehicle[2] >= target[2] - _AT_HEIGHT:
            return target
        if least - _AT_HEIGHT <= vehicle[2] <= limits.max_altitude + _AT_HEIGHT:
            return np.array([target[0], target[1], height])
    return np.array([lead[0], lead[1], height])


def left_behind(setpoint: Array, vehicle: Array, limits: FlightSettings) -> bool:
    """Whether the vehicle is not keeping up. An autopilot trails by about a second."""
    return math.dist(setpoint, vehicle) > _LEASH + limits.max_speed
