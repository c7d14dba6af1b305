"""Fly ArduCopter SITL over a mock crowd. This arms the vehicle that it starts."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from uav_placement_ros.flight import sitl
from uav_placement_ros.flight.transport import free_port
from uav_placement_ros.nodes import launching


def _flight(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    if given["use_sim_time"] == "true":
        raise ValueError("ArduCopter SITL publishes no /clock, so use_sim_time must be false")
    home, folder, port = launching.home(context), launching.scratch_folder(), free_port()
    endurance = launching.endurance(context)
    copter = sitl.arducopter_process(given["ardupilot_dir"], home, folder, endurance, port)
    bridge = {"link": "mavlink", "mavlink_url": f"udpin:127.0.0.1:{port}"}
    auto_start = given["auto_start"] == "true"
    return [
        launching.process("arducopter", copter, cwd=str(folder)),
        *launching.simulation(context, launching.origin(context), auto_start=auto_start, **bridge),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            launching.argument("ardupilot_dir", "", "Your ArduPilot checkout, built for SITL"),
            *launching.sitl_arguments(),
            *launching.common_arguments("demo.yaml"),
            *launching.crowd_arguments(),
            *launching.localhost_only(),
            OpaqueFunction(function=_flight),
        ]
    )
