"""A column of cells as one array, so that a million of them are small and quick.

It holds floats, or UTF-8 bytes of a fixed width, or else the cells themselves as objects.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Array

Cell = str | float  # a float only where the format itself stores numbers
CHUNK = 20_000  # cells that are Python objects at one time
MAX_WIDTH = 80  # characters; one longer cell must not widen a million others
NO_VALUE = frozenset(("", "na", "n/a", "#n/a", "nan", "null"))


def pack(cells: Sequence[Cell]) -> Array:
    """Cells as a column."""
    kinds = set(map(type, cells))
    if kinds == {float}:
        return np.array(cells, float)
    if kinds <= {str} and max(map(len, cells), default=0) <= MAX_WIDTH:  # type: ignore[arg-type]
        return np.array([str(cell).encode(errors="surrogatepass") for cell in cells], "S")
    return np.array(cells, object)


def join(parts: Sequence[Array]) -> Array:
    """Parts of a column, end to end."""
    if len({part.dtype.kind for part in parts}) > 1:
        parts = [np.array(list(each(part)), object) for part in parts]
    return np.concatenate(parts) if parts else pack([])


def each(column: Array) -> Iterator[Cell]:
    """A column's cells."""
    for start in range(0, len(column), CHUNK):
        cells = column[start : start + CHUNK].tolist()
        if column.dtype.kind == "S":
            cells = [cell.decode(errors="surrogatepass") for cell in cells]
        yield from cells


def cell_at(column: Array, row: int) -> Cell:
    """One cell."""
    return next(each(column[[row]]))


def text_of(cell: Cell) -> str:
    """A cell as it would have been typed."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def as_text(column: Array) -> Array:
    """A column whose numbers are text too."""
    return column if column.dtype.kind == "S" else pack(list(map(text_of, each(column))))


def letters(column: Array) -> Array:
    """A column of bytes as (rows, width) codes."""
    return np.ascontiguousarray(column).view(np.uint8).reshape(len(column), column.itemsize)


def distinct(column: Array) -> tuple[Array, Array]:
    """The first row of each different cell, ascending; and for each row, which of those it is."""
    if column.dtype.kind != "O" and len(column):
        # Sorting a hash of the bytes is several times quicker than sorting the text.
        first, which = _groups(_hashes(column))
        if len(first) == len(column) or column[first][which].tobytes() == column.tobytes():
            return first, which
    seen: dict[Cell, int] = {}
    which = np.array([seen.setdefault(cell, len(seen)) for cell in each(column)], int)
    return np.unique(which, return_index=True)[1], which


def _hashes(column: Array) -> Array:
    if column.dtype.kind == "S":
        column = column.astype(f"S{-(-column.itemsize // 8) * 8}", copy=False)
    hashes = np.zeros(len(column), np.uint64)
    for word in letters(column).view(np.uint64).T:
        hashes ^= word
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return hashes


def _groups(keys: Array) -> tuple[Array, Array]:
    # With the row in its low bits, a key needs no argsort, and each group starts at its first row.
    bits, rows = np.uint64(len(keys).bit_length()), np.arange(len(keys))
    ordered = np.sort(keys >> bits << bits | rows.view(np.uint64))
    order: Array = (ordered - (ordered >> bits << bits)).view(np.int64)
    ordered >>= bits
    starts = np.concatenate([[True], ordered[1:] != ordered[:-1]])
    if starts.all():
        return rows, rows
    origin = np.empty_like(rows)
    origin[order] = order[starts][starts.cumsum() - 1]
    if (apart := keys[origin] != keys).any():  # they differ only in those low bits
        _, first, which = np.unique(keys[apart], return_index=True, return_inverse=True)
        origin[apart] = rows[apart][first][which]
    is_first = origin == rows
    return rows[is_first], (is_first.cumsum() - 1)[origin]
