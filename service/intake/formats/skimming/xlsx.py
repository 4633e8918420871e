"""Skimming an xlsx workbook, by the marks in its XML."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from curtail.core.documents import LONGEST_NAME
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import MOST_CELLS, MOST_COLUMNS, TOO_SPREAD, too_wide
from curtail.service.intake.formats.skimming import Block, Skim, skim
from curtail.service.intake.formats.skimming.parts import SCANNED, packed, stretches

_ROOM = 2**21
_MOST_BLANKS = 20
_BOOK, _PATHS, _STRINGS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/sharedStrings.xml"
_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_TEXT = rb"<t(?: [^<>]*)?> *[^<\s&]"
_FILLED = (
    rb'<c r="([A-Z]{1,3})(\d{1,7})"'
    rb'(?![^<>]*t="(?:e"|s"[^<>]*><v>(?:%s)<))'  # no error, and none of the blank shared strings
    rb"[^<>]*>(?:<f[^<]*(?:</f>)?)?(?:<is>%s|<v>[^<\s&])"
)


class _Strings(NamedTuple):
    """Of the texts that cells share by number: the blank ones, and the longest with its length."""

    blanks: list[bytes]
    longest: int
    length: int


def skim_sheets(parts: ZipFile, wanted: str, draws: int) -> dict[str, Skim]:
    """The wanted sheet, or else every visible one."""
    if len((strings := _strings(parts)).blanks) > _MOST_BLANKS:
        return {}
    sheets = _listed(parts, _BOOK, "sheet")
    named = [each["name"] for each in sheets if each["name"].strip().casefold() == wanted]
    visible = [each["name"] for each in sheets if each.get("state", "visible") == "visible"]
    paths = _paths(parts)
    return {x: skim(_blocks(parts, paths[x], strings), draws, _ROOM) for x in named or visible}


def workbook_of(parts: ZipFile, sheets: dict[str, Skim]) -> bytes:
    """A workbook that has only the rows which were kept, one under another."""
    paths, new = _paths(parts), {}
    for name, kept in sheets.items():
        rows = (_moved(cells, old, to) for to, (old, cells) in enumerate(kept.rows.items(), 1))
        new[paths[name]] = b"<worksheet><sheetData>%s</sheetData></worksheet>" % b"".join(rows)
    return packed(parts, ("_rels/.rels", _BOOK, _PATHS, _STRINGS, "xl/styles.xml"), new)


def _moved(row: bytes, old: int, to: int) -> bytes:
    _, *cells = row.split(b'<c r="')
    moved = (cell.replace(b'%d"' % old, b'%d"' % to, 1) for cell in cells)
    return b'<c r="'.join([b"<row>", *moved]) + b"</row>"


def _listed(parts: ZipFile, path: str, tag: str) -> list[dict[str, str]]:
    root = ElementTree.fromstring(parts.open(path).read(SCANNED))
    return [each.attrib for each in root.iterfind(f".//{{*}}{tag}")]


def _paths(parts: ZipFile) -> dict[str, str]:
    """Where each sheet is, by its name."""
    targets = {each["Id"]: each["Target"] for each in _listed(parts, _PATHS, "Relationship")}
    sheets = _listed(parts, _BOOK, "sheet")
    return {each["name"]: f"xl/{targets[each[_ID]].removeprefix('/xl/')}" for each in sheets}


def _strings(parts: ZipFile) -> _Strings:
    blanks, lengths, has_text = list[bytes](), list[int](), re.compile(_TEXT).search
    for stretch in stretches(parts, _STRINGS, b"</si>") if _STRINGS in parts.namelist() else ():
        strings = stretch[max(stretch.find(b"<si"), 0) :].split(b"</si>")[:-1]
        blanks += (b"%d" % at for at, x in enumerate(strings, len(lengths)) if not has_text(x))
        lengths += map(len, strings)
        if len(blanks) > _MOST_BLANKS:
            break
    length = max(lengths, default=0)
    return _Strings(blanks, lengths.index(length) if lengths else 0, length)


def _blocks(parts: ZipFile, path: str, strings: _Strings) -> Iterator[Block]:
    """A row's width is taken from its last cell, or else from its first filled one."""
    filled, widest = re.compile(_FILLED % (b"|".join(strings.blanks), _TEXT)), 0
    for stretch in stretches(parts, path, b"</row>"):
        rows = stretch.split(b"</row>")[:-1]
        cells = [
            x for row in rows if (x := filled.match(row, row.rfind(b"<c ")) or filled.search(row))
        ]
        if not cells:
            continue
        widest = max(widest, *map(_column, {cell[1] for cell in cells}))
        if int(cells[-1][2]) * widest > MOST_CELLS:
            raise TooLargeError(TOO_SPREAD)
        if widest > MOST_COLUMNS:
            raise too_wide(next(int(cell[2]) for cell in cells if _column(cell[1]) > MOST_COLUMNS))
        yield _block(cells, strings)


def _block(cells: list[re.Match[bytes]], strings: _Strings) -> Block:
    """The rows of these cells. The longest shared text adds to the length of its rows."""
    lengths = [len(cell.string) for cell in cells]
    if strings.length > LONGEST_NAME:
        long = b't="s"><v>%d<' % strings.longest
        lengths = [len(cell.string) + strings.length * (long in cell.string) for cell in cells]
    return Block(lengths, lambda at: (int(cells[at][2]), cells[at].string))


@cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**at for at, letter in enumerate(reversed(letters)))
