"""Build the cloud that `placement` listens to. For your own publishers too."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField

from ..crowd.reports import ID_LIMIT, are_priorities, user_id

if TYPE_CHECKING:
    from builtin_interfaces.msg import Time
    from numpy.typing import ArrayLike

__all__ = ["make_cloud", "user_id"]


def make_cloud(
    xy: ArrayLike,
    ids: ArrayLike | None = None,
    rates: ArrayLike | None = None,
    *,
    priority: ArrayLike | None = None,
    frame_id: str = "map",
    stamp: Time | None = None,
) -> PointCloud2:
    """A message for `ue/positions`.

    Args:
        xy: Metres east and north, shape (N, 2).
        ids: N integers below 2^53 (see `user_id` for names). Without them, a snapshot.
        rates: Bit/s, one for all or one for each user.
        priority: Whole numbers, one for all or one for each user. Higher is served first.
        frame_id: The node's `frame_id`.
        stamp: For the header; the node goes by the time of arrival.
    """
    points = np.asarray(xy, float)
    if points.shape != (0,) and (points.ndim != 2 or points.shape[1] != 2):
        raise ValueError(f"xy must have shape (N, 2), not {points.shape}")
    points = points.reshape(-1, 2)
    columns = {"x": points[:, 0], "y": points[:, 1]}
    if ids is not None:
        columns["id"] = np.asarray(ids, float)
        if (columns["id"] >= ID_LIMIT).any():
            raise ValueError("ids must be below 2^53; user_id maps any name to one")
    for name, given in (("rate", rates), ("priority", priority)):
        if given is not None:
            values = np.asarray(given, float)
            columns[name] = values if values.ndim else np.full(len(points), values)
    if priority is not None and not are_priorities(columns["priority"]).all():
        raise ValueError("priority must be whole numbers that fit 32 bits")
    for name, column in columns.items():
        if column.shape != (len(points),):
            argument = name if name == "priority" else f"{name}s"
            raise ValueError(f"{argument} must have shape ({len(points)},), not {column.shape}")

    step = 8 * len(columns)
    cloud = PointCloud2(height=1, width=len(points), point_step=step, row_step=step * len(points))
    cloud.fields = [
        PointField(name=name, offset=8 * index, datatype=PointField.FLOAT64, count=1)
        for index, name in enumerate(columns)
    ]
    cloud.data = array("B", np.column_stack(list(columns.values())).astype("<f8").tobytes())
    cloud.is_dense = bool(np.isfinite(points).all())
    cloud.header.frame_id = frame_id
    if stamp is not None:
        cloud.header.stamp = stamp
    return cloud
