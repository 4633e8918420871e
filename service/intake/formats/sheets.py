"""The cells of a workbook's sheets, by way of the program `unpack`."""

import io
import json
import re
import subprocess
import sys
import zipfile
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
)
from curtail.service.intake.mapping import refuse
from curtail.service.intake.tables import units

LARGEST_UNPACKED = 256 * 2**20
ZIP = b"PK\x03\x04"

_SECONDS = 120
_DAMAGED = "this is not a workbook that can be read: it may be cut short; save it again as xlsx"


def parts_of(data: bytes) -> zipfile.ZipFile:
    """The parts of an xlsx or ods workbook, unless they are too large."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise refuse(_DAMAGED) from None
    if sum(part.file_size for part in parts.infolist()) > LARGEST_UNPACKED:
        raise TooLargeError(f"the workbook unpacks to over {LARGEST_UNPACKED >> 20} MB; split it")
    return parts


def unpacked(data: bytes, wanted: str, bare: bool = False) -> dict[str, list[bytes]]:
    """The wanted sheet, or else every visible one, with a line of JSON for each row."""
    if data.startswith(ZIP):
        parts_of(data)
    options = {"most_cells": MOST_CELLS, "most_rows": MOST_ROWS, "wanted": wanted, "bare": bare}
    command = [sys.executable, "-P", unpack.__file__, json.dumps(options)]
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
    sheets: dict[str, list[bytes]] = {}
    for line in io.BytesIO(done.stdout):
        if line.startswith(b'"'):
            rows = sheets[json.loads(line)] = []
        else:
            rows.append(line)
    return sheets


def row_of(line: bytes) -> Row:
    """The row that such a line holds."""
    number, *cells = json.loads(line)
    return number, list(map(_cell, cells))


def _cell(value: str | float | list[Any]) -> str:
    """A cell's text. Of what a format adds to a number, a sign of censoring and a unit count."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, list):
        return Exact(repr(value).removesuffix(".0"))
    before, number, after = value
    side = ">" if after == "+" else "".join(sign for sign in before if sign in "<>≤≥")[:1]
    unit = f" {after}" if after and units.is_known(after) else ""
    return Exact(f"{side}{number!r}".removesuffix(".0") + unit)
