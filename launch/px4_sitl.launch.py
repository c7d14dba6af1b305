"""Fly PX4 SITL over a mock crowd. This arms the vehicle: never point it at a real one."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from uav_placement_ros.flight import sitl
from uav_placement_ros.nodes import launching
from uav_placement_ros.nodes.launching import argument

_AXES = ("latitude", "longitude", "altitude")


def _flight(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    simulator, link, sim_time = given["simulator"], given["link"], given["use_sim_time"] == "true"
    home = tuple(float(given[f"home_{axis}"]) for axis in _AXES)
    site = {
        f"origin_{axis}": float(given[f"origin_{axis}"] or value)
        for axis, value in zip(_AXES, home, strict=True)
        if given[f"origin_{axis}"] or simulator != "none"  # a running PX4 has a home of its own
    }
    if sim_time and simulator == "sih":
        raise ValueError("SIH publishes no /clock, so use_sim_time needs simulator:=gz")

    processes = {}
    if link == "px4_dds" and given["agent"] != "none":
        processes["agent"] = sitl.agent_process(given["agent"])
    if simulator != "none":
        folder = tempfile.mkdtemp(prefix="px4-sitl-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        px4 = processes["px4"] = sitl.px4_process(given["px4_dir"], simulator, home, Path(folder))
        px4.environment["PX4_GZ_WORLD"] = given["world"]
        px4.environment["PX4_PARAM_UXRCE_DDS_PTCFG"] = "1"  # localhost only, like the nodes
        if given["headless"] == "true":
            px4.environment["HEADLESS"] = "1"
        if sim_time:
            px4.environment["PX4_PARAM_UXRCE_DDS_SYNCT"] = "0"

    actions = [
        ExecuteProcess(
            cmd=command, additional_env=env, name=name, output="screen", on_exit=Shutdown()
        )
        for name, (command, env) in processes.items()
    ]
    if sim_time and simulator == "gz":
        clock = "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"
        actions.append(
            Node(package="ros_gz_bridge", executable="parameter_bridge", arguments=[clock])
        )
    # Always loopback, whatever the parameter file says: auto_start must not meet a real vehicle.
    bridge = {"link": link, "mavlink_url": "udpin:127.0.0.1:14540"}
    auto_start = given["auto_start"] == "true"
    return actions + launching.simulation(context, site, auto_start=auto_start, **bridge)


def generate_launch_description() -> LaunchDescription:
    places = [
        argument(f"home_{axis}", value, f"The {axis} at which the vehicle starts")
        for axis, value in zip(_AXES, sitl.HOME, strict=True)
    ]
    places += [
        argument(f"origin_{axis}", "", f"Site origin's {axis}; empty is home's") for axis in _AXES
    ]
    return LaunchDescription(
        [
            argument("px4_dir", "", "Your PX4 checkout, built with `make px4_sitl`"),
            argument("simulator", "gz", "none joins a PX4 that is running", "gz", "sih", "none"),
            argument("link", "mavlink", "How the bridge reaches PX4", "mavlink", "px4_dds"),
            argument("agent", "MicroXRCEAgent", "XRCE agent for px4_dds; none if one is running"),
            argument("world", "default", "Gazebo world"),
            argument("headless", False, "Run Gazebo without its window"),
            argument("auto_start", True, "Arm and take off without being enabled"),
            *places,
            *launching.common_arguments("demo.yaml"),
            *launching.crowd_arguments(),
            *launching.localhost_only(),
            OpaqueFunction(function=_flight),
        ]
    )
