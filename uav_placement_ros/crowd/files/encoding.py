"""Bytes to text."""

import codecs
import re

from .sheet import RowError

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
_NOT_TEXT = "it is not text, nor any other format that can be read; export it as CSV"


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
        if not known and _CONTROL.search(data[:4096]):
            raise ValueError(_NOT_TEXT) from None
        line = data.count(b"\n", 0, error.start) + 1
        raise RowError(line, f"not {known or 'UTF-8'} text; name it with --encoding") from None
    if "\0" in text:
        raise ValueError(_NOT_TEXT)
    return text.replace("\ufeff", "").rstrip("\x1a"), notes


def as_utf8(data: bytes, encoding: str) -> tuple[bytes, list[str]]:
    """As `decode`, but in UTF-8, which takes less room, and with one kind of line end."""
    notes: list[str] = []
    if encoding or not data.isascii() or b"\0" in data or data.endswith(b"\x1a"):
        text, notes = decode(data, encoding)
        data = text.encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes
