import os

import pytest

from uav_placement_ros.flight import sitl


def test_each_thing_that_is_missing_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    binary = tmp_path / "build" / "px4_sitl_default" / "bin" / "px4"

    def start(simulator):
        return sitl.px4_process(str(tmp_path), simulator, (1.0, 2.0, 3.0), tmp_path)

    with pytest.raises(ValueError, match="not a PX4 checkout"):
        start("sih")
    (tmp_path / "ROMFS").mkdir()
    with pytest.raises(ValueError, match="make px4_sitl"):
        start("sih")
    binary.parent.mkdir(parents=True)
    binary.touch()
    with pytest.raises(ValueError, match="Gazebo"):
        start("gz")
    with pytest.raises(ValueError, match="XRCE-DDS Agent"):
        sitl.agent_process("MicroXRCEAgent")
    command, environment = start("sih")
    assert (command[0], environment["PX4_HOME_ALT"]) == (str(binary), "3.0")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """The files of a built PX4, and a `gz` on the PATH."""
    for name in ("bin/px4", "bin/gz", "worlds/default.sdf", "rootfs/other"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    monkeypatch.setenv("GZ_IP", "127.0.0.9")
    monkeypatch.delenv("GZ_PARTITION", raising=False)
    return tmp_path


def test_a_px4_without_gazebo_is_one_line(checkout):
    with pytest.raises(ValueError, match=r"\APX4 was built without Gazebo, so .*gz_env.sh.*\Z"):
        sitl.px4_process(str(checkout), "gz", sitl.HOME, checkout)


def test_gazebo_is_the_launchs_own_on_loopback_with_px4s_paths(checkout):
    script = f"export PX4_GZ_WORLDS={checkout}/worlds\nexport GZ_SIM_RESOURCE_PATH=/models\n"
    (checkout / "rootfs" / "gz_env.sh").write_text(script)
    px4 = sitl.px4_process(str(checkout), "gz", sitl.HOME, checkout)
    server, window = sitl.gazebo_processes(px4, "default", headless=False).values()
    wanted = {"GZ_IP": "127.0.0.1", "GZ_SIM_RESOURCE_PATH": "/models", "PX4_GZ_STANDALONE": "1"}
    for process in (px4, server, window):
        assert wanted.items() <= process.environment.items()
        assert process.environment["GZ_PARTITION"] == f"uav_placement_{os.getpid()}"
    assert server.command[-2:] == ["-s", f"{checkout}/worlds/default.sdf"]
    assert list(sitl.gazebo_processes(px4, "default", headless=True)) == ["gazebo"]
    with pytest.raises(ValueError, match="no Gazebo world moon"):
        sitl.gazebo_processes(px4, "moon", headless=True)


def test_each_thing_that_arducopter_lacks_is_named(tmp_path):
    for file, cause in [
        ("Tools/autotest/default_params/copter.parm", "not an ArduPilot checkout"),
        ("build/sitl/bin/arducopter", "waf copter"),
    ]:
        with pytest.raises(ValueError, match=cause):
            sitl.arducopter_process(str(tmp_path), (1.0, 2.0, 3.0), tmp_path, 360, 9)
        (tmp_path / file).parent.mkdir(parents=True)
        (tmp_path / file).touch()
    command, _ = sitl.arducopter_process(str(tmp_path), (1.0, 2.0, 3.0), tmp_path, 360, 9)
    assert {"--home=1.0,2.0,3.0,0", "--serial0=udpclient:127.0.0.1:9"} <= set(command)
