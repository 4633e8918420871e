"""Skimming a delimited text, by its separators, quotation marks and line ends."""

from collections.abc import Iterator

import numpy as np

from curtail.core.arrays import Flags, Ints
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import (
    MOST_CELLS,
    MOST_COLUMNS,
    TOO_MANY,
    too_wide,
)
from curtail.service.intake.formats.skimming import Block, RawRow, Skim, skim

_MOST_LINES = 2**21
_SCANNED = 2**18  # characters at a time; a shorter text is quickly read
_ROOM = 2**19
_LF, _CR, _SPACE, _QUOTE = b'\n\r "'


def skim_text(text: str, separator: str, draws: int = 0) -> Skim | None:
    """Refuse too many rows, columns or cells. A short text gives `None`."""
    # Empty rows and cells are not kept, but a sheet has only so many of them.
    lines = max(text.count(end) if end in text else 0 for end in "\n\r") + 1
    if lines > _MOST_LINES or text.count(separator) + lines > 2 * MOST_CELLS:
        raise TooLargeError(TOO_MANY)
    found = skim(_blocks(text, separator), draws, _ROOM)
    return found if len(text) > _SCANNED else None


def _blocks(text: str, separator: str) -> Iterator[Block]:
    """They end at what is in doubt, such as a stray quotation mark."""
    seen = cells = 0
    rest = b""
    for start in range(0, len(text), _SCANNED):
        data = rest + text[start : start + _SCANNED].encode(errors="replace")
        if (found := _rows(data, ord(separator))) is None:
            return
        starts, widths = found
        if widths.max() > MOST_COLUMNS:
            raise too_wide(seen + int(np.argmax(widths > MOST_COLUMNS)) + 1)
        if cells + widths.sum() > MOST_CELLS:
            raise TooLargeError(TOO_MANY)
        if start + _SCANNED >= len(text):
            starts = np.append(starts, len(data))
        ended, rest = widths[: len(starts) - 1], data[starts[-1] :]  # the last row may go on
        yield _block(data, starts, np.flatnonzero(ended), seen + 1)
        if len(rest) > _SCANNED:
            return
        seen += len(ended)
        cells += int(ended.sum())


def _block(data: bytes, starts: Ints, filled: Ints, first: int) -> Block:
    def row(at: int) -> RawRow:
        line = int(filled[at])
        return first + line, data[starts[line] : starts[line + 1]]

    return Block(np.diff(starts)[filled], row)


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
