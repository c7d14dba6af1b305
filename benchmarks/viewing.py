"""What the live view costs, for a browser that has stopped reading."""

import gc
from pathlib import Path
from time import monotonic, process_time, sleep

import numpy as np

from uav_placement_ros import Settings, place_fleet
from uav_placement_ros.view.page import Page
from uav_placement_ros.view.snapshot import of_plan

_SECONDS, _PERIOD = 20, 0.25


def _megabytes() -> float:
    gc.collect()
    return int(Path("/proc/self/status").read_text().split("VmRSS:")[1].split()[0]) * 1024 / 1e6


def cost(users: int) -> tuple[float, float, float]:
    """The share of a core, and the process's megabytes halfway and at the end."""
    import viser
    from websockets.sync.client import connect

    random, settings, page = np.random.default_rng(0), Settings(), Page("127.0.0.1", 0, "")
    xy = random.normal(0, 100, (users, 2))
    fleet, sizes = place_fleet(xy, 1e6, 1, settings), []
    own = {"subprotocols": [f"viser-v{viser.__version__}"], "max_size": None, "max_queue": 1}
    with connect(page.address.replace("http", "ws"), close_timeout=0, **own):  # type: ignore[arg-type]
        start, used = monotonic(), process_time()
        for _ in range(2):
            end = monotonic() + _SECONDS / 2
            while monotonic() < end:
                page.show(of_plan(xy := xy + 0.01, fleet, []), settings)
                sleep(_PERIOD)
            sizes.append(_megabytes())
        share = (process_time() - used) / (monotonic() - start)
    page.close()
    return share, sizes[0], sizes[1]


def main() -> None:
    """Print the table."""
    print(f"\n| Users | Share of a core | MB after {_SECONDS // 2} s | After {_SECONDS} s |")
    print("|---|---|---|---|")
    for users in (1000, 100_000):
        print("| {:,} | {:.0%} | {:.0f} | {:.0f} |".format(users, *cost(users)), flush=True)
