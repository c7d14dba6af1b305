"""Topic names and their quality of service."""

import zlib
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from ..errors import BadInput

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

POSITIONS = "ue/positions"
POSES = "ue/poses"
FIX = "ue/fix"
DEMANDS = "ue/demands"
TARGET = "target_pose"
RADIUS = "coverage_radius"
PLACEMENT = "placement"
COVERAGE = "coverage"
BATTERY = "battery"
MARKERS = "markers"
CHANNEL = "channel"
VEHICLE = "vehicle_pose"
DIAGNOSTICS = "/diagnostics"

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def listen(
    node: Node,
    kind: Any,
    topic: str,
    take: Callable[[Any], None],
    depth: int,
    drop: Callable[[str, BadInput], None],
) -> None:
    """Hear reliable and best-effort publishers alike, each message once.

    A message that is malformed, or that `take` refuses, goes to `drop`.

    A best-effort subscription loses large clouds, and a reliable one is deaf to
    best-effort publishers. So there is one of each, and a message that has come
    through one is dropped when its twin comes through the other.
    """
    unmatched = {reliable: deque[int](maxlen=depth) for reliable in (True, False)}

    def receive(reliable: bool, data: bytes) -> None:
        # Both ends and the length tell messages apart, without reading megabytes.
        mark = zlib.crc32(data[-4096:], zlib.crc32(data[:4096], len(data)))
        twins = unmatched[not reliable]
        if mark in twins:
            twins.remove(mark)
            return
        if reliable:
            twins.clear()  # they may be newer than this one, so let their twins follow it
        unmatched[reliable].append(mark)
        try:
            take(_deserialise(data, kind))
        except BadInput as error:
            drop(topic, error)

    for reliable in (True, False):
        policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        node.create_subscription(
            kind,
            topic,
            partial(receive, reliable),
            QoSProfile(depth=depth, reliability=policy),
            raw=True,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )


def latest(
    node: Node,
    kind: Any,
    topic: str,
    take: Callable[[Any], None],
    drop: Callable[[str, BadInput], None],
) -> Any:
    """Like `listen`, at half the cost, for small messages of which only the newest matters."""

    def receive(data: bytes) -> None:
        try:
            take(_deserialise(data, kind))
        except BadInput as error:
            drop(topic, error)

    qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    return node.create_subscription(kind, topic, receive, qos, raw=True)


def _deserialise(data: bytes, kind: Any) -> Any:
    try:
        return deserialize_message(data, kind)
    except Exception as error:  # its type depends on the distribution and the damage
        raise BadInput("malformed", f"it is not a valid {kind.__name__}") from error
