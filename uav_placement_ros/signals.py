"""Turn Ctrl-C and SIGTERM into a flag that a loop can check."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def exit_on_signal() -> None:
    """Exit 0 at once on either signal: for a process that has nothing to wind down yet."""
    for number in _SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))  # an import can swallow SystemExit


@contextmanager
def stop_requests() -> Iterator[Event]:
    """Yield an event that either signal sets. Poll it with `is_set`."""
    stop = Event()
    previous = [signal.signal(number, lambda *_: stop.set()) for number in _SIGNALS]
    try:
        yield stop
    finally:
        # A terminal and `ros2 launch` each send one; the second must not spoil the exit.
        for number, handler in zip(_SIGNALS, previous, strict=True):
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler)
