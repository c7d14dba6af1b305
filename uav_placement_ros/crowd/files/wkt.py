"""Points in well-known text, as GIS programs and databases export them."""

import re

import numpy as np

from .cells import NO_VALUE, each
from .columns import Column
from .limits import progress
from .sheet import Sheet

GEOMETRY = re.compile(
    r"(?i)(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*Z?M?\s*(\(.*|EMPTY)", re.S
)
_POINT = re.compile(r"\(\(?\s*([^\s(),]+)\s+([^\s(),]+)[^(),]*\)?\)")


def split_points(sheet: Sheet) -> None:
    """Put x and y in place of the `wkt` column."""
    column, cells = sheet.columns.pop("wkt"), sheet.cells.pop("wkt")
    xy, systems = np.full((2, len(cells)), np.nan), set()
    for row, cell in enumerate(progress(each(cells), len(cells), f"Column {column.name!r}")):
        shape = GEOMETRY.fullmatch(str(cell))
        if str(cell).lower() in NO_VALUE or (shape and shape[3].upper() == "EMPTY"):
            continue
        point = shape and shape[2].upper().endswith("POINT") and _POINT.fullmatch(shape[3])
        try:
            xy[:, row] = float(point[1]), float(point[2])  # type: ignore[index]
            systems.add(shape[1])  # type: ignore[index]
        except (TypeError, ValueError):
            sheet.flaws[row] = f"column {column.name!r}: {str(cell)[:30]!r} is not one point"
    if len(systems := systems - {None, "0"}) > 1:
        raise ValueError(f"its points are in several systems: SRID {', '.join(sorted(systems))}")
    sheet.crs = "".join(f"EPSG:{code}" for code in systems)
    for role, values in zip("xy", xy, strict=True):
        sheet.columns[role], sheet.cells[role] = Column(column.place, column.name, None), values
