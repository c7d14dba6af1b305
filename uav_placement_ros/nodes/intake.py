"""The `ue/*` subscriptions: messages in, rows of the user table out."""

from collections.abc import Callable
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, PointCloud2

from ..crowd.feed import Feed
from ..geodesy import Site
from ..site import SiteSettings
from . import topics
from .health import Health
from .messages import UeDemands

_Store = Callable[[Feed, Any, float], None]


class Intake:
    """A bad message is dropped whole, and reported if there is a `health` to report to."""

    def __init__(
        self, node: Node, health: Health | None, now: Callable[[], float], settings: SiteSettings
    ) -> None:
        self._now = now
        self._warn: Callable[..., None] = health.fault if health else _ignore
        self.start_afresh(settings)
        # The queues are deep enough for a burst of one message a user.
        inputs: list[tuple[Any, str, _Store, int]] = [
            (PointCloud2, topics.POSITIONS, Feed.cloud, 100),
            (PoseArray, topics.POSES, Feed.poses, 10),
            (NavSatFix, topics.FIX, Feed.fix, 5000),
        ]
        if UeDemands:
            inputs.append((UeDemands, topics.DEMANDS, Feed.demands, 1000))
        for kind, topic, store, depth in inputs:
            receive, drop = partial(self._receive, store), health.dropped if health else _ignore
            topics.listen(node, kind, topic, receive, depth, drop, latched=True)

    def start_afresh(self, settings: SiteSettings) -> None:
        """Forget every user, and take positions in this frame from now on."""
        self._feed = Feed(settings.frame_id, Site.if_set(settings), self._warn)
        self.table = self._feed.table

    @property
    def last_input(self) -> float:
        """When positions last came; NaN if never."""
        return self._feed.last_input

    def _receive(self, store: _Store, message: Any) -> None:
        now = self._now()  # first, for it may start afresh
        store(self._feed, message, now)


def _ignore(*_: object) -> None:
    pass
