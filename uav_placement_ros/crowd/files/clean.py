"""A long table with nothing unusual in it, read by NumPy's own parser."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Array
from .cells import MAX_WIDTH, each, join, letters
from .hints import Hints
from .limits import progress
from .sheet import Sheet

_BLOCK = 2**20  # bytes parsed at a time
_COMMENT = re.compile(rb"\n\s*(?:#|//|%)")
_NUMBERS = ("x", "y", "lat", "lon", "time", "rate", "count", "priority")
_KNOWS_QUOTES = np.lib.NumpyVersion(np.__version__) >= "1.23.0"


def read_clean(data: bytes, offset: int, start: int, sample: Sheet, hints: Hints) -> Sheet | None:
    """The rows from a byte offset on, which follow line `start` and begin as `sample`.

    Returns None wherever the result might differ from reading them one by one.
    """

    def holds(mark: bytes) -> bool:
        return data.find(mark, offset) >= 0

    options: dict[str, Any] = {"delimiter": sample.delimiter.strip(" ") or None, "comments": None}
    if sample.flaws or not len(sample.numbers) or sample.numbers[0] != start + 1:
        return None
    if any(map(holds, (b"#", b"/", b"%"))) and _COMMENT.search(data, offset):
        return None
    if sample.delimiter == " " and (holds(b'"') or not data.isascii()):
        return None
    if holds(b'"'):
        if not _KNOWS_QUOTES or holds(b' "'):
            return None
        options["quotechar"] = '"'

    kinds = ["S1"] * len(sample.header)  # all are read, so that a ragged row fails
    for role, column in sample.columns.items():
        cells, numerals = sample.cells[role], sample.numerals(role, hints.decimal)
        if kinds[column.place] != "S1" or cells.dtype.kind != "S":
            return None
        points = numerals.is_plain("1.234") or not holds(b".")
        plain = points and np.isfinite(numerals.plain()).all() and b"," not in cells.tobytes()
        width = min(cells.itemsize + 8, MAX_WIDTH)
        kinds[column.place] = "f8" if role in _NUMBERS and plain else f"S{width}"

    parts: dict[str, list[Array]] = {role: [] for role in sample.columns}
    for lines in _blocks(data, offset):
        if (table := _parse(lines, kinds, options)) is None:
            return None
        for role, column in sample.columns.items():
            parts[role].append(_trimmed(table[f"f{column.place}"]))
    columns = {role: join(parts.pop(role)) for role in sample.columns}
    numbers = np.arange(len(next(iter(columns.values())))) + start + 1
    spelt = [sample.cells[role] for role in ("x", "y", "lat", "lon", "rate") if role in columns]
    spellings = [cell for cells in spelt for cell in each(cells)]
    return replace(sample, cells=columns, numbers=numbers, spellings=spellings)


def _blocks(data: bytes, offset: int) -> Iterator[list[str]]:
    """Whole lines. As Latin-1, each byte of UTF-8 passes through unchanged."""
    end = len(data) - len(data[-4096:]) + len(data[-4096:].rstrip(b"\n"))
    cuts = {data.find(b"\n", at, end) for at in range(offset + _BLOCK, end, _BLOCK)} - {-1}
    spans = list(pairwise([offset - 1, *sorted(cuts), end]))
    for low, high in progress(spans, len(spans), "Reading", long=8):
        yield data[low + 1 : high].decode("latin-1").split("\n")


def _parse(lines: list[str], kinds: list[str], options: dict[str, Any]) -> Array | None:
    """One record for each line. If a text fills its field, `kinds` is widened for another try."""
    if not lines[0].strip() or lines[-1].count('"') % 2:
        return None
    dtype = np.dtype([(f"f{place}", kind) for place, kind in enumerate(kinds)])
    try:
        table = np.loadtxt(lines, dtype, encoding="latin-1", ndmin=1, **options)
    except (ValueError, IndexError):
        return None
    for place, kind in enumerate(kinds):
        if kind not in ("S1", "f8") and letters(table[f"f{place}"])[:, -1].any():
            if kind == f"S{MAX_WIDTH}":
                return None
            kinds[place] = f"S{MAX_WIDTH}"
            return _parse(lines, kinds, options)
    return table if len(table) == len(lines) else None


def _trimmed(cells: Array) -> Array:
    """A copy with no spaces round its texts, and no wider than they are."""
    cells = cells.copy()
    if cells.dtype.kind != "S":
        return cells
    if b" " in (text := cells.tobytes()) or b"\t" in text:
        cells = np.char.strip(cells)
    return cells.astype(f"S{max(np.char.str_len(cells).max(), 1)}")
