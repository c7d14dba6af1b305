"""Cloud layouts, as plain data. The node's tests send real messages."""

from types import SimpleNamespace

import numpy as np
import pytest

from uav_placement_ros.crowd.cloud import read_cloud
from uav_placement_ros.errors import BadInput

TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"]


def cloud(kind="f4", order="<", height=1, row_padding=0, **columns):
    formats = [order + kind] * len(columns)
    offsets = [3 + 11 * place for place in range(len(columns))]
    layout = {"names": list(columns), "formats": formats, "offsets": offsets, "itemsize": 50}
    points = np.array(list(zip(*columns.values(), strict=True)), np.dtype(layout)).reshape(
        height, -1
    )
    return SimpleNamespace(
        height=height,
        width=points.shape[1],
        point_step=50,
        row_step=50 * points.shape[1] + row_padding,
        is_bigendian=order == ">",
        data=b"".join(row.tobytes() + bytes(row_padding) for row in points),
        fields=[
            SimpleNamespace(name=name, offset=offset, datatype=TYPES.index(kind) + 1, count=1)
            for name, offset in zip(columns, offsets, strict=True)
        ],
    )


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("height", "padding"), [(1, 0), (2, 7)])
def test_any_layout(kind, order, height, padding):
    columns = {"rate": [9, 8, 7, 6], "y": [5, 6, 7, 8], "id": [40, 30, 20, 10], "x": [1, 2, 3, 4]}
    report = read_cloud(cloud(kind, order, height, padding, **columns))
    assert [column.tolist() for column in report[:4]] == [
        columns[n] for n in ("id", "x", "y", "rate")
    ]


def test_nan_points_are_dropped_and_the_rest_keep_their_index():
    report = read_cloud(cloud(x=[np.nan, 1, 2], y=[0, 1, np.nan], rate=[np.nan, 5, 5]))
    assert (report.ids.tolist(), report.snapshot) == ([1], True)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": bytes(99)}, "truncated"),
        ({"point_step": 9}, "past point_step"),
        ({"row_step": 10}, "row_step"),
        ({"width": 2**31}, "limit"),
    ],
)
def test_a_broken_layout_is_named(change, cause):
    message = cloud(height=2, x=[1, 2], y=[1, 2])
    vars(message).update(change)
    with pytest.raises(BadInput, match=cause):
        read_cloud(message)


@pytest.mark.parametrize(
    "bad", [{"x": [np.inf]}, {"id": [-1]}, {"id": [np.nan]}, {"id": [2.0**53]}, {"rate": [np.nan]}]
)
def test_impossible_values_are_refused(bad):
    with pytest.raises(BadInput):
        read_cloud(cloud("f8", **({"x": [0], "y": [0]} | bad)))


def test_a_priority_field_that_is_not_whole_costs_nobody_their_position():
    assert read_cloud(cloud("i1", x=[1], y=[2], priority=[-3])).priority.tolist() == [-3]
    report = read_cloud(cloud(x=[1], y=[2], priority=[0.5]))
    assert (report.x.tolist(), report.priority) == ([1], None)
    assert "priority" in report.warning
