"""A real PX4 flies through px4_sitl.launch.py. Set PX4_DIR to a built checkout."""

import os
import shutil
import socket
from contextlib import suppress
from time import monotonic

import pytest

if not os.environ.get("PX4_DIR"):
    pytest.skip("needs PX4_DIR to point to a PX4 SITL build", allow_module_level=True)
pytest.importorskip("launch_ros", reason="needs launch_ros")

from uav_placement_ros.flight import sitl
from uav_placement_ros.flight.autopilots import PX4
from uav_placement_ros.flight.transport import free_port

from .ground_station import ground_station
from .sitl_flight import Flight, flight

needs_gazebo = pytest.mark.skipif(not shutil.which("gz"), reason="needs Gazebo (gz) on the PATH")


@pytest.fixture(params=["mavlink", "px4_dds"])
def link(request):
    if request.param == "px4_dds":
        pytest.importorskip("px4_msgs", reason="needs px4_msgs")
        if not shutil.which("MicroXRCEAgent"):
            pytest.skip("needs MicroXRCEAgent on the PATH")
    return f"link:={request.param}"


def px4(world, *arguments, **parameters):
    return flight(world, "px4_sitl", f"px4_dir:={os.environ['PX4_DIR']}", *arguments, **parameters)


def test_sih_follows_the_crowd_and_yields(world, link):
    with px4(world, "simulator:=sih", link) as sih:
        sih.follow_the_crowd()
        sih.yield_to_the_operator(PX4)


@needs_gazebo
def test_gazebo_follows_the_crowd_and_yields_and_then_flies_again(world):
    with px4(world, "headless:=true") as first:
        first.follow_the_crowd()
        first.yield_to_the_operator(PX4)
    with px4(world, "headless:=true") as second:
        second.take_off()


@needs_gazebo
@pytest.mark.parametrize("stage", ["waiting for Gazebo", "Spawning"])
def test_ctrl_c_while_gazebo_starts_leaves_no_process(world, stage):
    with px4(world, "headless:=true") as starting:
        starting.until(lambda: stage in starting.launch.output)


def test_it_returns_on_a_draining_battery(world, link):
    battery = {"battery_action": "return", "battery_reserve": 0.3}
    with px4(world, "simulator:=sih", link, "endurance:=240", **battery) as sih:
        sih.return_on_the_battery(PX4, 0.3)


def test_it_stays_in_a_return_that_began_while_only_px4_was_deaf(world):
    command, environment = sitl.px4_process(os.environ["PX4_DIR"], "sih", sitl.HOME, world.folder)
    process = world.spawn("env", *map("=".join, environment.items()), *command)
    bridge, deaf_until = ("127.0.0.1", free_port()), 0.0
    with socket.socket(type=socket.SOCK_DGRAM) as radio, ground_station(world, 14550) as station:
        radio.bind(("127.0.0.1", 14540))

        def relay():
            with suppress(BlockingIOError):
                while True:
                    data, sender = radio.recvfrom(65535, socket.MSG_DONTWAIT)
                    if sender != bridge:
                        radio.sendto(data, bridge)
                    elif monotonic() > deaf_until:
                        radio.sendto(data, ("127.0.0.1", 14580))

        world.chores.append(relay)
        world.start("flight_bridge", auto_start=True, mavlink_url=f"udpin:127.0.0.1:{bridge[1]}")
        sih = Flight(world, station, process)
        sih.take_off()
        deaf_until = monotonic() + 1.3
        sih.stay_in(PX4.number("Return"))
        assert "changed to Return" in world.status("flight_bridge")["message"]
