"""Seeing that an xlsx workbook is past the limits, from the marks in its XML and without parsing.

What is not recognised here is not counted, and is left to the reader.
"""

import re
import zlib
from collections.abc import Iterator
from functools import cache
from itertools import islice
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import (
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    TOO_MANY,
    TOO_SPREAD,
    too_wide,
)

_SCANNED = 2**20  # bytes at a time; a smaller sheet is quickly read
_MOST_BLANKS = 20
_STRINGS = "xl/sharedStrings.xml"
_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_TEXT = rb"<t(?: [^<>]*)?> *[^<\s&]"
_FILLED = (
    rb'<c r="([A-Z]{1,3})(\d{1,7})"'
    rb'(?![^<>]*t="(?:e"|s"[^<>]*><v>(?:%s)<))'  # no error, and none of the blank shared strings
    rb"[^<>]*>(?:<f[^<]*(?:</f>)?)?(?:<is>%s|<v>[^<\s&])"
)
_DAMAGE = (LookupError, BadZipFile, EOFError, OSError, RuntimeError, SyntaxError, zlib.error)


def require_readable_sheets(parts: ZipFile, wanted: str) -> None:
    """Refuse a workbook if a sheet that would be read has too many rows, columns or cells."""
    try:
        for path in _sheets_to_read(parts, wanted):
            if parts.getinfo(path).file_size > _SCANNED:
                _require_few(_filled_cells(parts, path))
    except _DAMAGE:
        return


def _require_few(cells: Iterator[tuple[int, int]]) -> None:
    widest = 0
    for count, (row, column) in enumerate(cells, start=1):
        widest = max(widest, column)
        if row * widest > MOST_CELLS:
            raise TooLargeError(TOO_SPREAD)
        if column > MOST_COLUMNS:
            raise too_wide(row)
        if count > MOST_ROWS:
            raise TooLargeError(TOO_MANY)


def _sheets_to_read(parts: ZipFile, wanted: str) -> list[str]:
    """The paths of the wanted sheet, or else of every visible one."""

    def listed(path: str, tag: str) -> list[dict[str, str]]:
        root = ElementTree.fromstring(parts.open(path).read(_SCANNED))
        return [each.attrib for each in root.iterfind(f".//{{*}}{tag}")]

    sheets = listed("xl/workbook.xml", "sheet")
    targets = {x["Id"]: x["Target"] for x in listed("xl/_rels/workbook.xml.rels", "Relationship")}
    named = [each for each in sheets if each["name"].strip().casefold() == wanted]
    visible = [each for each in sheets if each.get("state", "visible") == "visible"]
    return [f"xl/{targets[each[_ID]].removeprefix('/xl/')}" for each in named or visible]


def _filled_cells(parts: ZipFile, path: str) -> Iterator[tuple[int, int]]:
    """The row and column of a filled cell in each row: its last cell, or else its first such."""
    strings = _pieces(parts, _STRINGS, b"</si>") if _STRINGS in parts.namelist() else iter(())
    has_text = re.compile(_TEXT).search
    found = (b"%d" % at for at, string in enumerate(strings) if not has_text(string))
    if len(blanks := list(islice(found, _MOST_BLANKS))) == _MOST_BLANKS:
        return
    filled = re.compile(_FILLED % (b"|".join(blanks), _TEXT))
    for row in _pieces(parts, path, b"</row>"):
        if cell := filled.match(row, row.rfind(b"<c ")) or filled.search(row):
            yield int(cell[2]), _column(cell[1])


def _pieces(parts: ZipFile, path: str, end: bytes) -> Iterator[bytes]:
    """What comes before each `end` in a part."""
    with parts.open(path) as part:
        rest = b""
        while some := part.read(_SCANNED):
            *whole, rest = (rest[-_SCANNED:] + some).split(end)
            yield from whole


@cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**at for at, letter in enumerate(reversed(letters)))
