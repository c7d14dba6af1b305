"""Runs each launch_testing file in a process and on a domain of its own."""

import sys
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs launch_ros, which has no wheel")
pytest.importorskip("launch_testing", reason="needs launch_testing")


@pytest.mark.parametrize("name", ["placement", "demo"])
def test_launch_file(world, name, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])  # the files import their helpers from there
    file = Path(__file__).with_name(f"launch_{name}.py")
    process = world.spawn(sys.executable, "-m", "launch_testing.launch_test", file)
    assert process.wait(300) == 0
    assert process.output.count("Ran 1 test") == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["px4_sitl.launch.py", "px4_dir:=/nowhere"], "/nowhere is not a PX4 checkout"),
        (["ardupilot_sitl.launch.py", "ardupilot_dir:=/nowhere"], "not an ArduPilot checkout"),
        (["ardupilot_sitl.launch.py", "endurance:=1h"], "endurance must be a number, not '1h'"),
        (["placement.launch.py", "params_file:=typo.yaml"], "typo.yaml does not exist"),
    ],
)
def test_a_wrong_path_is_a_clear_error(world, arguments, cause):
    process = world.spawn("ros2", "launch", "uav_placement", *arguments)
    assert process.wait(60) != 0
    assert cause in process.output
