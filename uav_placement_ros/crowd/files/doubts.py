"""Files that parse, but would give a wrong answer if taken at their word."""

import re

import numpy as np

from ...arrays import Array
from .sheet import Sheet


def refuse_hidden_degrees(coordinates: Array, x: str, y: str) -> None:
    """GIS programs call longitude X; read as metres, a whole fair would fit on a hand."""
    if not (np.abs(coordinates) <= 180).all():
        return
    places = np.unique(coordinates[0] + 1j * coordinates[1])
    spread = np.median(np.abs(places - np.median(places.real) - 1j * np.median(places.imag)))
    if 0 < spread < 0.05:
        raise ValueError(
            f"columns {x!r} and {y!r} look like degrees; say which they are with "
            f"--lon-column {x} --lat-column {y}, or --x-column {x} --y-column {y}"
        )


def refuse_false_ids(sheet: Sheet, ids: list[str]) -> None:
    """Missing ids, ids that a spreadsheet has rounded, and a row of totals."""
    for row, name in enumerate(ids):
        if not name:
            raise sheet.error(row, "the id is missing; to do without ids, use --id-column none")
        if "E+" in name and re.fullmatch(r"\d[.,]\d+E\+\d+", name):
            raise sheet.error(row, f"a spreadsheet has rounded the id {name}; save ids as text")
    if ids[-1].lower().rstrip(":") in ("total", "totals", "grand total", "sum", "average", "mean"):
        raise sheet.error(-1, f"{ids[-1]!r} looks like a summary and not a user; remove the row")


def refuse_doubles(sheet: Sheet, user: Array, times: Array | None, coordinates: Array) -> None:
    """Without times that differ, an id in two places may be a track or two people."""
    if times is not None and np.ptp(times) > 0:
        return
    moved = np.abs(coordinates - coordinates[:, _previous(user)]).any(axis=0)
    if moved.any():
        row = int(moved.argmax())
        other, _ = sheet.rows[_previous(user)[row]]
        raise sheet.error(
            row,
            f"its id is also at {sheet.noun} {other}, and no time says "
            "which is later; use --time-column, or --id-column none if each row is a user",
        )


def refuse_midnight(sheet: Sheet, user: Array, times_of_day: Array) -> None:
    """Past midnight, the time of day alone would put a track in the wrong order."""
    if (back := times_of_day < times_of_day[_previous(user)] - 12 * 3600).any():
        raise sheet.error(int(back.argmax()), "the time seems to pass midnight; add a date column")


def _previous(user: Array) -> Array:
    """For each row, the same user's row before it in the file; its own index if none."""
    order, previous = user.argsort(kind="stable"), np.arange(len(user))
    same = np.diff(user[order]) == 0
    previous[order[1:][same]] = order[:-1][same]
    return previous
