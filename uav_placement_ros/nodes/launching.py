"""What the launch files share."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_path
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument, ExecuteProcess, SetEnvironmentVariable, Shutdown
from launch_ros.actions import Node

from ..flight import sitl
from ..flight.settings import SimulationSettings
from .overrides import write_overrides
from .settings import LOCALHOST_ONLY

PACKAGE = "uav_placement"
CONFIG = get_package_share_path(PACKAGE) / "config"
_AXES = ("latitude", "longitude", "altitude")


def argument(name: str, default: object, description: str, *choices: str) -> Any:
    """Declare a launch argument. A bool takes true or false."""
    if isinstance(default, bool):
        default, choices = str(default).lower(), ("true", "false")
    return DeclareLaunchArgument(
        name, default_value=str(default), description=description, choices=list(choices) or None
    )


def common_arguments(parameter_file: str) -> list[Any]:
    """The arguments of every launch file."""
    return [
        argument("params_file", CONFIG / parameter_file, "Parameter file for all nodes"),
        argument("namespace", "", "Namespace of the nodes and their topics"),
        argument("use_sim_time", False, "Take the time from /clock"),
        argument("rviz", False, "Show the markers in RViz"),
    ]


def crowd_arguments() -> list[Any]:
    """The arguments of the launch files that have a mock crowd."""
    return [
        argument("file", "", "Crowd file to replay in place of the scenario"),
        argument("speed", "", "Seconds of crowd time in one second; empty keeps the parameter"),
        argument(
            "loop", "", "Replay the file in a loop; empty keeps the parameter", "true", "false", ""
        ),
    ]


def sitl_arguments() -> list[Any]:
    """The arguments of the launch files that start a real autopilot."""
    return [
        argument("auto_start", True, "Arm and take off without being enabled"),
        argument("endurance", SimulationSettings.endurance, "Seconds of flight on a full battery"),
        *(
            argument(f"home_{axis}", value, f"The {axis} at which the vehicle starts")
            for axis, value in zip(_AXES, sitl.HOME, strict=True)
        ),
        *(
            argument(f"origin_{axis}", "", f"Site origin's {axis}; empty is home's")
            for axis in _AXES
        ),
    ]


def home(context: LaunchContext) -> tuple[float, ...]:
    """Where the simulated vehicle starts."""
    return tuple(_number(context, f"home_{axis}") for axis in _AXES)


def origin(context: LaunchContext, *, or_home: bool = True) -> dict[str, float]:
    """The site origin's parameters."""
    given = context.launch_configurations
    return {
        name: _number(context, name) if given[name] else at_home
        for name, at_home in zip((f"origin_{axis}" for axis in _AXES), home(context), strict=True)
        if given[name] or or_home
    }


def endurance(context: LaunchContext) -> float:
    """Seconds of flight on the simulated battery."""
    return SimulationSettings(endurance=_number(context, "endurance")).endurance


def process(name: str, what: sitl.Process, *, vital: bool = True, **details: Any) -> Any:
    """A program that ends with the launch. If a vital one ends, the launch ends."""
    return ExecuteProcess(
        cmd=what.command,
        additional_env=what.environment,
        name=name,
        output="screen",
        on_exit=Shutdown(reason=f"{name} ended") if vital else None,
        **details,
    )


def scratch_folder() -> Path:
    """A new folder that lasts as long as the launch."""
    folder = tempfile.mkdtemp(prefix="uav-placement-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def node(context: LaunchContext, name: str, *, vital: bool = True, **overrides: Any) -> Any:
    """One of the package's nodes. If a vital one ends, the launch ends."""
    given = context.launch_configurations
    if not Path(given["params_file"]).is_file():  # launch_ros would only warn, and fly on defaults
        raise ValueError(f"params_file {given['params_file']} does not exist")
    overrides["use_sim_time"] = given["use_sim_time"] == "true"
    winning = scratch_folder() / f"{name}.yaml"
    write_overrides(overrides, Path(given["params_file"]), winning)
    return Node(
        package=PACKAGE,
        executable=name,
        name=name,
        namespace=given["namespace"],
        parameters=[given["params_file"], winning],
        output="screen",
        on_exit=Shutdown(reason=f"{name} ended") if vital else None,
    )


def rviz(context: LaunchContext) -> list[Any]:
    """RViz, if it was asked for."""
    given = context.launch_configurations
    if given["rviz"] != "true":
        return []
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=given["namespace"],
            arguments=["-d", str(CONFIG / "placement.rviz")],
            parameters=[{"use_sim_time": given["use_sim_time"] == "true"}],
        )
    ]


def simulation(context: LaunchContext, site: dict[str, Any], **bridge: Any) -> list[Any]:
    """The mock crowd, the placement, the bridge and the status lines."""
    given = context.launch_configurations
    crowd: dict[str, Any] = {"file": given["file"], "surge_time": 0.0} if given["file"] else {}
    if given["speed"]:
        crowd["speed"] = _number(context, "speed")
    if given["loop"]:
        crowd["loop"] = given["loop"] == "true"
    return [
        node(context, "mock_ues", **site, **crowd),
        node(context, "placement", **site),
        node(context, "flight_bridge", **site, **bridge),
        node(context, "monitor"),
        *rviz(context),
    ]


def localhost_only() -> list[Any]:
    """Keep a simulation's DDS traffic on this machine."""
    return [SetEnvironmentVariable(name, value) for name, value in LOCALHOST_ONLY.items()]


def _number(context: LaunchContext, name: str) -> float:
    text = context.launch_configurations[name]
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} must be a number, not {text!r}") from None
