"""Fly PX4 SITL over a mock crowd. This arms the vehicle: never point it at a real one."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import LogInfo, OpaqueFunction
from launch_ros.actions import Node

from uav_placement_ros.flight import sitl
from uav_placement_ros.geodesy import Geodetic
from uav_placement_ros.nodes import launching
from uav_placement_ros.nodes.launching import argument, process


def _gazebo(context: LaunchContext, px4: sitl.Process) -> list[Any]:
    given = context.launch_configurations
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


def _vehicles(context: LaunchContext, pads: list[Geodetic]) -> list[Any]:
    given, endurance = context.launch_configurations, launching.endurance(context)
    simulator, actions = given["simulator"], []
    for instance, pad in enumerate(pads):
        folder = launching.scratch_folder()
        px4 = sitl.px4_process(
            given["px4_dir"], simulator, pads[0], folder, endurance, instance, pad
        )
        px4.environment["PX4_PARAM_UXRCE_DDS_PTCFG"] = "1"  # localhost only, like the nodes
        if given["use_sim_time"] == "true":
            px4.environment["PX4_PARAM_UXRCE_DDS_SYNCT"] = "0"
        if simulator == "gz":
            px4.environment["PX4_GZ_WORLD"] = given["world"]
            actions += _gazebo(context, px4) if instance == 0 else []
        actions.append(process("px4", px4, vital=len(pads) == 1))
    return actions


def _flight(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    simulator, link, sim_time = given["simulator"], given["link"], given["use_sim_time"] == "true"
    if sim_time and simulator == "sih":
        raise ValueError("SIH publishes no /clock, so use_sim_time needs simulator:=gz")

    actions, pads = [], launching.pads(context, launching.home(context))
    if link == "px4_dds" and given["agent"] != "none":
        actions.append(process("agent", sitl.agent_process(given["agent"])))
    if simulator != "none":
        actions += _vehicles(context, pads)

    start = {"link": link, "auto_start": given["auto_start"] == "true"}
    links = [launching.loopback(14540 + number, number + 1) | start for number in range(len(pads))]
    if simulator == "none" and len(pads) == 1:
        del links[0]["system_id"]  # a running PX4 has its own, and its own home
    else:
        for number, each in enumerate(links):
            each["px4_namespace"] = f"px4_{number}" if number else ""
    site = launching.origin(context, or_home=simulator != "none" or len(pads) > 1)
    return actions + launching.simulation(context, site, links)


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
