"""Numbers in any local spelling."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array
from .cells import Cell, distinct, each, letters

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a thousand, or one and a bit
_GROUPED = re.compile(
    r"([-+]?\d{1,3}(?:([., '\u2019\xa0\u202f])\d{3})(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?"
)
_LEADING = re.compile(
    r"([-+\u2212]?[\d.,][\d., '\u2019\xa0\u202f]*(?:[eE][-+]?\d+)?)(.*)", re.DOTALL
)
_SEXAGESIMAL = re.compile(
    r"([-+]?)(\d+)[°º ]\s*([\d.,]+)"
    r"(?:['\u2019\u2032 ]\s*([\d.,]+))?\s*['\"\u2019\u201d\u2032\u2033]*"
)
_SHAPE = np.frombuffer(bytes.maketrans(b"23456789", b"11111111"), np.uint8)
_POINT = np.frombuffer(bytes.maketrans(b",", b"."), np.uint8)


class Ambiguous(ValueError):
    """A cell that can be read in two ways. It is never skipped: a flag must settle it."""


class Numerals:
    """Reads one column. Clear numbers, here or in `others`, say what one like 1,234 means."""

    def __init__(self, cells: Array, others: Sequence[Array], delimiter: str, decimal: str) -> None:
        self._cells, self._others = cells, others
        self._delimiter, self._decimal = delimiter, decimal

    def plain(self) -> Array:
        """All at once, the cells that are numbers with at most a decimal mark; NaN for the rest."""
        if self._cells.dtype.kind == "f":
            return self._cells.copy()
        values = np.full(len(self._cells), np.nan)
        if self._cells.dtype.kind == "S":
            shapes, which = _shapes(self._cells)
            easy = np.array([self.is_plain(str(shape)) for shape in shapes], bool)[which]
            with np.errstate(over="ignore"):
                values[easy] = _translated(self._cells[easy], _POINT).astype(float)
        return values

    def is_plain(self, text: str) -> bool:
        """Whether text is a number with at most a decimal mark."""
        if match := _EITHER.fullmatch(text):
            return text.isascii() and self._meanings.get(match[1]) == "."
        return bool(_PLAIN.fullmatch(text.replace(",", ".")))

    def number(self, cell: Cell) -> float:
        """A finite number."""
        if cell == "":
            raise ValueError("the value is missing")
        value = float(self._plain(cell)) if isinstance(cell, str) else cell
        if not math.isfinite(value):
            raise ValueError(f"{cell!r} is not a finite number")
        return value

    def respelt(self, text: str) -> str:
        """Text such as `0,5 Mbit/s`, with its leading number in plain form."""
        match = _LEADING.fullmatch(text)
        return f"{self._plain(match[1].strip())} {match[2]}".strip() if match else text

    def metres(self, cell: Cell) -> float:
        """A number that may be followed by m."""
        return self.number(cell.removesuffix("m").rstrip() if isinstance(cell, str) else cell)

    def degrees(self, cell: Cell, hemispheres: str) -> float:
        """An angle, perhaps with minutes and seconds, and one of two `hemispheres`."""
        if not isinstance(cell, str) or not any(map(str.isdigit, cell)):
            return self.number(cell)
        text = cell.strip(hemispheres + hemispheres.lower() + " ").replace("\u2212", "-")
        if match := _SEXAGESIMAL.fullmatch(text):
            minutes, seconds = (
                float((part or "0").replace(",", ".")) for part in match.groups()[2:]
            )
            if minutes >= 60 or seconds > 60:  # programs round 59.99 seconds up
                raise ValueError(f"{cell!r} has impossible minutes or seconds")
            value = (int(match[2]) + minutes / 60 + seconds / 3600) * (-1 if match[1] == "-" else 1)
        else:
            text = text.rstrip("° ")
            value = self.number(float(text.replace(",", ".")) if _EITHER.fullmatch(text) else text)
        sides = [side for side in cell.upper()[:1] + cell.upper()[-1:] if side in hemispheres]
        if sides and (value < 0 or len(sides) > 1):
            raise ValueError(f"{cell!r} gives its hemisphere twice")
        return -value if hemispheres[1] in sides else value

    @cached_property
    def _meanings(self) -> dict[str, str]:
        """For each mark whose use can be told: "." for decimals, or nothing for thousands."""
        named = {"point": {"."}, "comma": {","}}.get(self._decimal)
        shapes, _ = _shapes(self._cells)
        if len(marks := named or _decimal_marks(shapes)) == 1:
            return {mark: "." * (mark in marks) for mark in ".,"}
        if marks:
            return {}
        # 980 beside 1.010 looks like thousands; a column of only 1.010 and 2.345 like decimals.
        mixed = any(str(cell).lstrip("+-").isdecimal() for cell in shapes)
        others = (shape for column in self._others for shape in _shapes(column)[0])
        if len(marks := _decimal_marks(others)) == 1:
            return {mark: "." * (mark in marks) for mark in ".," if mixed or mark in marks}
        if self._delimiter in (",", " "):
            return {".": "."}
        return {} if mixed else dict.fromkeys(".," if self._delimiter == ";" else ".", ".")

    def _plain(self, cell: str) -> str:
        text = cell.replace("\u2212", "-")
        if match := _EITHER.fullmatch(text):
            mark = match[1]
            if mark not in self._meanings:
                raise Ambiguous(
                    f"the {mark!r} in {cell!r} may mark decimals or thousands; "
                    "say which with --decimal point or --decimal comma"
                )
            return text.replace(mark, self._meanings[mark])
        if _PLAIN.fullmatch(plain := text.replace(",", ".")):
            return plain
        if match := _GROUPED.fullmatch(text):
            return f"{match[1].replace(match[2], '')}.{match[3] or 0}"
        raise ValueError(f"{cell!r} is not a number")


def _translated(column: Array, table: Array) -> Array:
    return table[letters(column)].view(column.dtype).ravel()


def _shapes(column: Array) -> tuple[list[Cell], Array]:
    """One cell for each spelling, where 1 to 9 count as alike; and each row's spelling."""
    if column.dtype.kind == "f":
        column = column[:0]
    first, which = distinct(_translated(column, _SHAPE) if column.dtype.kind == "S" else column)
    return list(each(column[first])), which


def _decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that some cell uses for decimals beyond doubt."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _LEADING.match(cell)):
            text = match[1].strip().replace("\u2212", "-")
            last = max(text.rfind("."), text.rfind(","))
            if last >= 0 and not _EITHER.fullmatch(text):
                repeated = text.count(text[last]) > 1  # then it groups thousands
                marks.add({".": ",", ",": "."}[text[last]] if repeated else text[last])
    return marks
