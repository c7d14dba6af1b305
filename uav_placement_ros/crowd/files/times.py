"""Times as seconds, Unix time, dates or the time of day."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np
from dateutil import parser

from ...arrays import Array
from .cells import Cell, text_of
from .numerals import Numerals

_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?![^\W_])")
_HAS_DATE = re.compile(r"\d{4}[/.-]\d\d?[/.-]\d|\d{8}T|(?=.*\d{4}).*[A-Za-z]{3}")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,:]\d+)?))?\s*([AP]M)?", re.IGNORECASE)
DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-3])\.([0-5]\d)\.([0-5]\d)([.,]\d+)?")
# Loggers keep colons out of their stamps, or put one more before the milliseconds.
_STAMP = re.compile(
    r"(\d{1,4}[/.-]\d\d?[/.-]\d{1,4}(?=[-_ T])|(?:19|20)\d\d[01]\d[0-3]\d)[-_ T]?"
    r"([012]\d|\d(?=[.:]))([-_.:]?)([0-5]\d)\3([0-5]\d)(?:[.,:_](\d+))?(Z|[-+]\d\d:?\d\d)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[/.-]?(\d\d)[/.-]?(\d\d)(?=[ T])")
_COMPACT = (1.9e13, 2.1e13)  # as numbers, stamps like 20240309140501; as Unix ms, the year 2600
UNIX_SINCE = 3e8  # s, 1979; a larger number is shown as a date too


@dataclass
class TimeFormat:
    """How one column writes its times. All are read into seconds."""

    numerals: Numerals
    factor: float | None = None  # seconds in a bare number's unit, if the header says
    date_order: str = ""
    kind: str = ""  # of the column's first time: number, time of day or date
    zone: tzinfo | None = None
    dotted: bool = False  # 10.09.30 is a time of day
    frames: bool = False  # the numbers count frames, and stand for seconds

    def is_number(self, cell: Cell) -> bool:
        """Whether a time is a plain count of seconds or of their parts."""
        try:
            return self._parse(cell, self.factor)[0] == "number"
        except (ValueError, OverflowError):
            return False

    def learn_date_order(self, cells: Sequence[Cell]) -> None:
        """Take the order of day and month from a date that allows only one."""
        dates = [match for cell in set(cells) if (match := _DAY_AND_MONTH.match(str(cell)))]
        years, firsts = {match[4] for match in dates}, {match[1] for match in dates}
        if not self.date_order and len(years) > len(firsts) and max(map(len, years)) == 2:
            raise ValueError("its dates may have the year first; write years with four digits")
        for cell in cells:
            if self.date_order or not (match := _DAY_AND_MONTH.match(str(cell))):
                return
            if match[2] == "." or int(match[1]) > 12:
                self.date_order = "dmy"
            elif int(match[3]) > 12:
                self.date_order = "mdy"

    def read(self, cell: Cell) -> float:
        """A time of the column, which must be of the same kind as its first."""
        kind, seconds, zone = self._parse(cell, self.factor)
        if not self.kind:
            self.kind, self.zone = kind, zone
        if kind != self.kind or (zone is None) != (self.zone is None):
            raise ValueError(f"{cell!r} is not written like the times before it")
        return seconds

    def typed(self, text: str, start: float) -> float:
        """A time that a user asks for: in the file's zone, and on its first day, unless given."""
        kind, seconds, zone = self._parse(text, self.factor)
        offset = (self.zone and self.zone.utcoffset(None)) or timedelta(0)
        if kind == "time of day" and start > UNIX_SINCE:
            seconds += (start + offset.total_seconds()) // 86400 * 86400
        return seconds if kind == "number" or zone else seconds - offset.total_seconds()

    def show(self, seconds: float) -> str:
        """A time in words."""
        if self.kind == "time of day":
            return str(timedelta(seconds=seconds))
        if self.kind == "date" or UNIX_SINCE < seconds < 1e11:
            moment = datetime.fromtimestamp(seconds, self.zone or timezone.utc)
            naive = self.kind == "date" and not self.zone
            return (moment.replace(tzinfo=None) if naive else moment).isoformat(" ")
        return f"frame {seconds:.10g}" if self.frames else f"{seconds:.10g} s"

    def _parse(self, cell: Cell, factor: float | None) -> tuple[str, float, tzinfo | None]:
        if not factor and isinstance(cell, float) and _COMPACT[0] < cell < _COMPACT[1]:
            cell = text_of(cell)
        if isinstance(cell, str):
            if self.dotted and DOTTED_CLOCK.fullmatch(cell):
                cell = cell.replace(".", ":", 2)
            elif not (factor and cell.isdecimal()) and (match := _STAMP.fullmatch(cell)):
                day, hour, _, minute, second, fraction, zone = match.groups("")
                cell = f"{day}{'T' if day.isdecimal() else ' '}{hour}:{minute}:{second}"
                cell += f".{fraction}{zone}" if fraction else zone
            if match := _CLOCK.fullmatch(cell):
                hours = int(match[1])
                hours = hours % 12 + 12 * (match[4].upper() == "PM") if match[4] else hours
                seconds = float(re.sub("[,:]", ".", match[3] or "0"))
                return "time of day", hours * 3600 + int(match[2]) * 60 + seconds, None
            if match := _DAY_AND_MONTH.match(cell):
                if not self.date_order and int(match[1]) != int(match[3]):
                    raise ValueError(
                        f"{cell!r} may be day or month first; say which with --date-order"
                    )
                return _date(cell, self.date_order == "dmy")
            if _HAS_DATE.match(cell):
                return _date(cell, False)
        return "number", float(in_seconds(np.array(self.numerals.number(cell)), factor)), None


def in_seconds(numbers: Array, factor: float | None) -> Array:
    """Without a unit, Unix time in ms, µs or ns is known by being far past any date in seconds."""
    while factor is None and (large := np.isfinite(numbers) & (np.abs(numbers) >= 1e11)).any():
        numbers = np.where(large, numbers / 1000, numbers)
    return numbers.clip(-1e30, 1e30) * (factor or 1.0)


def _date(text: str, day_first: bool) -> tuple[str, float, tzinfo | None]:
    try:
        moment = _moment(text, day_first)
        offset = moment.utcoffset()
    except (ValueError, ArithmeticError):
        raise ValueError(f"{text!r} is not a date or time") from None
    zone = None if offset is None else timezone(offset)
    return "date", moment.replace(tzinfo=zone or timezone.utc).timestamp(), zone


def _moment(text: str, day_first: bool) -> datetime:
    if match := _YEAR_FIRST.match(text):
        with suppress(ValueError):  # fifty times quicker, where it works
            rest = text[match.end() :].replace("Z", "+00:00")
            return datetime.fromisoformat("-".join(match.groups()) + rest)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a zone's name, such as CET, counts as no zone
        # dateutil reads GMT+1 the POSIX way, as an hour behind.
        return parser.parse(re.sub(r"(GMT|UTC)(?=[-+])", "", text), dayfirst=day_first)
