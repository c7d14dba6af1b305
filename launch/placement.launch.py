"""Deployment: the placement node, and the flight bridge if asked for."""

from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import OpaqueFunction

from uav_placement_ros.nodes.launching import argument, common_arguments, node, rviz


def _nodes(context: LaunchContext) -> list[Any]:
    if context.launch_configurations["bridge"] != "true":
        return [node(context, "placement"), *rviz(context)]
    # The bridge outlives the placement node: without targets it hovers.
    return [node(context, "placement", vital=False), node(context, "flight_bridge"), *rviz(context)]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments("placement.yaml"),
            argument("bridge", False, "Also start the flight bridge; it waits to be enabled"),
            OpaqueFunction(function=_nodes),
        ]
    )
