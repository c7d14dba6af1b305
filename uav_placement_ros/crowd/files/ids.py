"""Who is who: ids, and the ways in which they mislead."""

import re
import unicodedata

import numpy as np

from ...arrays import Array
from ...geodesy import METRES_PER_DEGREE
from ..jumps import reach
from .cells import as_text, cell_at, distinct, each
from .columns import is_named
from .hints import Hints
from .recording import Recording
from .sheet import Sheet

_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "mean")
_TYPED = 20_000  # ids compared for spelling; where there are more, a machine has made them


def read_ids(sheet: Sheet) -> tuple[Array, Array]:
    """Each user's id, and each row's user. Refuses ids that are missing, rounded, or a total."""
    cells = as_text(sheet.cells["id"])
    first, user = distinct(cells)
    labels = cells[first]
    if (missing := labels == (b"" if labels.dtype.kind == "S" else "")).any():
        cause = "the id is missing; to do without ids, use --id-column none"
        raise sheet.error(first[missing.argmax()], cause)
    if labels.dtype.kind != "S" or b"E+" in labels.tobytes():
        for row, name in zip(first, each(labels), strict=True):
            if re.fullmatch(r"\d[.,]\d+E\+\d+", str(name)):
                raise sheet.error(row, f"a spreadsheet has rounded the id {name}; save ids as text")
    if (last := str(cell_at(cells, -1))).lower().rstrip(":") in _SUMMARIES:
        raise sheet.error(-1, f"{last!r} looks like a summary and not a user; remove the row")
    sheet.notes += _respellings(labels[:_TYPED])
    return labels, user


def check_tracks(sheet: Sheet, recording: Recording, order: Array, hints: Hints) -> None:
    """Each id must be one person. `order` gives the sheet's row for each of the recording's."""
    times, same = recording.times, np.diff(recording.user) == 0
    if times is None or np.ptp(times) == 0:
        moved = same & np.diff(recording.coordinates).any(axis=0)
        if moved.any():
            step = np.flatnonzero(moved)[order[1:][moved].argmin()]
            raise sheet.error(
                order[step + 1],
                f"its id is also at {sheet.noun} {sheet.numbers[order[step]]}, and no time says "
                "which is later; use --time-column, or --id-column none if each row is a user",
            )
    elif same.any():
        _check_speeds(sheet, recording, order, hints)
    elif "other id" in sheet.cells and 2 * len(distinct(sheet.cells["other id"])[0]) <= len(order):
        own, other = (sheet.columns[role].name for role in ("id", "other id"))
        if not hints.id_column:
            sheet.notes.append(
                f"no id in {own!r} repeats, so it may number the rows; "
                f"if {other!r} names the users, choose it with --id-column"
            )


def _check_speeds(sheet: Sheet, recording: Recording, order: Array, hints: Hints) -> None:
    assert recording.times is not None
    assert recording.labels is not None
    same, waits = np.diff(recording.user) == 0, np.diff(recording.times)
    along, across = np.diff(recording.coordinates)
    if recording.in_degrees:
        across -= 360 * np.round(across / 360)
        across *= np.cos(np.radians(recording.coordinates[0, 1:], dtype=np.float32))
    metres = np.sqrt(along**2 + across**2) * (METRES_PER_DEGREE if recording.in_degrees else 1)
    steps = np.flatnonzero(same & (metres > reach(waits)))
    jumpers = recording.user[steps]
    again = np.bincount(jumpers)[jumpers] > 1
    steps = steps[again | (metres[steps] > 10 * reach(waits[steps]))]  # one may be a bad fix
    if not len(steps):
        return
    step, column = steps[0], sheet.columns["id"].name
    name = cell_at(recording.labels, recording.user[step])
    jump = (
        f"{name!r} in column {column!r} jumps {metres[step]:,.0f} m in {waits[step]:.3g} s; "
        "if users share an id, name another column with --id-column, or none"
    )
    # `device` or `name` was only a guess, and may be a kind of phone.
    guessed = not (hints.id_column or is_named(column, "imsi imei mac") or "id" in column.lower())
    if guessed and 2 * again.sum() >= same.sum():
        raise sheet.error(order[step + 1], jump)
    count = len(np.unique(recording.user[steps]))
    sheet.notes.append(
        f"{count:,} of the ids jump about, as at {sheet.error(order[step + 1], jump)}"
    )


def _respellings(labels: Array) -> list[str]:
    """A note if ids differ only in case, accents, separators or leading zeros."""
    seen: dict[str, str] = {}
    for name in map(str, each(labels)):
        key = unicodedata.normalize("NFKD", name).casefold()
        key = re.sub(
            r"^(\D*)0+(?=\d+$)", r"\1", key.removesuffix(".0") if key[0].isdigit() else key
        )
        key = re.sub(r"[\W_]+(?!\d)|(?<=[^\W\d])[\W_]+", "", re.sub(r"[\W_]+", " ", key)) or name
        if (other := seen.setdefault(key, name)) != name:
            return [f"{other!r} and {name!r} count as two users; if they are one, spell them alike"]
    return []
