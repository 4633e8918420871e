"""Rows out of xlsx, xls and ods workbooks."""

import io
import json
import re
import subprocess
import sys
import zipfile
from itertools import groupby
from typing import Any

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import unpack
from curtail.service.intake.formats.cells import (
    MOST_CELLS,
    MOST_ROWS,
    TOO_MANY,
    TOO_SPREAD,
    Exact,
    Row,
    folded,
    within_limits,
)
from curtail.service.intake.formats.sheet_sizes import require_readable_sheets
from curtail.service.intake.mapping import Mapping, ask, refuse
from curtail.service.intake.tables import units
from curtail.service.intake.tables.table import SheetTable, best_header

LARGEST_UNPACKED = 256 * 2**20
_SECONDS = 120

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "this is not a workbook that can be read: it may be cut short; save it again as xlsx"


def is_workbook(data: bytes) -> bool:
    """Whether these bytes start as a workbook does."""
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes, mapping: Mapping) -> SheetTable:
    """The table on the mapping's sheet, or on the only sheet that has one."""
    sheets = _sheets(data, mapping.sheet or "")
    names = [name for name in sheets if folded(name) == folded(mapping.sheet or "")]
    if mapping.sheet is None:
        headers = {name: best_header(rows, mapping) for name, rows in sheets.items()}
        names = [name for name, best in headers.items() if best and best[1] > 0]
    if len(names) != 1 and (len(sheets) > 1 or (sheets and mapping.sheet)):
        missing = f"There is no sheet {mapping.sheet!r}. " if mapping.sheet else ""
        choices = [(f"{x}: {len(sheets[x]):,} rows", {"sheet": x}) for x in names or sheets]
        raise ask(f"{missing}Which sheet holds the results?", choices)
    name = next(iter(names or sheets), "")
    table = SheetTable.of(sheets.get(name, []), mapping, "workbook")
    if len(sheets) > 1:
        table.notes.append(f"Of the {len(sheets)} sheets, only {name!r} was read.")
    return table


def _sheets(data: bytes, wanted: str) -> dict[str, list[Row]]:
    if data.startswith(_ZIP):
        _require_small(data, wanted)
    command = [
        sys.executable,
        "-P",
        unpack.__file__,
        str(MOST_CELLS),
        str(MOST_ROWS),
        json.dumps(wanted.casefold()),
    ]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise TooLargeError(
            f"the workbook took over {_SECONDS} s to open; save it as CSV"
        ) from None
    if done.returncode == unpack.LOCKED:
        raise refuse("the workbook has a password; save a copy without one")
    if done.returncode == unpack.TOO_LARGE or re.search(b"(?i)memory|limit exceeded", done.stderr):
        raise TooLargeError(TOO_SPREAD)
    if done.returncode == unpack.TOO_LONG:
        raise TooLargeError(TOO_MANY)
    if done.returncode:
        raise refuse(_DAMAGED)
    sheets, name = {}, ""
    lines = map(json.loads, io.BytesIO(done.stdout))
    for are_names, group in groupby(lines, key=lambda line: isinstance(line, str)):
        if are_names:
            *_, name = group
        elif rows := within_limits((line[0], list(map(_cell, line[1:]))) for line in group):
            sheets[name] = rows
    return sheets


def _require_small(data: bytes, wanted: str) -> None:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise refuse(_DAMAGED) from None
    if sum(part.file_size for part in parts.infolist()) > LARGEST_UNPACKED:
        raise TooLargeError(f"the workbook unpacks to over {LARGEST_UNPACKED >> 20} MB; split it")
    require_readable_sheets(parts, wanted.casefold())


def _cell(value: str | float | list[Any]) -> str:
    """A cell's text. Of what a format adds to a number, a sign of censoring and a unit count."""
    if isinstance(value, str):
        return value.strip()
    before, number, after = value if isinstance(value, list) else ("", value, "")
    side = ">" if after == "+" else "".join(sign for sign in before if sign in "<>≤≥")[:1]
    unit = f" {after}" if after and units.is_known(after) else ""
    return Exact(f"{side}{number!r}".removesuffix(".0") + unit)
