"""Excel workbooks."""

import io
import warnings
import zipfile
from typing import Any

from .columns import coordinate_roles, no_coordinates, numbered_coordinates
from .hints import Hints
from .sheet import Cell, Row, Sheet, numbered_header, text_of

_MAX_UNPACKED = 256 * 2**20


def read_xlsx(data: bytes, hints: Hints) -> Sheet:
    """The one worksheet that holds positions."""
    pages = _load(data)
    if hints.sheet and hints.sheet not in pages:
        raise ValueError(f"there is no sheet {hints.sheet!r} among {list(pages)}")
    tables = {
        title: table
        for title, rows in pages.items()
        if hints.sheet in ("", title) and (table := _table(rows, hints))
    }
    if len(tables) > 1:
        raise ValueError(f"the sheets {list(tables)} all hold positions; choose with --sheet")
    if not tables:
        raise no_coordinates(hints)
    return tables.popitem()[1]


def _load(data: bytes) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and only this format needs it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
                raise ValueError(f"it unpacks to more than {_MAX_UNPACKED >> 20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {}
            for page in book.worksheets:
                page.reset_dimensions()  # some programs write a wrong size
                rows = enumerate((list(map(_cell, row)) for row in page.values), 1)
                pages[page.title] = [row for row in rows if any(cell != "" for cell in row[1])]
            return dict(pages)
    except Exception as error:  # a damaged archive raises almost anything
        raise ValueError(f"it cannot be read as an xlsx workbook: {error}") from None


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    return "" if value is None else str(value).strip()


def _table(rows: list[Row], hints: Hints) -> Sheet | None:
    for index, (_, cells) in enumerate(rows[:100]):
        header = [text_of(cell) for cell in cells]
        if coordinate_roles(header, hints):
            places = numbered_coordinates(hints)
            if places and header[places[0]].lstrip("-")[:1].isdigit():  # no header at all
                index, header = index - 1, numbered_header(len(header))
            body = [row for row in rows[index + 1 :] if not text_of(row[1][0]).startswith("# ")]
            return Sheet(header, body, "row")
    return None
