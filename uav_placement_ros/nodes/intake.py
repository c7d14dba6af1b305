"""The `ue/*` subscriptions: messages in, rows of the user table out."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, NavSatStatus, PointCloud2

from ..crowd import reports
from ..crowd.cloud import read_cloud
from ..crowd.jumps import JumpWatch
from ..crowd.table import UserTable
from ..errors import BadInput
from ..geodesy import Site
from ..site import SiteSettings
from . import topics
from .health import Health
from .messages import UeDemands


class Intake:
    """A bad message is dropped whole and reported, and the table stays as it was."""

    def __init__(
        self, node: Node, health: Health, now: Callable[[], float], settings: SiteSettings
    ) -> None:
        self._now, self._health = now, health
        self.start_afresh(settings)
        # The queues are deep enough for a burst of one message a user.
        inputs: list[tuple[Any, str, Callable[[Any, float], None], int]] = [
            (PointCloud2, topics.POSITIONS, self._cloud, 100),
            (PoseArray, topics.POSES, self._poses, 10),
            (NavSatFix, topics.FIX, self._fix, 5000),
        ]
        if UeDemands:
            inputs.append((UeDemands, topics.DEMANDS, self._demands, 1000))
        for kind, topic, store, depth in inputs:
            receive = partial(self._receive, store)
            topics.listen(node, kind, topic, receive, depth, health.dropped, latched=True)

    def start_afresh(self, settings: SiteSettings) -> None:
        """Forget every user, and take positions in this frame from now on."""
        self.table = UserTable()
        self.last_input = math.nan
        self._jumps = JumpWatch()
        self._frame_id = settings.frame_id
        self._site = Site.if_set(settings)

    def _receive(self, store: Callable[[Any, float], None], message: Any) -> None:
        store(message, self._now())

    def _put(self, positions: reports.Positions, now: float) -> None:
        self.table.put_positions(positions, now)
        self.last_input = now

    def _warn(self, kind: str, topic: str, text: str) -> None:
        """Report a fault, if there is one, in a message that was used all the same."""
        if text:
            self._health.fault(kind, f"on {topic}, {text}")

    def _cloud(self, cloud: PointCloud2, now: float) -> None:
        reports.check_frame(cloud.header.frame_id, self._frame_id)
        self._put(report := read_cloud(cloud), now)
        self._warn("priority", topics.POSITIONS, report.warning)
        self._warn("jumps", topics.POSITIONS, self._jumps.cloud(report))

    def _poses(self, message: PoseArray, now: float) -> None:
        reports.check_frame(message.header.frame_id, self._frame_id)
        xy = np.array([(pose.position.x, pose.position.y) for pose in message.poses])
        self._put(reports.positions(*xy.reshape(-1, 2).T), now)

    def _fix(self, fix: NavSatFix, now: float) -> None:
        # Only NO_FIX: newer distributions default to UNKNOWN, which publishers leave unset.
        if fix.status.status == NavSatStatus.STATUS_NO_FIX:
            return
        if self._site is None:
            raise BadInput(
                "no_origin", "fixes need origin_latitude and origin_longitude", once=True
            )
        if not fix.header.frame_id:
            raise BadInput("ids", "header.frame_id is empty, but must name the user")
        reports.check_degrees(fix.latitude, fix.longitude)
        x, y = self._site.xy(fix.latitude, fix.longitude)
        reports.check_range(math.hypot(x, y), fix.latitude, fix.longitude)
        name, stamp = fix.header.frame_id, fix.header.stamp.sec + fix.header.stamp.nanosec / 1e9
        ids = np.array([reports.user_id(name)])
        self._put(reports.positions(np.array([x]), np.array([y]), ids), now)
        self._warn("jumps", topics.FIX, self._jumps.fix(name, x, y, now, stamp))

    def _demands(self, message: Any, now: float) -> None:
        ids, rates = reports.demands(np.asarray(message.id), np.asarray(message.rate_bps))
        self.table.put_demands(ids, rates, now)
