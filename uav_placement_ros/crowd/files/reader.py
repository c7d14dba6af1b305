"""`read_crowd`: any supported file to a `Recording`, or an error that says where and why."""

import sys
from contextlib import suppress
from functools import cache
from itertools import chain

import numpy as np

from ...arrays import Array
from ...planning.settings import MAX_COORDINATE
from ..rates import parse_rate, unit_factor
from .columns import Column, find_columns
from .geojson import read_geojson
from .hints import Hints
from .numerals import Numerals
from .recording import Recording
from .sheet import Cell, Sheet, text_of
from .text import decode, read_text
from .times import TimeFormat
from .xlsx import read_xlsx

MAX_BYTES = 64 * 2**20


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
    if not sheet.rows:
        raise ValueError("it has a header but no users")
    cells = {role: sheet.column(column.place) for role, column in columns.items()}
    measured = (cells[role] for role in ("x", "y", "lat", "lon", "rate") if role in cells)
    numerals = Numerals(chain(*measured), sheet.delimiter, hints.decimal)
    in_degrees = "lat" in columns
    pair = ("lat", "lon") if in_degrees else ("x", "y")
    coordinates = np.array([_coordinate(sheet, r, columns[r], cells[r], numerals) for r in pair])
    if not (in_degrees or columns["x"].factor or hints.x_column):
        _refuse_hidden_degrees(coordinates, columns)

    count, rates, times = len(sheet.rows), np.full(len(sheet.rows), np.nan), None
    if "rate" in columns:
        rates = _rates(sheet, columns["rate"], cells["rate"], numerals, hints)
    time_format = TimeFormat(numerals, date_order=hints.date_order)
    if "time" in columns:
        stamps = cells["time"]
        if "date" in columns:
            stamps = list(map(_with_date, cells["date"], stamps))
        time_format.factor = columns["time"].factor
        time_format.numerals = Numerals(
            chain(stamps, *(cells[role] for role in pair)), sheet.delimiter, hints.decimal
        )
        time_format.learn_date_order(stamps)
        times = np.array(sheet.convert(stamps, columns["time"].name, cache(time_format.read)))

    names, user = None, np.arange(count)
    if "id" in columns:
        names, user = _users(sheet, columns["id"], cells["id"])
    order = np.lexsort((np.zeros(count) if times is None else times, user))
    _refuse_doubles(sheet, order, user, times, coordinates)
    used = ", ".join(f"{column.name!r} as {role}" for role, column in columns.items())
    return Recording(
        names,
        user[order],
        coordinates[:, order],
        in_degrees,
        _carry_forward(rates[order], user[order]),
        None if times is None else times[order],
        time_format,
        [f"read {used}", *sheet.notes],
    )


def _coordinate(
    sheet: Sheet, role: str, column: Column, cells: list[Cell], numerals: Numerals
) -> Array:
    def parse(cell: Cell) -> float:
        if role in ("x", "y"):
            return numerals.metres(cell) if column.factor in (None, 1) else numerals.number(cell)
        return numerals.degrees(cell, "NS" if role == "lat" else "EW")

    values = np.array(sheet.convert(cells, column.name, parse)) * (column.factor or 1.0)
    low, high = {"lat": (-90, 90), "lon": (-180, 360)}.get(role, (-MAX_COORDINATE, MAX_COORDINATE))
    if (wrong := (values < low) | (values > high)).any():
        row = int(wrong.argmax())
        name = {"lat": "latitude", "lon": "longitude"}.get(role, role)
        cause = f"{name} {text_of(cells[row])} is out of range ({low:g} to {high:g})"
        if role in ("lat", "lon") and abs(values[row]) > 1000:
            cause += "; these are not degrees. If they are metres, use --x-column and --y-column"
        raise sheet.error(row, cause)
    return values


def _refuse_hidden_degrees(coordinates: Array, columns: dict[str, Column]) -> None:
    """GIS programs call longitude X; read as metres, a whole fair would fit on a hand."""
    size = np.ptp(coordinates, axis=1).max()
    if 0 < size < 0.1 and 1 < np.abs(coordinates).max() <= 180:
        x, y = columns["x"].name, columns["y"].name
        raise ValueError(
            f"columns {x!r} and {y!r} look like degrees; say which they are with "
            f"--lon-column {x} --lat-column {y}, or --x-column {x} --y-column {y}"
        )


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
        return parse_rate(text, factor) if text else np.nan

    return np.array(sheet.convert(cells, column.name, parse))


def _with_date(date: Cell, time: Cell) -> Cell:
    return f"{text_of(date).split(' 00:00:00')[0]} {time}" if ":" in str(time)[:3] else time


def _users(sheet: Sheet, column: Column, cells: list[Cell]) -> tuple[list[str], Array]:
    if "" in cells:
        raise sheet.error(cells.index(""), f"column {column.name!r}: the id is missing")
    numbers: dict[str, int] = {}
    user = np.array([numbers.setdefault(text_of(cell), len(numbers)) for cell in cells])
    return list(numbers), user


def _refuse_doubles(
    sheet: Sheet, order: Array, user: Array, times: Array | None, coordinates: Array
) -> None:
    """Without times, an id in two places may be a track or two people."""
    if times is None:
        moved = np.diff(coordinates[:, order]).any(axis=0)
        if (double := (np.diff(user[order]) == 0) & moved).any():
            first, second = order[double.argmax() :][:2]
            raise sheet.error(
                second,
                f"its id is also at {sheet.noun} {sheet.rows[first][0]}, and no time says which "
                "is later; use --time-column, or --id-column none if each row is a user",
            )


def _carry_forward(rates: Array, user: Array) -> Array:
    """A user's rate holds until a later row gives another."""
    source = ~np.isnan(rates) | (np.diff(user, prepend=-1) != 0)
    return rates[np.maximum.accumulate(np.where(source, np.arange(len(rates)), 0))]
