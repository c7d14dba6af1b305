"""Reading a million rows against `numpy.loadtxt`, and refusing more under a memory cap."""

import gzip
import resource
import subprocess
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

from uav_placement_ros.crowd.files.reader import read_crowd

ROWS = 1_000_000
_CAP = 10**9  # bytes of address space
_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def _csv(header: str, *columns: Iterable[str]) -> bytes:
    return "\n".join([header, *map(",".join, zip(*columns, strict=True)), ""]).encode()


def _tables() -> dict[str, tuple[Callable[[], bytes], tuple[int, int]]]:
    """How to make each file, and its number columns."""
    random, rows = np.random.default_rng(0), np.arange(ROWS)
    homes = random.uniform(0, 1000, (2, ROWS))
    xy = [[f"{value:.2f}" for value in axis] for axis in homes]

    def log(users: int, spell: Callable[[str], str] = str) -> bytes:
        walks = homes[:, rows % users] + random.normal(0, 1, homes.shape)
        degrees = [[f"{value:.7f}" for value in axis] for axis in walks / 1e5 + [[47.39], [8.54]]]
        seconds = rows // users if users < ROWS else random.integers(86400, size=ROWS)
        times = (np.datetime64("2024-06-13T10:00:00") + seconds).astype(str).tolist()
        ids = (f"user{row % users}" for row in range(ROWS))
        return _csv("id,time,lat,lon", ids, (spell(f"{time}Z") for time in times), *degrees)

    def dated(iso: str) -> str:
        return f"{iso[8:10]}/{iso[5:7]}/{iso[:4]} {iso[11:19]}"

    return {
        "x and y": (lambda: _csv("x,y", *xy), (0, 1)),
        "1,000 tracks, with ids and ISO times": (partial(log, 1000), (2, 3)),
        "1,000,000 ids, with ISO times": (partial(log, ROWS), (2, 3)),
        "One track, with day-first dates": (partial(log, 1, dated), (2, 3)),
        "1,000 tracks and a comment: the forgiving path": (lambda: log(1000) + b"# end", (2, 3)),
    }


def _too_much() -> dict[str, Callable[[], bytes]]:
    def named(count: int, row: str) -> bytes:
        return "".join(map(row.format, range(count))).encode()

    return {
        "6,000,000 short rows": lambda: b"x,y\n" + b"123,45.67\n" * 6_000_000,
        "4,000,000 short rows": lambda: b"x,y\n" + b"123,45.67\n" * 4_000_000,
        "4,000,000 ids with times": lambda: b"id,t,x,y\n" + named(4_000_000, "{},1,200,3\n"),
        "3,000,000 rows with decimal commas": lambda: b"x;y\n" + named(3_000_000, "{},5;1,5\n"),
        "gzip that unpacks to 1 GB": lambda: gzip.compress(b"1,2\n" * 250_000) * 1000,
    }


def _cpu_seconds(*works: Callable[[], object]) -> list[float]:
    """The best of three runs of each, taken in turn."""

    def once(work: Callable[[], object]) -> float:
        start = process_time()
        work()
        return process_time() - start

    return np.min([[once(work) for work in works] for _ in range(3)], axis=0).tolist()


def _peak_mb(path: Path) -> float:
    code = f"from {read_crowd.__module__} import *; read_crowd({str(path)!r}); {_PEAK}"
    return int(subprocess.check_output([sys.executable, "-c", code])) * 1024 / 1e6


def _refusal(path: Path) -> tuple[float, str]:
    """The CPU time and the error output of the whole command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, "-m", "uav_placement_ros", "plan", str(path)],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP)),
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), done.stderr.strip().rpartition(": ")[2]


def main() -> None:
    """Print the two tables."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "crowd"
        print("\n| A million rows | Reading ÷ `loadtxt` | CPU time, s | Whole process, MB |")
        print("|---|---|---|---|")
        for name, (make, numbers) in _tables().items():
            path.write_bytes(make())
            own, plain = _cpu_seconds(
                partial(read_crowd, str(path)),
                partial(np.loadtxt, path, delimiter=",", skiprows=1, usecols=numbers),
            )
            print(f"| {name} | {own / plain:.1f} | {own:.2f} | {_peak_mb(path):.0f} |", flush=True)
        print("\n| Under a 1 GB cap | CPU time, s | `plan` says |\n|---|---|---|")
        for name, make in _too_much().items():
            path.write_bytes(make())
            print("| {} | {:.1f} | {} |".format(name, *_refusal(path)), flush=True)


if __name__ == "__main__":
    main()
