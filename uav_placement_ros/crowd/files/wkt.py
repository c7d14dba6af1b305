"""Points in well-known text, as GIS programs and databases export them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from .cells import NO_VALUE, each
from .columns import Column
from .limits import progress
from .sheet import Sheet

GEOMETRY = re.compile(
    r"(?i)(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*Z?M?\s*(\(.*|EMPTY)", re.S
)
_CORNER = re.compile(r"[(,]\s*([^\s(),]+)\s+([^\s(),]+)[^(),]*(?=[,)])")
AREAS = "took the users of each polygon to be at its middle"


def middle(corners: Sequence[Sequence[Any]]) -> tuple[float, float]:
    """The middle of a census cell's bounds."""
    xs, ys = ([float(corner[axis]) for corner in corners] for axis in (0, 1))
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def split_points(sheet: Sheet) -> None:
    """Put x and y in place of the `wkt` column. A polygon is a place only if it has a count."""
    column, cells = sheet.columns.pop("wkt"), sheet.cells.pop("wkt")
    xy, systems, areas = np.full((2, len(cells)), np.nan), set(), False
    for row, cell in enumerate(progress(each(cells), len(cells), f"Column {column.name!r}")):
        shape = GEOMETRY.fullmatch(str(cell))
        if str(cell).lower() in NO_VALUE or (shape and shape[3].upper() == "EMPTY"):
            continue
        if shape:
            corners, area = _CORNER.findall(shape[3]), shape[2].upper().endswith("POLYGON")
            if "count" in sheet.columns if area else len(corners) == 1:
                with suppress(ValueError):
                    xy[:, row], areas = middle(corners), areas or area
                    systems.add(shape[1])
                    continue
        sheet.flaws[row] = f"column {column.name!r}: {str(cell)[:30]!r} is not one point"
    sheet.notes += [AREAS] * areas
    if len(systems := systems - {None, "0"}) > 1:
        raise ValueError(f"its points are in several systems: SRID {', '.join(sorted(systems))}")
    sheet.crs = "".join(f"EPSG:{code}" for code in systems)
    for role, values in zip("xy", xy, strict=True):
        sheet.columns[role], sheet.cells[role] = Column(column.place, column.name, None), values
