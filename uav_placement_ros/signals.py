"""Turn Ctrl-C and SIGTERM into a flag that a loop can check."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event


@contextmanager
def stop_requests() -> Iterator[Event]:
    """Yield an event that either signal sets. Poll it with `is_set`."""
    stop = Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        # A terminal and `ros2 launch` each send one; the second must not spoil the exit.
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler)
