"""Times as seconds, Unix time, dates or the time of day."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from dateutil import parser

from .numerals import Numerals
from .sheet import Cell

_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)\b")
_HAS_DATE = re.compile(r"\d{4}[/.-]\d\d?[/.-]\d|\d{8}T|(?=.*\d{4}).*[A-Za-z]{3}")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([AP]M)?", re.IGNORECASE)
UNIX_SINCE = 3e8  # s, 1979; a larger number is shown as a date too


@dataclass
class TimeFormat:
    """How one column writes its times. All are read into seconds."""

    numerals: Numerals
    factor: float | None = None  # seconds in a bare number's unit, if the header says
    date_order: str = ""
    kind: str = ""  # of the column's first time: number, time of day or date
    zone: tzinfo | None = None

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
        return f"{seconds:.10g} s"

    def _parse(self, cell: Cell, factor: float | None) -> tuple[str, float, tzinfo | None]:
        if isinstance(cell, str):
            if match := _CLOCK.fullmatch(cell):
                hours = int(match[1])
                hours = hours % 12 + 12 * (match[4].upper() == "PM") if match[4] else hours
                seconds = float((match[3] or "0").replace(",", "."))
                return "time of day", hours * 3600 + int(match[2]) * 60 + seconds, None
            if match := _DAY_AND_MONTH.match(cell):
                if not self.date_order and int(match[1]) != int(match[3]):
                    raise ValueError(
                        f"{cell!r} may be day or month first; say which with --date-order"
                    )
                return _date(cell, self.date_order == "dmy")
            if _HAS_DATE.match(cell):
                return _date(cell, False)
        number = self.numerals.number(cell)
        # Unix time in ms, µs or ns is far past any date in seconds.
        while factor is None and abs(number) >= 1e11:
            number /= 1000
        return "number", number * (factor or 1.0), None


@lru_cache(maxsize=4096)
def _date(text: str, day_first: bool) -> tuple[str, float, tzinfo | None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a zone's name, such as CET, counts as no zone
            # dateutil reads GMT+1 the POSIX way, as an hour behind.
            moment = parser.parse(re.sub(r"(GMT|UTC)(?=[-+])", "", text), dayfirst=day_first)
    except (ValueError, OverflowError):
        raise ValueError(f"{text!r} is not a date or time") from None
    offset = moment.utcoffset()
    zone = None if offset is None else timezone(offset)
    return "date", moment.replace(tzinfo=zone or timezone.utc).timestamp(), zone
