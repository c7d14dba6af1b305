"""A plan as GeoJSON (RFC 7946), and as a QGroundControl mission."""

import json
import math
from typing import Any

import numpy as np

from ..geodesy import MAX_RANGE, Site
from ..planning.geofence import Geofence
from ..planning.placement import Placement
from .survey import Survey

_TAKE_OFF, _WAYPOINT, _LOITER = 22, 16, 17  # MAV_CMD
_ABOVE_HOME = 3  # MAV_FRAME


def geojson(survey: Survey, placement: Placement) -> bytes:
    """The spot, the disc and every user."""
    site = _site(survey, placement, "--geojson")

    def positions(x: Any, y: Any) -> Any:
        return np.round(site.degrees(x, y), 8)[::-1].T.tolist()  # longitude first

    # The height is a property: a third coordinate would mean height above the ellipsoid.
    spot = {"role": "uav", "altitude_m": placement.altitude, "radius_m": placement.radius}
    features = [_feature("Point", positions(placement.x, placement.y), spot)]
    if placement.radius > 0:
        rim = placement.radius * np.exp(np.linspace(0, 2j * np.pi, 120, endpoint=False))
        rings = _cut_at_antimeridian(positions(placement.x + rim.real, placement.y + rim.imag))
        polygons = [[[*ring, ring[0]]] for ring in rings]
        kind, shape = ("Polygon", polygons[0]) if len(rings) == 1 else ("MultiPolygon", polygons)
        features.append(_feature(kind, shape, {"role": "coverage"}))
    served = set(placement.served.tolist())
    for user, position in enumerate(positions(*survey.xy.T)):
        details = {"id": survey.ids[user], "rate_bps": survey.rates[user], "served": user in served}
        features.append(_feature("Point", position, {"role": "user", **details}))
    return json.dumps({"type": "FeatureCollection", "features": features}).encode() + b"\n"


def qgc_plan(survey: Survey, placement: Placement, fence: Geofence | None) -> bytes:
    """Take off, fly to the spot, and loiter there until told otherwise."""
    site = _site(survey, placement, "--qgc")
    spot, home = site.degrees(placement.x, placement.y), site.origin
    items = [
        {
            "type": "SimpleItem",
            "command": command,
            "frame": _ABOVE_HOME,
            "params": [0, 0, 0, None, *spot, placement.altitude],  # None keeps the heading
            "autoContinue": True,
            "doJumpId": number,
            "Altitude": placement.altitude,
            "AltitudeMode": 1,
            "AMSLAltAboveTerrain": None,
        }
        for number, command in enumerate((_TAKE_OFF, _WAYPOINT, _LOITER), 1)
    ]
    polygons = []
    if fence:
        clockwise = np.transpose(site.degrees(*fence.corners))[::-1].tolist()
        polygons.append({"inclusion": True, "polygon": clockwise, "version": 1})
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "uav-placement",
        "mission": {
            "version": 2,
            "firmwareType": 0,  # any autopilot
            "vehicleType": 2,  # a multicopter
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": 15,
            "hoverSpeed": 5,
            "plannedHomePosition": list(home),
            "items": items,
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2).encode() + b"\n"


def _site(survey: Survey, placement: Placement, flag: str) -> Site:
    if survey.projected or math.hypot(placement.x, placement.y) > MAX_RANGE:
        raise ValueError(
            f"x and y look like a map projection's, not metres from a site origin, so {flag} "
            "needs its name, as in --crs EPSG:32632"
        )
    if not survey.site:
        raise ValueError(
            f"{flag} needs latitude and longitude: in the file, "
            "or through --origin-latitude and --origin-longitude"
        )
    if not len(placement.served):
        raise ValueError(f"nobody can be served, so there is no spot for {flag}")
    return survey.site


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_antimeridian(ring: list[list[float]]) -> list[list[list[float]]]:
    """A convex ring as it is, or as its two halves, or maps would draw it round the globe."""
    halves: dict[bool, list[list[float]]] = {True: [], False: []}
    for (lon, lat), (next_lon, next_lat) in zip(ring, ring[1:] + ring[:1], strict=True):
        halves[lon > 0].append([lon, lat])
        if abs(next_lon - lon) > 180:
            share = (180 - abs(lon)) / (360 - abs(lon) - abs(next_lon))
            crossing = lat + share * (next_lat - lat)
            halves[lon > 0].append([math.copysign(180, lon), crossing])
            halves[next_lon > 0].append([math.copysign(180, next_lon), crossing])
    return [ring] if sum(map(len, halves.values())) == len(ring) else list(halves.values())
