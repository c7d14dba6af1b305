"""What RViz shows: five markers, whatever the crowd's size."""

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ..arrays import Array
from ..planning.geofence import Geofence
from ..planning.placement import Placement

_MAX_POINTS = 2000  # each point is a Python object, so large crowds are thinned
_BLUE, _GREY, _ORANGE, _RED = (0.0, 0.45, 0.7), (0.6, 0.6, 0.6), (0.9, 0.5, 0.0), (0.8, 0.1, 0.1)


def markers(header: Header, xy: Array, placement: Placement, fence: Geofence | None) -> MarkerArray:
    """Served and unserved users, the disc, the target and the fence."""

    def marker(name: str, kind: int, colour: tuple[float, ...], size: float, at: Array) -> Marker:
        shown = at[:: len(at) // (_MAX_POINTS + 1) + 1]
        return Marker(
            header=header,
            ns=name,
            type=kind,
            action=Marker.ADD if len(at) else Marker.DELETE,
            scale=Vector3(x=size, y=size, z=size),
            color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0),
            points=[Point(x=x, y=y) for x, y in shown.tolist()],
        )

    centre = np.array([[placement.x, placement.y]])
    angles = np.linspace(0, 2 * np.pi, 73)
    rim = centre + placement.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    outline = np.vstack([fence.corners.T, fence.corners.T[0]]) if fence else np.empty((0, 2))
    target = marker("target", Marker.SPHERE, _ORANGE, 6.0, centre)
    target.points = []
    target.pose.position = Point(x=placement.x, y=placement.y, z=placement.altitude)
    return MarkerArray(
        markers=[
            marker("served", Marker.POINTS, _BLUE, 2.0, xy[placement.served]),
            marker("unserved", Marker.POINTS, _GREY, 2.0, np.delete(xy, placement.served, axis=0)),
            marker("disc", Marker.LINE_STRIP, _BLUE, 1.0, rim),
            target,
            marker("fence", Marker.LINE_STRIP, _RED, 1.0, outline),
        ]
    )
