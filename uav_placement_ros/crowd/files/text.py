"""Delimited text: its encoding, its header and its separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence

from .columns import coordinate_roles, no_coordinates, numbered_coordinates
from .hints import Hints
from .sheet import Cell, Row, RowError, Sheet, numbered_header

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ("\t", ";", ",", "|", " ")
_COMMENT = re.compile(r"\s*(#+|//|%)")
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d")
# Between spaces, these stay in one piece: "a b", X (m), a date with its time, 500 kbps.
_WORD = re.compile(
    r'"([^"]*)"|(\d[\d/.-]{7,9} \d\d?:\S+(?: [AP]M\b)?'
    r"|\S+(?: +[(\[][^)\]]*[)\]]|(?<=\d) [kKMG]?(?:bps|bit/s)\b)?)"
)
_HEADER_ROWS = 1000  # a header is looked for this far down


def decode(data: bytes, encoding: str) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be assumed."""
    marked = next((name for bom, name in _BOMS.items() if data.startswith(bom)), "")
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if not marked and max(even, odd) > min(len(data), 400) / 4:
        marked = "utf-16-le" if odd > even else "utf-16-be"
    known, notes = encoding or marked, []
    try:
        try:
            text = data.decode(known or "utf-8")
        except UnicodeDecodeError:
            if known:
                raise
            text = data.decode("cp1252")
            notes.append("not UTF-8, so read as Windows-1252; if names look wrong, use --encoding")
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise RowError(line, f"not {known or 'UTF-8'} text; name it with --encoding") from None
    if "\0" in text:
        raise ValueError("it is not text, xlsx or GeoJSON")
    return text.replace("\ufeff", "").rstrip("\x1a"), notes


def read_text(text: str, hints: Hints) -> Sheet:
    """The table in a text file."""
    lines = io.StringIO(text, newline=None).readlines()
    start, header, delimiter = _find_header(lines[:_HEADER_ROWS], hints)
    rows = [row for row in _rows(lines, start, delimiter) if any(row[1]) and row[1] != header]
    rows = _without_comments(rows, lines, len(header))
    named = (len(cells) == len(header) + 1 and lines[n - 1][0] == '"' for n, cells in rows)
    if delimiter != "," and lines[start - 1][0] == '"' and all(named):  # R's row names
        header = ["", *header]
    for number, cells in rows:
        if any(cells[len(header) :]) or (delimiter == " " and len(cells) < len(header)):
            raise RowError(number, f"{len(cells)} values under a header of {len(header)}")
    return Sheet(header, rows, delimiter=delimiter)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [quoted or plain for quoted, plain in _WORD.findall(line)]
    cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _looks_like_data(cells: Sequence[Cell]) -> bool:
    return sum(bool(_NUMERIC.match(str(cell))) for cell in cells) >= 2


def _find_header(lines: list[str], hints: Hints) -> tuple[int, list[str], str]:
    """The index of the line after the header, the header's cells, and the rows' separator."""
    if places := numbered_coordinates(hints):
        return _header_by_number(lines, places)
    # Titles and comments may name x and y too, so the first row of data picks among them.
    candidates: list[tuple[bool, int, list[str], str]] = []
    for index, line in enumerate(lines):
        comment = _COMMENT.match(line)
        splits = {
            mark: _split(line[comment.end() if comment else 0 :], mark) for mark in _DELIMITERS
        }
        if mark := next((m for m in _DELIMITERS if coordinate_roles(splits[m], hints)), ""):
            # A lone # before a separator is the name of a column.
            named = comment and mark != " " and _split(line, mark)[0] == comment[1]
            header = _split(line, mark) if named else splits[mark]
            candidates.append((not comment, index + 1, header, mark))
        elif candidates and not comment:
            fits = [
                (len(header) == len(splits[mark]), mark == own, plain, start, header, mark)
                for plain, start, header, own in candidates
                for mark in ([own] if plain else _DELIMITERS)
                if _looks_like_data(splits[mark])
            ]
            if fits:
                return max(fits, key=lambda fit: fit[:4])[3:]
    if not candidates:
        raise no_coordinates(hints)
    return max(candidates)[1:]


def _header_by_number(lines: list[str], places: list[int]) -> tuple[int, list[str], str]:
    for index, line in enumerate(lines):
        # Numbers with decimal commas between spaces must not be cut at the commas.
        spaced = re.search(r"\d +[-+]?\d", line)
        for mark in "\t;| ," if spaced else _DELIMITERS:
            cells = _split(line, mark)
            chosen = [cells[place] for place in places if 0 <= place < len(cells)]
            if not index and cells[:3] == ["", "0", "1"]:  # the header that pandas makes up
                return 1, numbered_header(len(cells)), mark
            if _looks_like_data(chosen) and not _COMMENT.match(line):
                above = _split(_COMMENT.sub("", lines[index - 1], 1), mark) if index else []
                if _looks_like_data(above) or len(above) != len(cells):
                    above = numbered_header(len(cells))
                return index, above, mark
    raise ValueError(f"no row has numbers in columns {places[0] + 1} and {places[1] + 1}")


def _rows(lines: list[str], start: int, delimiter: str) -> Iterator[Row]:
    """Each row with the line on which it starts; a quoted cell may span several."""
    number = start + 1
    if delimiter == " ":
        yield from enumerate((_split(line, " ") for line in lines[start:]), number)
        return
    # A stray quote in a comment must not swallow the rows after it.
    body = (line.replace('"', "") if _COMMENT.match(line) else line for line in lines[start:])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if start + reader.line_num == len(lines) > number and "\n" in cells[-1][-1:]:
                raise csv.Error("a quote is never closed")
            yield number, [cell.strip() for cell in cells]
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise RowError(number, str(error)) from None


def _without_comments(rows: list[Row], lines: list[str], width: int) -> list[Row]:
    plain, tagged = [], []
    for row in rows:
        line = lines[row[0] - 1]
        if not _COMMENT.match(line):
            plain.append(row)
        elif re.match(r"#\w", line) and len(row[1]) == width and _looks_like_data(row[1][1:]):
            tagged.append(row)
    if plain and tagged:
        raise RowError(
            tagged[0][0],
            f"{tagged[0][1][0]!r} may be an id or the start of a comment; "
            "quote an id, or put a space after a comment's #",
        )
    return plain or tagged
