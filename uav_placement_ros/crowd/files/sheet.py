"""The one shape that every format is brought to, and errors that say where."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

Cell = str | float  # a float only where the format itself stores numbers
Row = tuple[int, Sequence[Cell]]  # its number as the user's editor shows it, and its cells
T = TypeVar("T")


class RowError(ValueError):
    """A fault at one place in a file."""

    def __init__(self, number: int, cause: str, noun: str = "line") -> None:
        super().__init__(f"{noun} {number}: {cause}")


@dataclass
class Sheet:
    """A header and the rows under it."""

    header: list[str]
    rows: list[Row]
    noun: str = "line"  # what the rows' numbers count
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)

    def column(self, index: int) -> list[Cell]:
        """One column's cells; empty where a row ends early."""
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def error(self, row: int, cause: str) -> RowError:
        """An error at the row with this index."""
        return RowError(self.rows[row][0], cause, self.noun)

    def convert(self, cells: Sequence[Cell], name: str, parse: Callable[[Cell], T]) -> list[T]:
        """Parse a column's cells, and name the row of the first that fails."""
        values: list[T] = []
        try:
            values.extend(map(parse, cells))
        except (ValueError, OverflowError) as error:
            raise self.error(len(values), f"column {name!r}: {error}") from None
        return values


def text_of(cell: Cell) -> str:
    """A cell as it would have been typed."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def numbered_header(width: int) -> list[str]:
    """A header for a table that has none."""
    return [f"column {place + 1}" for place in range(width)]
