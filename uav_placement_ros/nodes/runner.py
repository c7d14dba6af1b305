"""Run a node as a process: a one-line error at start, a clean exit on a signal."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..signals import stop_requests
from .arguments import with_uniform_lists


@contextmanager
def ros(argv: list[str]) -> Iterator[SingleThreadedExecutor]:
    """An initialised ROS context, and its executor."""
    with TemporaryDirectory() as scratch:
        arguments = with_uniform_lists(argv, Path(scratch))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            cause = re.sub(r",? at \S+:\d+", "", " ".join(str(error).split()))
            raise ValueError(cause) from None
    executor = SingleThreadedExecutor()
    try:
        yield executor
    finally:
        for node in executor.get_nodes():
            node.destroy_node()
        executor.shutdown()
        rclpy.try_shutdown()


def run(name: str, create: Callable[[], Node]) -> None:
    """Spin a node until Ctrl-C or SIGTERM."""
    with stop_requests() as stop, ExitStack() as stack:
        try:
            executor = stack.enter_context(ros(sys.argv))
            executor.add_node(create())
        except ValueError as error:
            sys.exit(f"{name}: {error}")
        while not stop.is_set():
            executor.spin_once(timeout_sec=0.1)
