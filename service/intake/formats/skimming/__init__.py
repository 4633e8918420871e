"""Skimming a large file: counting its rows, and keeping a few, without parsing any.

It takes a fraction of the time of reading, and shows most of what is past a limit. What is not
recognised is not counted, and is left to the reader.
"""

from collections import deque
from collections.abc import Callable, Iterable
from heapq import heappop, heappush, nlargest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import MOST_ROWS, TOO_MANY
from curtail.service.intake.tables.table import SheetTable

TOP = 100
"""The first rows, which are all kept. They reach well past the header."""

LAST = 5
"""The last rows, which are kept too. In a file that grows, they are the new ones."""

_LONGEST = 20

RawRow = tuple[int, bytes]
"""A row's number and its bytes."""


class Screen(NamedTuple):
    """`check` sees a large file's table as it was skimmed, and may refuse the file.

    It gets the first rows, the last, the longest, and up to `draws` others from all over.
    """

    check: Callable[[SheetTable], None]
    draws: int = 0


class Block(NamedTuple):
    """Filled rows that follow one another: their lengths, and a way to get the few to keep."""

    lengths: ArrayLike
    row: Callable[[int], RawRow]


class Skim(NamedTuple):
    """The rows that were kept, by their numbers and in order, and how many others there are."""

    rows: dict[int, bytes]
    unread: int


def skim(blocks: Iterable[Block], draws: int, room: int) -> Skim:
    """Count the rows and keep a few. Those that are drawn at random fill `room` bytes at most."""
    top: list[RawRow] = []
    last: deque[RawRow] = deque(maxlen=LAST)
    longest: list[tuple[int, RawRow]] = []
    drawn: list[tuple[float, RawRow]] = []
    random, floor, count = np.random.default_rng(0), 0.0 if draws else 1.0, 0
    for block in blocks:
        lengths = np.asarray(block.lengths)
        if (count := count + len(lengths)) > MOST_ROWS:
            raise TooLargeError(TOO_MANY)
        top += map(block.row, range(min(len(lengths), TOP - len(top))))
        last.extend(map(block.row, range(len(lengths))[-LAST:]))
        long = np.flatnonzero(lengths > (longest[-1][0] if len(longest) == _LONGEST else 0))
        long = long[np.argsort(lengths[long])[-_LONGEST:]]
        longest = nlargest(
            _LONGEST, [*longest, *((lengths[at], block.row(at)) for at in long.tolist())]
        )
        lots = random.random(len(lengths))
        for at in np.flatnonzero(lots > floor).tolist():
            heappush(drawn, (lots[at], row := block.row(at)))
            room -= len(row[1])
        while len(drawn) > draws or room < 0:
            floor, (_, dropped) = heappop(drawn)
            room += len(dropped)
    kept = dict(sorted([*top, *last, *(row for _, row in (*longest, *drawn))]))
    return Skim(kept, count - len(kept))
