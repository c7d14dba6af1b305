import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2

from uav_placement_ros.crowd.cloud import read_cloud
from uav_placement_ros.nodes.clouds import make_cloud


def test_the_rate_mix_can_be_changed_while_it_runs(world):
    clouds = world.collect(PointCloud2, "ue/positions")
    world.start("mock_ues", users=77, rate_mix=[0, 0, 0, 1], publish_period=0.05)
    assert read_cloud(world.until(lambda: clouds)[0]).rates.tolist() == [5e5] * 77
    assert world.set("mock_ues", rate_mix=[1, 0, 0, 0]).successful
    world.until(lambda: (read_cloud(clouds[-1]).rates == 4e6).all())
    assert not world.set("mock_ues", users=5).successful


def test_it_replays_a_file_in_a_loop(world):
    file = world.folder / "walk.csv"
    file.write_text("id,t,x,y,rate\n" + "".join(f"12,{t},{t},0,video\n" for t in range(5)))
    clouds = world.collect(PointCloud2, "ue/positions")
    world.start("mock_ues", file=str(file), speed=20, loop=True, publish_period=0.05)
    world.until(lambda: len(clouds) > 12)
    reports = [read_cloud(cloud) for cloud in clouds]
    assert {report.x[0] for report in reports} == {0, 1, 2, 3, 4}
    assert {(report.ids[0], report.rates[0]) for report in reports} == {(12, 4e6)}


def test_make_cloud_keeps_large_ids_and_coordinates_exact():
    report = read_cloud(make_cloud([[6520302.37, -1.5]], [2**53 - 1], 4e6))
    assert (report.x[0], report.ids[0], report.rates[0]) == (6520302.37, 2**53 - 1, 4e6)
    assert read_cloud(make_cloud([])).snapshot


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((np.zeros((2, 3)),), "xy"), (([[0, 0]], [1, 2]), "ids"), (([[0, 0]], [2**53]), r"2\^53")],
)
def test_make_cloud_names_what_is_wrong(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        make_cloud(*arguments)
