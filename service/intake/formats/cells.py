"""Cells, and the limits on how many a file may hold."""

import re
import unicodedata
from collections.abc import Iterable

from curtail.service.errors import TooLargeError

MOST_ROWS = 200_000
MOST_READINGS = 500_000
MOST_COLUMNS = 1000
MOST_CELLS = 10_000_000
TOO_MANY = f"a file holds at most {MOST_ROWS:,} rows and {MOST_CELLS:,} cells; split it"
TOO_SPREAD = (
    f"the workbook's sheets span more than {MOST_CELLS:,} cells; look for a stray cell "
    "far from the table, or save the sheet as CSV"
)

Row = tuple[int, list[str]]
"""A row's number, as a spreadsheet shows it, and its cells."""

FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠", "'")
"""What a spreadsheet takes for the start of a formula, and the apostrophe that stops it."""


class Exact(str):
    """A number that the file stores as a number, so that its point is surely a decimal point.

    Its format may have put a sign before it, or a space and a unit after it.
    """

    __slots__ = ()


def folded(text: str) -> str:
    """A word or a value, without the differences that a person would not notice."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def squeezed(text: str) -> str:
    """A column's name or a keyword, without case, accents, spaces or punctuation."""
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())
    return letters or folded(text)


def too_wide(row: int) -> TooLargeError:
    """The refusal of a row with too many columns."""
    return TooLargeError(f"row {row} has more than {MOST_COLUMNS:,} columns")


def within_limits(rows: Iterable[Row]) -> list[Row]:
    """The rows that are not empty. Reading stops as soon as a limit is passed."""
    kept, cells = [], 0
    for row in rows:
        if any(row[1]):
            kept.append(row)
            cells += len(row[1])
            if len(row[1]) > MOST_COLUMNS:
                raise too_wide(row[0])
            if len(kept) > MOST_ROWS or cells > MOST_CELLS:
                raise TooLargeError(TOO_MANY)
    return kept
