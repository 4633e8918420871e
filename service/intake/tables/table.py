"""Finding the table among a file's rows: its header, and what is no part of it."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

from curtail.service.intake.formats.cells import Row, folded, squeezed
from curtail.service.intake.kinds.headings import Heading, is_known
from curtail.service.intake.mapping import Mapping, quoted, refuse
from curtail.service.intake.tables.dates import Dates
from curtail.service.intake.tables.numbers import Numbers

HEADER_WITHIN = 60
"""How many rows that are not empty may come before the header."""

EXPORTED = (
    *("specimen", "status", "value", "after", "level", "response"),
    *("count", "sequence", "mode", "note", "metadata"),
)
"""The header of Curtail's own results.csv."""

_DATA = re.compile(r"[<>≤≥+\-−\s]*[.,]?\d[\d\s.,:/+\-TZeE]*$")
_RULE = re.compile(r"[-=_:+ ]*$")
_SUMMARY = re.compile(
    r"((grand |sub-? ?)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|min(imum)?"
    r"|max(imum)?|std\.? ?dev\.?|st\.? ?dev\.?|standard deviation|s\.?d\.?|count|n|cv)"
    r"\s*(\(.*\))?\s*[:=]?$",
    re.IGNORECASE,
)


@dataclass
class SheetTable:
    """Rows of text under a header, none of them narrower than it.

    `origins` holds, by row, what a LIMS says of its record: its `id`, and perhaps its `version`,
    that it is `provisional`, or why it is `cancelled` or `revised`.
    """

    header: list[str]
    rows: list[Row]
    format: str
    separator: str = ""
    unnamed: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)
    origins: dict[int, dict[str, Any]] = field(default_factory=dict)
    readers: dict[Hashable, tuple[Numbers, Dates]] = field(default_factory=dict)
    _values: dict[int, dict[str, int]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, rows: list[Row], mapping: Mapping, format: str, separator: str = ""
    ) -> "SheetTable":
        """The table among these rows, without titles, rules, repeated headers and totals."""
        if not rows:
            raise refuse("the file is empty; export it again")
        if (best := best_header(rows, mapping)) is None:
            if mapping.header_row:
                raise refuse("is the mapping's header_row, but it is empty", mapping.header_row)
            raise refuse(
                "the file has no header; put a row of column names above the results, such as "
                "specimen,value or level,response"
            )
        at = best[0]
        table = cls(rows[at][1], [], format, separator)
        if mapping.header_row is None:
            _require_no_table_above(rows[: at + 1])
        if tuple(table.header) == EXPORTED:
            table.format = "curtail"
        table.skipped = {number: "above the header" for number, _ in rows[:at]}
        if not separator:  # a workbook's row ends at its last cell that is not empty
            table.header += [""] * (max(len(cells) for _, cells in rows[at:]) - len(table.header))
        for number, cells in rows[at + 1 :]:
            if table.format != "curtail" and (why := table._apart(number, cells)):
                table.skipped[number] = why
            else:
                cells += [""] * (len(table.header) - len(cells))
                table.rows.append((number, cells))
        # Signs often stand in a column with no name, so a mapping needs one for it.
        table.unnamed = {at for at, name in enumerate(table.header) if not name}
        table.header = [name or f"unnamed {at + 1}" for at, name in enumerate(table.header)]
        return table

    @cached_property
    def narrowest(self) -> int:
        """The fewest cells in a row. It passes the header's if each row ends in a separator."""
        return min(len(cells) for _, cells in self.rows)

    def find(self, name: str) -> list[int]:
        """The columns with this name: as written, or else in any spelling, or without its unit."""
        for form in (folded, squeezed, lambda text: Heading.of(text).name):
            if found := [at for at, text in enumerate(self.header) if form(text) == form(name)]:
                return found
        return []

    def require(self, name: str) -> int:
        """The one column that a mapping means."""
        found = self.find(name)
        if len(found) > 1:
            raise refuse("stands twice in the header; give each its own name", column=name)
        if not found:
            there = ", ".join(self.header[:60])
            raise refuse(f"is in the mapping but not in the file, which has: {there}", column=name)
        return found[0]

    def values(self, column: int) -> dict[str, int]:
        """What a column holds besides empty cells, with the first row of each."""
        if column not in self._values:
            found: dict[str, int] = {}
            for number, cells in self.rows:
                found.setdefault(cells[column], number)
            found.pop("", None)
            self._values[column] = found
        return self._values[column]

    def forget_cells(self) -> None:
        """Free the memory of a table that has been read. Its notes stay."""
        for held in (self.rows, self.readers, self._values):
            held.clear()

    def _is_a_name(self, first: str, cells: list[str]) -> bool:
        """Whether this is specimen N, or the Max who ran the test, in a row like the last."""
        last = self.rows[-1] if self.rows else (0, self.header)
        after_a_summary = next(reversed(self.skipped), 0) > last[0] > 0
        full = sum(map(bool, cells)) >= max(3, sum(map(bool, last[1])))
        if len(first) <= 2 and first.lower() != "sd":
            return not after_a_summary
        return first.lower() in ("max", "min") and full and not after_a_summary

    def _note(self, note: str) -> None:
        if note not in self.notes and len(self.notes) < 20:
            self.notes.append(note)

    def _apart(self, number: int, cells: list[str]) -> str | None:
        first = next(filter(None, cells))
        if first in self.header and list(filter(None, cells)) == list(filter(None, self.header)):
            self._note("The header comes again further down. The rows below it were read too.")
            return "the header again"
        if _SUMMARY.match(first) and not self._is_a_name(first, cells):
            self._note(f"Rows that start with {quoted(first)} were passed over as summaries.")
            return "a summary of other rows"
        if first.startswith("# ") and not any(map(is_data, cells)):
            return "a comment"
        if len(first) > 2 and _RULE.match(first) and all(map(_RULE.match, cells)):
            return "a rule"
        return None


def _require_no_table_above(rows: list[Row]) -> None:
    """The last of these rows is the header. Results under an earlier one must not be dropped."""
    names = {squeezed(cell) for cell in rows[-1][1] if is_known(cell)}
    for (number, cells), (_, below) in pairwise(rows[:-1]):
        shared = names & set(map(squeezed, cells))
        if len(shared) > min(1, len(names) - 1) and shared and any(map(is_data, below)):
            message = f"starts a table, and row {rows[-1][0]} another; keep one table in a file"
            raise refuse(message, number)


def is_data(cell: str) -> bool:
    """Whether a cell is a number, a limit or a date, and so no column's name."""
    return _DATA.match(cell) is not None


def best_header(rows: list[Row], mapping: Mapping) -> tuple[int, int] | None:
    """Which of these rows is most like a header, and by how many known names less numbers."""
    named = {squeezed(name) for name in (*mapping.columns.values(), *mapping.where) if name}
    best: tuple[int, bool, int, int] | None = None
    for at, (number, cells) in enumerate(rows[: None if mapping.header_row else HEADER_WITHIN]):
        if mapping.header_row not in (None, number):
            continue
        filled = {cell for cell in cells if cell}
        known = sum(squeezed(cell) in named or is_known(cell) for cell in filled if len(cell) < 200)
        data = sum(map(is_data, filled))
        if known > data or not data or mapping.header_row:
            # A title or an export's details may hold a known name, but no results follow them.
            leads = any(is_data(cell) for _, below in rows[at + 1 : at + 2] for cell in below)
            merit = max(known - data, 0), leads, len(filled), -at
            best = max(best or merit, merit)
    return None if best is None else (-best[3], best[0])
