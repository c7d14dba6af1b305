"""A mock crowd, the placement node, the bridge and a stand-in vehicle, all on this machine."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.substitutions import ExecutableInPackage

from uav_placement_ros.flight.transport import free_port
from uav_placement_ros.nodes import launching


def _flight(context: LaunchContext) -> list[Any]:
    port = free_port()
    command = [ExecutableInPackage("uav-placement", launching.PACKAGE), "sim-vehicle"]
    link = {"link": "mavlink", "mavlink_url": f"udpin:127.0.0.1:{port}"}
    return [
        *launching.simulation(context, {}, auto_start=True, **link),
        ExecuteProcess(
            cmd=[*command, "--to", str(port)], name="vehicle", output="screen", on_exit=Shutdown()
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *launching.common_arguments("demo.yaml"),
            *launching.crowd_arguments(),
            *launching.localhost_only(),
            OpaqueFunction(function=_flight),
        ]
    )
