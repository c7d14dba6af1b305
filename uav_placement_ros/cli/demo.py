"""`uav-placement demo`: the three nodes and a stand-in vehicle, each a process of its own."""

import json
import os
import random
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from time import monotonic

import numpy as np

from ..crowd.files.hints import Hints
from ..crowd.files.reader import read_crowd
from ..flight.transport import free_port
from ..nodes.settings import LOCALHOST_ONLY, MockSettings
from ..signals import stop_requests
from .output import write_files

_NAMESPACE = ["--ros-args", "-r", "__ns:=/demo"]  # so that no real bridge takes these targets
_FAR = 300.0  # m; a file's crowd farther from the origin than this is brought to it


def run(arguments: Namespace) -> None:
    """Run for the duration, then write the animation."""
    if missing := [name for name in ("rclpy", "pymavlink") if not find_spec(name)]:
        raise ValueError(
            f"the demo needs {' and '.join(missing)}: install this package with its [ros] extra"
        )
    if not arguments.duration > 0:
        raise ValueError("--duration must be above 0")
    if not arguments.animation.lower().endswith(".gif"):
        raise ValueError("--animation must end in .gif")
    commands = _commands(arguments)
    os.environ.update(LOCALHOST_ONLY)
    domain = os.environ.setdefault("ROS_DOMAIN_ID", str(random.randint(1, 100)))

    from ..nodes.runner import ros
    from .animation import animate
    from .recorder import Recorder

    print(f"Running for {arguments.duration:g} s in namespace /demo, on ROS_DOMAIN_ID={domain}")
    with stop_requests() as stop, _running(commands) as processes, ros(_NAMESPACE) as executor:
        recorder = Recorder()
        executor.add_node(recorder)
        end = monotonic() + arguments.duration
        while monotonic() < end and not stop.is_set():
            executor.spin_once(timeout_sec=0.1)
            for name, process in processes.items():
                if process.poll() is not None and not stop.is_set():
                    raise ValueError(f"{name} stopped early, with exit code {process.returncode}")
    if stop.is_set():
        return
    if not recorder.frames:
        raise ValueError("no target was published in that time")
    write_files({arguments.animation: animate(recorder.frames)})
    print(f"Wrote {arguments.animation}")


def _commands(arguments: Namespace) -> dict[str, list[str]]:
    crowd: dict[str, object] = {"speed": MockSettings(speed=arguments.speed).speed}
    if arguments.file:
        if not Path(arguments.file).is_file():
            raise ValueError(f"{arguments.file}: no such file")
        hints = {name: text for name in Hints.options() if (text := getattr(arguments, name))}
        recording = read_crowd(arguments.file, Hints(**hints))
        middle = np.median(recording.metres(MockSettings()), axis=0)
        crowd |= hints | {"file": arguments.file, "loop": arguments.loop, "surge_time": 0}
        crowd["recentre"] = bool(np.hypot(*middle) > _FAR)
    port = free_port()
    overrides: dict[str, dict[str, object]] = {
        "mock_ues": crowd,
        "placement": {},
        "flight_bridge": {"auto_start": True, "mavlink_url": f"udpin:127.0.0.1:{port}"},
    }
    commands = {"sim-vehicle": ["uav_placement_ros", "sim-vehicle", "--to", str(port)]}
    for node, values in overrides.items():
        commands[node] = [f"uav_placement_ros.nodes.{node}", *_NAMESPACE]
        commands[node] += ["--params-file", str(_parameter_file())]
        for name, value in values.items():
            commands[node] += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return commands


def _parameter_file() -> Path:
    in_wheel = Path(__file__).parents[1] / "config" / "demo.yaml"
    if in_wheel.exists():
        return in_wheel
    from ament_index_python import get_package_share_path

    return get_package_share_path("uav_placement") / "config" / "demo.yaml"


@contextmanager
def _running(commands: dict[str, list[str]]) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    environment = os.environ | {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}"}
    processes = {}
    try:
        for name, command in commands.items():
            processes[name] = subprocess.Popen([sys.executable, "-m", *command], env=environment)
        yield processes
    finally:
        for process in reversed(processes.values()):  # the bridge first, while it has a vehicle
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
