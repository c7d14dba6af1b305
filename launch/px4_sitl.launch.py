"""Fly PX4 SITL over a mock crowd. This arms the vehicle: never point it at a real one."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction
from launch_ros.actions import Node

from uav_placement_ros.flight import sitl
from uav_placement_ros.nodes import launching
from uav_placement_ros.nodes.launching import argument, process


def _gazebo(context: LaunchContext, px4: sitl.Process) -> list[Any]:
    given = context.launch_configurations
    px4.environment["PX4_GZ_WORLD"] = given["world"]
    parts = sitl.gazebo_processes(px4, given["world"], given["headless"] == "true")
    # Closing the window, or having no display, does not end the flight.
    actions = [process(name, part, vital=name == "gazebo") for name, part in parts.items()]
    reach = " ".join(f"{name}={px4.environment[name]}" for name in ("GZ_IP", "GZ_PARTITION"))
    actions.append(LogInfo(msg=f"Gazebo's own tools reach this world with {reach}"))
    if given["use_sim_time"] == "true":
        actions.append(
            Node(
                package="ros_gz_bridge",
                executable="parameter_bridge",
                arguments=["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"],
                additional_env=px4.environment,
            )
        )
    return actions


def _flight(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    simulator, link, sim_time = given["simulator"], given["link"], given["use_sim_time"] == "true"
    if sim_time and simulator == "sih":
        raise ValueError("SIH publishes no /clock, so use_sim_time needs simulator:=gz")

    actions = []
    if link == "px4_dds" and given["agent"] != "none":
        actions.append(process("agent", sitl.agent_process(given["agent"])))
    if simulator != "none":
        home, folder = launching.home(context), launching.scratch_folder()
        endurance = launching.endurance(context)
        px4 = sitl.px4_process(given["px4_dir"], simulator, home, folder, endurance)
        px4.environment["PX4_PARAM_UXRCE_DDS_PTCFG"] = "1"  # localhost only, like the nodes
        if sim_time:
            px4.environment["PX4_PARAM_UXRCE_DDS_SYNCT"] = "0"
        if simulator == "gz":
            actions += _gazebo(context, px4)
        actions.append(process("px4", px4))

    site = launching.origin(context, or_home=simulator != "none")  # a running PX4 has its own
    # Always loopback, whatever the parameter file says: auto_start must not meet a real vehicle.
    bridge = {"link": link, "mavlink_url": "udpin:127.0.0.1:14540"}
    auto_start = given["auto_start"] == "true"
    return actions + launching.simulation(context, site, auto_start=auto_start, **bridge)


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            argument("px4_dir", "", "Your PX4 checkout, built with `make px4_sitl`"),
            argument("simulator", "gz", "none joins a PX4 that is running", "gz", "sih", "none"),
            argument("link", "mavlink", "How the bridge reaches PX4", "mavlink", "px4_dds"),
            argument("agent", "MicroXRCEAgent", "XRCE agent for px4_dds; none if one is running"),
            argument("world", "default", "Gazebo world"),
            argument("headless", False, "Run Gazebo without its window"),
            *launching.sitl_arguments(),
            *launching.common_arguments("demo.yaml"),
            *launching.crowd_arguments(),
            *launching.localhost_only(),
            OpaqueFunction(function=_flight),
        ]
    )
