"""The demo's own node: it prints the status lines and keeps frames for the animation."""

from time import monotonic

import numpy as np
from geometry_msgs.msg import PoseStamped
from visualization_msgs.msg import MarkerArray

from ..arrays import Array
from ..nodes import topics
from ..nodes.monitor import Monitor
from .animation import Frame


class Recorder(Monitor):
    """Uses standard messages only, so that it works in a pip install."""

    def __init__(self) -> None:
        super().__init__()
        self.frames: list[Frame] = []
        self._dots: dict[str, Array] = {}
        self._vehicle: Array = np.zeros(3)
        self._start = monotonic()
        self.create_subscription(MarkerArray, topics.MARKERS, self._take_markers, 1)
        self.create_subscription(PoseStamped, topics.VEHICLE, self._take_pose, 1)

    def tick(self) -> None:
        super().tick()
        if self._dots:
            x, y, altitude, radius, count = (
                float(self.placement[name]) for name in ("x", "y", "altitude", "radius", "served")
            )
            time, target = monotonic() - self._start, np.array([x, y, altitude])
            dots = self._dots["served"], self._dots["unserved"]
            self.frames.append(Frame(time, *dots, target, radius, int(count), self._vehicle))

    def _take_markers(self, message: MarkerArray) -> None:
        for marker in message.markers:
            self._dots[marker.ns] = np.reshape([(p.x, p.y) for p in marker.points], (-1, 2))

    def _take_pose(self, message: PoseStamped) -> None:
        at = message.pose.position
        self._vehicle = np.array([at.x, at.y, at.z])
