"""A whole column of times, parsing as few of them as possible."""

import re

import numpy as np

from ...arrays import Array
from .cells import CHUNK, as_text, cell_at, distinct, each, letters, pack, text_of
from .columns import is_named
from .hints import Hints
from .limits import progress
from .sheet import Sheet
from .times import DOTTED_CLOCK, UNIX_SINCE, TimeFormat, in_seconds

_LONGEST = 100  # characters; no time is longer
_ZERO = ord("0")


def read_times(sheet: Sheet, user: Array, hints: Hints) -> tuple[Array, TimeFormat]:
    """Each row's time in seconds, and how the file writes them."""
    column, numerals = sheet.columns["time"], sheet.numerals("time", hints.decimal)
    form = TimeFormat(numerals, column.factor, hints.date_order)
    form.frames = is_named(column.name, "frame")
    form.dotted = not hints.date_order and _is_dotted_clock(sheet)
    first, dates = cell_at(sheet.cells["time"], 0), sheet.cells.get("date")
    clock = ":" in str(first)[:3] or form.dotted
    if dates is not None and clock:
        sheet.cells["time"] = _with_dates(dates, sheet.cells["time"])

    if not clock and form.is_number(first):
        form.kind = "number"
        times = sheet.convert("time", form.read, in_seconds(numerals.plain(), form.factor))
    else:
        times = _read_texts(sheet, form)

    if dates is not None and not clock and times.min() < UNIX_SINCE and len(distinct(dates)[0]) > 1:
        raise ValueError(
            f"the dates differ, so column {column.name!r} must hold times like 23:59:50"
        )
    if form.kind == "time of day":
        _refuse_midnight(sheet, user, times)
    return times, form


def _read_texts(sheet: Sheet, form: TimeFormat) -> Array:
    """A log has a million times but few different hours, and only those are parsed."""
    hours, seconds = _split_hours(_fixed_width(sheet.cells["time"]))
    first, which = distinct(hours)
    if not form.dotted or "date" in sheet.cells:
        form.learn_date_order(list(each(hours[first])))
    starts = np.empty(len(first))
    for index, hour in enumerate(progress(each(hours[first]), len(first), "Times")):
        try:
            starts[index] = form.read(hour)
        except (ValueError, OverflowError):
            raise sheet.failure("time", form.read, first[index]) from None
    return starts[which] + seconds


def _is_dotted_clock(sheet: Sheet) -> bool:
    """10.09.30 is a time of day in Finland and a date in Germany. A file's years vary least."""
    cells, name = sheet.cells["time"], sheet.columns["time"].name
    if not DOTTED_CLOCK.fullmatch(str(cell_at(cells, 0))) or is_named(name, "date"):
        return False
    found = [DOTTED_CLOCK.fullmatch(str(cell)) for cell in each(cells[distinct(cells)[0]])]
    if not all(found):
        return False
    days, months, years = np.array([(m[1], m[2], m[3]) for m in found if m]).astype(int).T
    dated = not any(m and m[4] for m in found) and min(days.min(), months.min()) > 0
    if "date" in sheet.cells or not dated or months.max() > 12 or len({*years}) > len({*days}):
        return True
    if (np.lexsort((days, months, years)) != np.lexsort((years, months, days))).any():
        sheet.notes.append(f"took column {name!r} as dates; if it is times of day, write 10:09:30")
    return False


def _fixed_width(cells: Array) -> Array:
    if cells.dtype.kind == "S":
        return cells
    return np.array([text_of(cell).encode(errors="replace")[:_LONGEST] for cell in each(cells)])


def _with_dates(dates: Array, clocks: Array) -> Array:
    first, which = distinct(dates := as_text(dates))
    days = [re.sub(r"( 00:00:00)?$", " ", str(day), count=1) for day in each(dates[first])]  # xlsx
    return np.char.add(_fixed_width(pack(days))[which], _fixed_width(clocks))


def _split_hours(cells: Array) -> tuple[Array, Array]:
    """Each text with zeros in its first `:MM:SS.fff`, and the seconds that those were."""
    width = cells.itemsize + 8  # so that looking ahead stays within the row
    hours, seconds = cells.astype(f"S{width}"), np.zeros(len(cells))
    for start in range(0, len(cells), CHUNK):
        codes = letters(hours[start : start + CHUNK])
        colons = (codes == ord(":")).argmax(axis=1)
        for at in np.flatnonzero(np.bincount(colons)):
            rest = np.ascontiguousarray(codes[:, at : at + 16].T)
            digits = rest - np.uint8(_ZERO)
            live = (colons == at) & (rest[0] == ord(":")) & (rest[3] == ord(":"))
            live &= (digits[[1, 4]] < 6).all(axis=0) & (digits[[2, 5]] < 10).all(axis=0)
            weights = {1: 600, 2: 60, 4: 10, 5: 1} | {
                p: 0.1 ** (p - 6) for p in range(7, len(rest))
            }
            for place, weight in weights.items():
                if place >= 7:
                    live &= (digits[place] < 10) & ((rest[6] == ord(".")) | (rest[6] == ord(",")))
                if not live.any():
                    break
                taken = digits[place] * live
                seconds[start : start + CHUNK] += taken * float(weight)
                codes[:, at + place] -= taken
    return hours, seconds


def _refuse_midnight(sheet: Sheet, user: Array, times: Array) -> None:
    """Past midnight, the time of day alone would put a track in the wrong order."""
    order = user.argsort(kind="stable")
    if (back := (np.diff(user[order]) == 0) & (np.diff(times[order]) < -12 * 3600)).any():
        raise sheet.error(
            order[1:][back].min(), "the time seems to pass midnight; add a date column"
        )
