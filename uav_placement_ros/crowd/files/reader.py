"""`read_crowd`: any supported file to a `Recording`, or an error that says where and why."""

import sys
from contextlib import suppress
from functools import cache
from itertools import chain

import numpy as np

from ...arrays import Array
from ...planning.settings import MAX_COORDINATE
from ..rates import parse_rate, unit_factor
from . import doubts
from .columns import Column, find_columns
from .geojson import read_geojson
from .hints import Hints
from .numerals import Numerals
from .recording import Recording
from .sheet import Cell, Sheet, text_of
from .text import decode, read_text
from .times import UNIX_SINCE, TimeFormat
from .xlsx import read_xlsx

MAX_BYTES = 64 * 2**20
_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null")


def read_crowd(path: str, hints: Hints | None = None) -> Recording:
    """Read a file, or standard input for `-`. The contents decide the format, not the name."""
    hints, name = hints or Hints(), "standard input" if path == "-" else path
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(MAX_BYTES + 1)
        return _interpret(_sheet(data, hints), hints)
    except OSError as error:
        raise ValueError(f"{name}: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _sheet(data: bytes, hints: Hints) -> Sheet:
    if len(data) > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
    if data.startswith(b"PK\x03\x04"):
        return read_xlsx(data, hints)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Excel file; save it as plain xlsx or CSV")
    text, notes = decode(data, hints.encoding)
    if not text.strip():
        raise ValueError("it is empty")
    sheet = read_geojson(text) if text.lstrip().startswith(("{", "[{")) else read_text(text, hints)
    sheet.notes += notes
    return sheet


def _interpret(sheet: Sheet, hints: Hints) -> Recording:
    columns = find_columns(sheet.header, hints)
    pair = ("lat", "lon") if "lat" in columns else ("x", "y")
    if "time" in columns:
        _drop_rows_without_a_fix(sheet, [columns[role].place for role in pair])
    if not sheet.rows:
        raise ValueError("it has a header but no users")
    cells = {role: sheet.column(column.place) for role, column in columns.items()}

    def numerals(role: str) -> Numerals:
        others = chain(*(cells[other] for other in (*pair, "rate") if other in cells))
        return Numerals(cells.get(role, []), others, sheet.delimiter, hints.decimal)

    coordinates = np.array(
        [_coordinate(sheet, role, columns[role], cells[role], numerals(role)) for role in pair]
    )
    if "x" in columns and not (columns["x"].factor or hints.x_column):
        doubts.refuse_hidden_degrees(coordinates, columns["x"].name, columns["y"].name)

    count = len(sheet.rows)
    user: Array = np.arange(count)
    rates: Array = np.full(count, np.nan)
    names, times = None, None
    if "id" in columns:
        names, user = _users(sheet, cells["id"])
    if "rate" in columns:
        rates = _rates(sheet, columns["rate"], cells["rate"], numerals("rate"), hints)
    time_format = TimeFormat(numerals("time"), date_order=hints.date_order)
    if "time" in columns:
        times = _times(sheet, columns["time"], cells["time"], cells.get("date"), time_format)
        if time_format.kind == "time of day":
            doubts.refuse_midnight(sheet, user, times)
    doubts.refuse_doubles(sheet, user, times, coordinates)

    order = np.lexsort((np.zeros(count) if times is None else times, user))
    return Recording(
        names,
        user[order],
        coordinates[:, order],
        "lat" in columns,
        _carry_forward(rates[order], user[order]),
        None if times is None else times[order],
        time_format,
        [_columns_note(sheet, columns), *sheet.notes],
    )


def _columns_note(sheet: Sheet, columns: dict[str, Column]) -> str:
    used = ", ".join(f"{column.name!r} as {role}" for role, column in columns.items())
    taken = {column.name for column in columns.values()} | {""}
    unused = ", ".join(repr(name) for name in sheet.header if name not in taken)
    return f"read {used}" + (f"; not {unused}" if unused else "")


def _drop_rows_without_a_fix(sheet: Sheet, places: list[int]) -> None:
    """A logger writes the time even when it has no position."""
    rows = zip(sheet.rows, *map(sheet.column, places), strict=True)
    kept = [row for row, first, second in rows if first != "" or second != ""]
    if dropped := len(sheet.rows) - len(kept):
        sheet.rows = kept
        sheet.notes.append(f"skipped {dropped:,} with no position")


def _coordinate(
    sheet: Sheet, role: str, column: Column, cells: list[Cell], numerals: Numerals
) -> Array:
    hemispheres = {"lat": "NS", "lon": "EW"}.get(role, "")
    if hemispheres:
        cells = _with_hemispheres(sheet, column, cells, hemispheres)

    def parse(cell: Cell) -> float:
        if role in ("x", "y"):
            return numerals.metres(cell) if column.factor in (None, 1) else numerals.number(cell)
        return numerals.degrees(cell, hemispheres)

    values = np.array(sheet.convert(cells, column.name, parse)) * (column.factor or 1.0)
    low, high = {"lat": (-90, 90), "lon": (-180, 360)}.get(role, (-MAX_COORDINATE, MAX_COORDINATE))
    if (wrong := (values < low) | (values > high)).any():
        row = int(wrong.argmax())
        name = {"lat": "latitude", "lon": "longitude"}.get(role, role)
        cause = f"{name} {text_of(cells[row])} is out of range ({low:g} to {high:g})"
        if role in ("lat", "lon") and abs(values[row]) > 1000:
            cause += "; these are not degrees. Convert them to decimal degrees (EPSG:4326)"
            if abs(values[row]) > 18000 and sheet.noun != "feature":  # below, it may be ddmm.mmm
                cause += ", or if they are metres, use --x-column and --y-column"
        raise sheet.error(row, cause)
    return values


def _with_hemispheres(sheet: Sheet, column: Column, cells: list[Cell], letters: str) -> list[Cell]:
    """GPS loggers give the hemisphere a column of its own."""
    beside = [str(cell).upper() for cell in sheet.column(column.place + 1)]
    if not any(beside) or not set(beside) <= {*letters, ""}:
        return cells
    if "" in beside:
        raise sheet.error(beside.index(""), f"the hemisphere after {column.name!r} is missing")
    sheet.notes.append(f"took the hemisphere from the column after {column.name!r}")
    return [f"{text_of(cell)} {letter}" for cell, letter in zip(cells, beside, strict=True)]


def _rates(
    sheet: Sheet, column: Column, cells: list[Cell], numerals: Numerals, hints: Hints
) -> Array:
    factor = unit_factor(hints.rate_unit) if hints.rate_unit else column.factor
    if hints.rate_unit and not factor:
        raise ValueError(f"--rate-unit {hints.rate_unit!r} is not a unit such as kbps or Mbit/s")
    if factor is None:
        bare = []
        for cell in set(cells):
            with suppress(ValueError):
                bare.append(numerals.number(cell))
        # Only bit/s are ever written this large.
        if max(bare, default=0) >= 1e5 and min(filter(None, bare)) >= 1e3:
            factor = 1.0

    @cache
    def parse(cell: Cell) -> float:
        text = numerals.respelt(cell) if isinstance(cell, str) else repr(cell)
        return np.nan if text.lower() in _NO_VALUE else parse_rate(text, factor)

    return np.array(sheet.convert(cells, column.name, parse))


def _times(
    sheet: Sheet, column: Column, cells: list[Cell], dates: list[Cell] | None, form: TimeFormat
) -> Array:
    clock = ":" in str(cells[0])[:3]
    if dates and clock:
        days = (text_of(date).removesuffix(" 00:00:00") for date in dates)  # as xlsx gives them
        cells = [f"{day} {time}" for day, time in zip(days, cells, strict=True)]
    form.factor = column.factor
    form.learn_date_order(cells)
    times = np.array(sheet.convert(cells, column.name, cache(form.read)))
    if dates and not clock and len(set(dates)) > 1 and times.min() < UNIX_SINCE:
        raise ValueError(
            f"the dates differ, so column {column.name!r} must hold times like 23:59:50"
        )
    return times


def _users(sheet: Sheet, cells: list[Cell]) -> tuple[list[str], Array]:
    ids = [text_of(cell) for cell in cells]
    doubts.refuse_false_ids(sheet, ids)
    numbers: dict[str, int] = {}
    user = np.array([numbers.setdefault(name, len(numbers)) for name in ids])
    return list(numbers), user


def _carry_forward(rates: Array, user: Array) -> Array:
    """A user's rate holds until a later row gives another."""
    source = ~np.isnan(rates) | (np.diff(user, prepend=-1) != 0)
    return rates[np.maximum.accumulate(np.where(source, np.arange(len(rates)), 0))]
