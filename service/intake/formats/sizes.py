"""Seeing that a file is past the limits, in a fraction of the time that it would take to read."""

import numpy as np

from curtail.core.arrays import Flags, Ints
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import (
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    TOO_MANY,
    too_wide,
)

_MOST_LINES = 2**21
_SCANNED = 2**18  # characters at a time
_LF, _CR, _SPACE, _QUOTE = b'\n\r "'


def require_readable_size(text: str, separator: str) -> None:
    """Refuse a delimited text with too many rows, columns or cells.

    What is in doubt, such as all that follows a stray quotation mark, is left to the reader.
    """
    # Empty rows and cells are not kept, but a sheet has only so many of them.
    lines = max(text.count(end) if end in text else 0 for end in "\n\r") + 1
    if lines > _MOST_LINES or text.count(separator) + lines > 2 * MOST_CELLS:
        raise TooLargeError(TOO_MANY)
    seen = rows = cells = 0
    rest = b""
    for start in range(0, len(text), _SCANNED):
        data = rest + text[start : start + _SCANNED].encode(errors="replace")
        if (found := _rows(data, ord(separator))) is None:
            return
        starts, widths = found
        if widths.max() > MOST_COLUMNS:
            raise too_wide(seen + int(np.argmax(widths > MOST_COLUMNS)) + 1)
        if rows + np.count_nonzero(widths) > MOST_ROWS or cells + widths.sum() > MOST_CELLS:
            raise TooLargeError(TOO_MANY)
        ended, rest = widths[:-1], data[starts[-1] :]  # the last row may go on
        if len(rest) > _SCANNED:
            return
        seen += len(ended)
        rows += int(np.count_nonzero(ended))
        cells += int(ended.sum())


def _rows(data: bytes, separator: int) -> tuple[Ints, Ints] | None:
    """Where each row starts, and its count of cells, which is zero if they are all empty."""
    codes = np.frombuffer(data, np.uint8)
    splits, ends, quotes = codes == separator, codes == _LF, codes == _QUOTE
    if b"\r" in data:
        ends[:-1] |= (codes[:-1] == _CR) & ~ends[1:]
    if b'"' in data:
        inside = np.logical_xor.accumulate(quotes)
        if np.any(quotes & inside & ~_after(splits | ends | quotes | (codes == _SPACE))):
            return None
        splits, ends = splits & ~inside, ends & ~inside
    content = (codes > _SPACE) & ~quotes & ~splits
    if separator == _SPACE:  # a run of spaces is one separator, and none at a row's start
        splits &= ~_after(splits | ends)
    starts = np.flatnonzero(_after(ends))
    widths = np.add.reduceat(splits, starts, dtype=np.int32) + 1
    return starts, widths * np.logical_or.reduceat(content, starts)


def _after(marked: Flags) -> Flags:
    """The first place, and each that follows a marked one."""
    return np.concatenate(([True], marked[:-1]))
