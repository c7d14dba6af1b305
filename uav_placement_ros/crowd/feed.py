"""Messages of the `ue/*` topics into the user table, whether live or from a bag."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import BadInput
from ..geodesy import Site
from . import reports
from .cloud import read_cloud
from .jumps import JumpWatch
from .table import UserTable

NO_FIX = -1  # NavSatStatus


class Feed:
    """A bad message raises `BadInput`, and the table stays as it was.

    A fault in a message that is used all the same goes to `warn`, with its kind.
    """

    def __init__(self, frame_id: str, site: Site | None, warn: Callable[[str, str], None]) -> None:
        self.table, self.site = UserTable(), site
        self.last_input = math.nan
        self._frame_id, self._warn, self._jumps = frame_id, warn, JumpWatch()

    def cloud(self, cloud: Any, now: float) -> None:
        """A `PointCloud2`."""
        reports.check_frame(cloud.header.frame_id, self._frame_id)
        self._put(report := read_cloud(cloud), now)
        for kind, text in (("priority", report.warning), ("jumps", self._jumps.cloud(report))):
            if text:
                self._warn(kind, f"on ue/positions, {text}")

    def poses(self, message: Any, now: float) -> None:
        """A `PoseArray`."""
        reports.check_frame(message.header.frame_id, self._frame_id)
        xy = np.array([(pose.position.x, pose.position.y) for pose in message.poses])
        self._put(reports.positions(*xy.reshape(-1, 2).T), now)

    def fix(self, fix: Any, now: float) -> None:
        """A `NavSatFix`."""
        # Only NO_FIX: newer distributions default to UNKNOWN, which publishers leave unset.
        if fix.status.status == NO_FIX:
            return
        if self.site is None:
            raise BadInput(
                "no_origin", "fixes need origin_latitude and origin_longitude", once=True
            )
        if not fix.header.frame_id:
            raise BadInput("ids", "header.frame_id is empty, but must name the user")
        reports.check_degrees(fix.latitude, fix.longitude)
        x, y = self.site.xy(fix.latitude, fix.longitude)
        reports.check_range(math.hypot(x, y), fix.latitude, fix.longitude)
        name, stamp = fix.header.frame_id, fix.header.stamp.sec + fix.header.stamp.nanosec / 1e9
        ids = np.array([reports.user_id(name)])
        self._put(reports.positions(np.array([x]), np.array([y]), ids), now)
        if text := self._jumps.fix(name, x, y, now, stamp):
            self._warn("jumps", f"on ue/fix, {text}")

    def demands(self, message: Any, now: float) -> None:
        """A `UeDemands`."""
        ids, rates = reports.demands(np.asarray(message.id), np.asarray(message.rate_bps))
        self.table.put_demands(ids, rates, now)

    def _put(self, positions: reports.Positions, now: float) -> None:
        self.table.put_positions(positions, now)
        self.last_input = now
