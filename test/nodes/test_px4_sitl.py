"""A real PX4 flies through px4_sitl.launch.py. Set PX4_DIR to a built checkout."""

import math
import os
import shutil

import pytest
from geometry_msgs.msg import PoseStamped

if not os.environ.get("PX4_DIR"):
    pytest.skip("needs PX4_DIR to point to a PX4 SITL build", allow_module_level=True)
pytest.importorskip("launch_ros", reason="needs launch_ros")

from uav_placement_ros.flight.autopilots import PX4
from uav_placement_ros.flight.sitl import HOME

from .ground_station import ground_station

ORIGIN = (HOME[0] + 0.0004, HOME[1] - 0.0005, HOME[2] + 8)  # 44 m north, 38 m west, 8 m up


@pytest.mark.parametrize("link", ["mavlink", "px4_dds"])
def test_it_takes_off_follows_the_crowd_and_stays_in_return(world, link):
    if link == "px4_dds":
        pytest.importorskip("px4_msgs", reason="needs px4_msgs")
        if not shutil.which("MicroXRCEAgent"):
            pytest.skip("needs MicroXRCEAgent on the PATH")
    file = world.folder / "race.yaml"
    file.write_text(
        "/**:\n  ros__parameters:\n    scenario: marathon\n    field_size: 300\n"
        "    rate_mix: [1, 0, 0, 0]\n    speed: 0\n"
    )
    origin = zip(("latitude", "longitude", "altitude"), ORIGIN, strict=True)
    launch = world.spawn(
        *("ros2", "launch", "uav_placement", "px4_sitl.launch.py", "simulator:=sih"),
        *(f"px4_dir:={os.environ['PX4_DIR']}", f"link:={link}", f"params_file:={file}"),
        *(f"origin_{axis}:={value}" for axis, value in origin),
    )
    targets = world.collect(PoseStamped, "target_pose")
    with ground_station(world, 14550) as station:

        def miss():
            assert launch.poll() is None
            return station.miss(ORIGIN, targets[-1].pose.position) if targets else math.inf

        def settle(stage):
            world.until(lambda: miss() < 1.5, timeout=180)
            misses = []
            for _ in range(8):
                beats = len(station.heartbeats)
                world.until(lambda beats=beats: len(station.heartbeats) > beats)
                misses.append(miss())
            print(f"{link}, {stage}: {max(misses[-4:]):.2f} m from the target")
            assert max(misses[-4:]) < 1.5

        settle("still crowd")
        first = targets[-1].pose.position
        assert world.set("mock_ues", speed=1).successful
        world.until(lambda: station.miss(ORIGIN, first) > 80, timeout=180)
        print(f"{link}, running crowd: {miss():.1f} m behind")
        assert miss() < 50
        assert world.set("mock_ues", speed=0).successful
        world.ticks(6)
        settle("after following")

        station.command_return()
        world.until(lambda: station.mode == PX4.number("Return"))
        since = len(station.heartbeats)
        world.until(lambda: len(station.heartbeats) > since + 12)
        assert {beat.custom_mode for beat in station.heartbeats[since:]} == {PX4.number("Return")}
        world.expect("flight_bridge", state="standby", mode="Return")
