"""A program that turns the workbook on its standard input into lines of JSON.

A small workbook can ask for gigabytes, and the parser then ends the whole process. So it gets a
process of its own, which imports nothing of Curtail and starts quickly.

A number whose format shows more than its digits is written as [text before, number, text after].
"""

import contextlib
import datetime
import io
import json
import operator
import re
import sys
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from html import unescape
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

MOST_MEMORY = 2**30
LOCKED, TOO_LARGE, TOO_LONG = 3, 4, 5
"""Exit statuses."""

_Formats = Iterator[tuple[int, int, str]]
"""The row, the column and the number format of some cells."""

_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].|General|[eE][-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?[0-9]*\.?[0-9]+)\]")
_COMPARE = {
    **{"<": operator.lt, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "<>": operator.ne},
}
_TELLING = re.compile(r'[<>≤≥%]|"[^"]*[^\W\d_][^"]*"|[0#]\\? ?["\\]?[+*h]')
_PERCENT_STYLES = re.compile(r'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def shown(number: float, code: str) -> object:
    """A number with what its format writes before and after it. No digit is rounded away.

    >>> shown(0.5, '"<"0.0'), shown(0.012, "0.0%"), shown(2.0, '[<1]"<"0;0'), shown(0, '0;0;"ND"')
    (['<', 0.5, ''], ['', 1.2, '%'], 2.0, 'ND')
    """
    tokens = _section(number, code)
    digits = [at for at, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    if not digits:
        text = _literal(tokens)
        return text if any(map(str.isalnum, text)) else number
    if "%" in tokens:
        number = float(Decimal(repr(number)) * 100)
    before, after = _literal(tokens[: digits[0]]), _literal(tokens[digits[-1] + 1 :])
    return [before, number, after] if before or after else number


def _section(number: float, code: str) -> tuple[str, ...]:
    """The part of a format, between its semicolons, that applies to a number."""
    sections = _sections(code)[:3]
    conditions = [next(filter(None, map(_CONDITION.fullmatch, each)), None) for each in sections]
    if not any(conditions):
        by_sign = 0 if number > 0 else 1 if number < 0 else 2
        return sections[by_sign if by_sign < len(sections) else 0]
    pairs = zip(sections, conditions, strict=True)
    return next((each for each, c in pairs if not c or _COMPARE[c[1]](number, float(c[2]))), ())


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[tuple[str, ...]]:
    sections: list[tuple[str, ...]] = [()]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            sections.append(())
        else:
            sections[-1] += (token,)
    return sections


def _literal(tokens: tuple[str, ...]) -> str:
    written = (token for token in tokens if token[0] not in "[_*@.,")
    return "".join(token.removeprefix("\\").strip('"') for token in written).strip()


def _formats(data: bytes, sheet: str) -> _Formats:
    """The parser of the values drops their formats, so each kind of file needs a second one."""
    if not data.startswith(b"PK"):
        return _formats_of_xls(data, sheet)
    parts = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in parts.namelist():
        return _formats_of_ods(parts, sheet)
    named = [name for name in parts.namelist() if name.endswith("styles.xml")]
    styles = "".join(parts.read(name).decode(errors="ignore") for name in named)
    codes = map(unescape, re.findall(r'formatCode="([^"]*)"', styles))
    used = styles.partition("cellXfs")[2]
    if _PERCENT_STYLES.search(used) or any(map(_TELLING.search, codes)):
        return _formats_of_xlsx(data, sheet)
    return iter(())


def _formats_of_xlsx(data: bytes, sheet: str) -> _Formats:
    import openpyxl

    cells = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[sheet]
    cells.reset_dimensions()  # some programs state them wrongly
    for down, row in enumerate(cells.iter_rows()):
        yield from ((down, at, cell.number_format or "") for at, cell in enumerate(row))


def _formats_of_xls(data: bytes, sheet: str) -> _Formats:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=sys.stderr)
    known = {key: each.format_str for key, each in book.format_map.items()}
    codes = [known.get(style.format_key) or "" for style in book.xf_list]
    for down, row in enumerate(book.sheet_by_name(sheet).get_rows()):
        yield from ((down, at, codes[cell.xf_index]) for at, cell in enumerate(row))


def _formats_of_ods(parts: zipfile.ZipFile, sheet: str) -> _Formats:
    """Each cell holds its text as it is shown, from which a format is made up."""
    down, wanted = 0, False
    for event, element in ElementTree.iterparse(parts.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            down, wanted = 0, element.get(f"{_TABLE}name") == sheet
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            rows = range(down, down := down + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            at = 0
            for cell in element if wanted else ():
                columns = range(at, at := at + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                if code := _format_of_ods(cell):
                    yield from ((row, column, code) for row in rows for column in columns)
            element.clear()


def _format_of_ods(cell: ElementTree.Element) -> str:
    sort = cell.get(f"{_OFFICE}value-type")
    if sort not in ("float", "percentage"):
        return ""
    text = "".join(text for part in cell if part.tag.endswith("}p") for text in part.itertext())
    around = re.fullmatch(r'([^\d"]*)\d(?:[^"]*\d)?([^\d"]*)', text)
    before, after = around.groups() if around else ("", "")
    return f'"{before}"0%' if sort == "percentage" else f'"{before}"0"{after}"'


def _plain(cell: datetime.timedelta | datetime.date | datetime.time) -> str:
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds()!r} s"
    return cell.isoformat()


def _write(sheet: CalamineSheet, formats: _Formats) -> None:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for down, at, code in formats:
        if down < len(rows) and at < len(rows[down]) and type(rows[down][at]) in (int, float):
            rows[down][at] = shown(rows[down][at], code)
    # A cell merged down belongs to each of its rows that holds anything else.
    filled = [row.count("") < len(row) for row in rows]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for down in range(top + 1, min(bottom + 1, len(rows))):
            if filled[down] and left < len(rows[top]):
                rows[down][left] = rows[top][left]
    encode = json.JSONEncoder(default=_plain).encode
    print(encode(sheet.name))
    for number, row in enumerate(rows, start=1):
        while row and row[-1] == "":
            row.pop()
        if row:
            print(encode([number, *row]))


def _filled_rows(sheet: CalamineSheet) -> int:
    return sum(any(map(str.strip, map(str, row))) for row in sheet.iter_rows())


def main(most_cells: int, most_rows: int, wanted: str, bare: bool) -> int:
    """Write the wanted sheet, or else every visible one: its name, then its numbered rows.

    `bare` numbers come without what their formats show, which takes most of the time.
    """
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError):  # not every system lets it be set
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    sys.modules["numpy"] = None  # type: ignore[assignment]  # openpyxl would load it, to no purpose
    data = sys.stdin.buffer.read()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return LOCKED
    named = [each.name for each in book.sheets_metadata if each.name.strip().casefold() == wanted]
    visible = [e.name for e in book.sheets_metadata if e.visible == SheetVisibleEnum.Visible]
    for name in named or visible:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        most_cells -= (last_row + 1) * (last_column + 1)
        if most_cells < 0:
            return TOO_LARGE
        if last_row >= most_rows and _filled_rows(sheet) > most_rows:
            return TOO_LONG
        _write(sheet, _formats(data, name) if sheet.end and not bare else iter(()))
    return 0


if __name__ == "__main__":
    sys.exit(main(**json.loads(sys.argv[1])))
