"""Skimming an ods workbook, by the marks in its XML."""

import re
from collections.abc import Iterator
from html import escape, unescape
from itertools import accumulate, compress, groupby
from operator import itemgetter
from zipfile import ZipFile

from curtail.service.intake.formats.cells import MOST_COLUMNS, too_wide
from curtail.service.intake.formats.skimming import Block, RawRow, Skim, skim
from curtail.service.intake.formats.skimming.parts import packed, stretches

CONTENT = "content.xml"

_ROOM = 2**22
_ROW_END = b"</table:table-row>"
_HIDDEN = re.compile(rb'style:name="([^"]*)"[^<>]*>\s*<style:table-properties[^<>]*display="false"')
_ATTRIBUTE = re.compile(rb'table:([\w-]+)="([^"]*)"')
_NOT_ONE_ROW = re.compile(rb'[s-]|[^>]*-repeated="(\d{1,9})"')  # a group's tag, or a repeated row
_FILLED = re.compile(rb'office:value-type="(?:[fpcdtb]|string"[^<>]*><text:p>[^<\s&#])')


def skim_sheets(parts: ZipFile, wanted: str, draws: int) -> dict[str, Skim]:
    """The wanted sheet, or else every visible one."""
    found = {}
    for (name, visible), blocks in groupby(_blocks(parts), itemgetter(0)):
        if name.strip().casefold() == wanted if wanted else visible:
            found[name] = skim(map(itemgetter(1), blocks), draws, _ROOM)
            for number, cells in found[name].rows.items():
                if len(_FILLED.findall(cells)) > MOST_COLUMNS:
                    raise too_wide(number)
    return found


def workbook_of(parts: ZipFile, sheets: dict[str, Skim]) -> bytes:
    """A workbook that has only the rows which were kept, one under another."""
    content = [b"<office:spreadsheet>"]
    for name, kept in sheets.items():
        content.append(b'<table:table table:name="%s">' % escape(name).encode())
        content += (b"<table:table-row>" + cells + _ROW_END for cells in kept.rows.values())
        content.append(b"</table:table>")
    content.append(b"</office:spreadsheet>")
    return packed(parts, ("mimetype", "META-INF/manifest.xml"), {CONTENT: b"".join(content)})


def _blocks(parts: ZipFile) -> Iterator[tuple[tuple[str, bool], Block]]:
    """Each block with its sheet's name, and whether that is visible. Repeats count once."""
    sheet, hidden, first = ("", False), list[bytes](), 1
    for stretch in stretches(parts, CONTENT, _ROW_END):
        for at, table in enumerate(stretch.split(b"<table:table ")):
            before, *rows = table.split(b"<table:table-row")
            hidden += _HIDDEN.findall(before)
            if at:
                said = dict(_ATTRIBUTE.findall(before.partition(b">")[0]))
                sheet = unescape(said[b"name"].decode()), said.get(b"style-name") not in hidden
                first = 1
            spans = [int(odd[1] or 0) if odd else 1 for odd in map(_NOT_ONE_ROW.match, rows)]
            *numbers, first = accumulate(spans, initial=first)
            filled = list(map(_FILLED.search, rows))
            yield sheet, _block(list(compress(numbers, filled)), list(compress(rows, filled)))


def _block(numbers: list[int], rows: list[bytes]) -> Block:
    def row(at: int) -> RawRow:
        return numbers[at], rows[at].partition(b">")[2].partition(_ROW_END)[0]

    return Block(list(map(len, rows)), row)
