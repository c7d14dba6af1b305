"""Tables in which no header names two coordinates: what they hold instead."""

import re
from collections.abc import Sequence

from .columns import coordinate_roles, no_coordinates, numbered_header
from .hints import Hints
from .wkt import GEOMETRY

_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d")
_NUMBER = re.compile(r"[NSEW]?[-+\u2212 ]?[.,]?\d[^A-DF-Za-df-z:/]*[NSWm]?")
_TWO_NUMBERS = re.compile(r"(?<![\d.])\d+\.\d{3,}[^\d.]{1,20}\d+\.\d{3,}(?![\d.])")


def looks_like_data(cells: Sequence[str]) -> bool:
    """Whether two cells start as numbers do."""
    return sum(bool(_NUMERIC.match(cell)) for cell in cells) >= 2


def is_header(cells: Sequence[str], hints: Hints) -> bool:
    """Whether a row names two coordinates, other than as in `lon: 2.3, lat: 48.8`."""
    names = [c for c, then in zip(cells, [*cells[1:], ""], strict=False) if not _is_key(c, then)]
    return bool(coordinate_roles(names, hints))


def wkt_header(rows: Sequence[Sequence[str]], hints: Hints) -> tuple[int, list[str], int] | None:
    """The index of the row after the header, the header, and the place of its geometries."""
    if hints.x_column or hints.y_column or hints.lat_column or hints.lon_column:
        return None
    for index, cells in enumerate(rows):
        shapes = {p: match for p, cell in enumerate(cells) if (match := GEOMETRY.fullmatch(cell))}
        if shapes and all(match[3].count("(") == match[3].count(")") for match in shapes.values()):
            place = min(shapes, key=lambda place: "POINT" not in shapes[place][2].upper())
            for start, above in enumerate(rows[:index], 1):
                if len(above) == len(cells) and above[place]:
                    return start, list(above), place
            return index, numbered_header(len(cells)), place
    return None


def why_no_header(rows: Sequence[Sequence[str]], hints: Hints) -> ValueError:
    """The column flags are offered only if there are columns for them to name."""
    if packed := [cell for cells in rows for cell in cells if _TWO_NUMBERS.search(cell)]:
        fine = (sum(bool(re.fullmatch(r"-?\d+\.\d{3,}", c)) for c in cells) for cells in rows)
        if max(fine) < 2:
            return ValueError(
                f"no column holds one coordinate: {packed[0][:60]!r} has both; "
                "split it into two columns"
            )
    if all(sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) < 2 for cells in rows):
        return ValueError("no column holds one coordinate: there is no row with two numbers")
    return no_coordinates(hints)


def _is_key(cell: str, following: str) -> bool:
    return cell.endswith((":", "=")) and bool(_NUMERIC.match(following.lstrip("'\"")))
