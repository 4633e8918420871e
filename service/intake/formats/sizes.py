"""Seeing that a file is past the limits, in a fraction of the time that it would take to read."""

import numpy as np

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, TOO_MANY

_MOST_LINES = 2**21
_SCANNED = 2**20  # characters at a time


def require_readable_size(text: str, separator: str) -> None:
    """Refuse a delimited text with too many rows, columns or cells."""
    for start in range(0, len(text), _SCANNED):
        some = text[start : start + _SCANNED]
        if "\n" not in some and "\r" not in some and some.count(separator) > MOST_COLUMNS:
            line = max(text.count(end, 0, start) for end in "\n\r") + 1
            raise TooLargeError(f"row {line} has more than {MOST_COLUMNS:,} columns")
    # Empty rows and cells are not kept, but a sheet has only so many of them.
    lines = max(text.count(end) if end in text else 0 for end in "\n\r") + 1
    cells = text.count(separator) + lines
    if lines > _MOST_LINES or cells > 2 * MOST_CELLS:
        raise TooLargeError(TOO_MANY)
    if lines > MOST_ROWS or cells > MOST_CELLS:
        mark = separator.encode()
        rows = _unquoted(text, mark).splitlines()
        filled = [row for row in rows if row.lstrip(b'" \t' + mark)]
        if len(filled) > MOST_ROWS or (
            separator != " "  # a run of spaces is one separator
            and sum(row.count(mark) + 1 for row in filled) > MOST_CELLS
        ):
            raise TooLargeError(TOO_MANY)


def _unquoted(text: str, separator: bytes) -> bytes:
    """The text with no separator or line end between quotation marks."""
    data = text.encode(errors="replace")
    if b'"' not in data:
        return data
    codes, quoted = np.frombuffer(data, np.uint8).copy(), False
    for start in range(0, len(codes), _SCANNED):
        some = codes[start : start + _SCANNED]
        inside = np.logical_xor.accumulate(some == ord('"')) ^ quoted
        some[inside & ((some == ord(separator)) | (some < ord(" ")))] = ord('"')
        quoted = inside[-1]
    return codes.tobytes()
