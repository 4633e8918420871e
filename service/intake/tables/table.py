"""Finding the table among a file's rows: its header, and what is no part of it."""

import re
from bisect import bisect
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from curtail.service.intake.formats.cells import Row, folded, squeezed
from curtail.service.intake.kinds.headings import Heading, heads_a_series, is_known
from curtail.service.intake.mapping import Mapping, quoted, refuse
from curtail.service.intake.tables import blocks, shapes
from curtail.service.intake.tables.dates import Dates
from curtail.service.intake.tables.numbers import Numbers
from curtail.service.intake.tables.rulers import ruler

HEADER_WITHIN = 60
"""How many rows that are not empty may come before the header."""

EXPORTED = (
    *("specimen", "status", "value", "after", "level", "response"),
    *("count", "sequence", "mode", "note", "metadata"),
)
"""The header of Curtail's own results.csv."""

EXPORTED_IF_USED = ("group", "age", "reading")
"""The columns that follow those, where some result needs them."""

SUMMARY = "a summary of other rows"
"""Why such a row is passed over."""

# A formula's error, such as #REF!, is no footnote.
_FOOTNOTE = re.compile(r"(?!#[A-Z/0]+[!?]?$)([*†‡#]+)\s*[=:]?\s*(\w+\W.*|\w{4,})", re.DOTALL)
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
    that it is `provisional`, or why it is `cancelled` or `revised`. `titles` are the rows
    above the header, and `footnotes` what the file says of marks such as a star. A table that was
    rearranged into a row for each result keeps its first form `as_written`, and its rows' numbers.
    If the file was only skimmed, `unread` counts its other rows.
    """

    header: list[str]
    rows: list[Row]
    format: str
    separator: str = ""
    unnamed: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    skipped: dict[int, str] = field(default_factory=dict)
    origins: dict[int, dict[str, Any]] = field(default_factory=dict)
    titles: list[list[str]] = field(default_factory=list)
    footers: list[str] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)
    as_written: "SheetTable | None" = None
    unread: int = 0
    readers: dict[Hashable, tuple[Numbers, Dates]] = field(default_factory=dict)
    _values: dict[int, dict[str, int]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, rows: list[Row], mapping: Mapping, format: str, separator: str = ""
    ) -> "SheetTable":
        """The table among these rows, without titles, rules, repeated headers and totals."""
        if not rows:
            raise refuse("the file is empty; export it again")
        if mapping.header_row is None and (turned := shapes.upright(rows)):
            table = cls._under_its_header(turned, mapping, format, separator)
            table.titles = [cells for _, cells in rows if sum(map(bool, cells)) <= 2]
            table.note("The table runs sideways, so each of its columns was read as a row.")
            return table
        return cls._under_its_header(rows, mapping, format, separator)

    @classmethod
    def _under_its_header(
        cls, rows: list[Row], mapping: Mapping, format: str, separator: str
    ) -> "SheetTable":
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
        if tuple(name for name in table.header if name not in EXPORTED_IF_USED) == EXPORTED:
            table.format = "curtail"
        table.skipped = {number: "above the header" for number, _ in rows[:at]}
        if not separator:  # a workbook's row ends at its last cell that is not empty
            table.header += [""] * (max(len(cells) for _, cells in rows[at:]) - len(table.header))
        table.titles, below = [cells for _, cells in rows[:at]], rows[at + 1 :]
        above = table.titles[-1] if table.titles else []
        if spans := blocks.blocks_of(table.header, above):
            table.as_written = cls(table.header, below, format)
            table.header, below = blocks.stacked(table.header, below, spans, above)
            table.note(f"The file has {len(spans)} blocks side by side.")
        titles = (
            {}
            if spans or table.format == "curtail"
            else shapes.sections(table.header, above, below)
        )
        for number, cells in below:
            if number in titles:
                table.skipped[number] = "a section's title"
            elif table.format != "curtail" and (why := table._apart(number, cells)):
                table.skipped[number] = why
            else:
                cells += [""] * (len(table.header) - len(cells))
                table.rows.append((number, cells))
        table._drop_closing_lines()
        if titles:
            table._label_sections(titles)
        # Signs often stand in a column with no name, so a mapping needs one for it.
        table.unnamed = {at for at, name in enumerate(table.header) if not name}
        table.header = [name or f"unnamed {at + 1}" for at, name in enumerate(table.header)]
        return table

    def _drop_closing_lines(self) -> None:
        """A sentence under the table is no result, but may speak of the results."""
        while len(self.header) > 1 and len(self.rows) > 1:
            number, cells = self.rows[-1]
            if shapes.lone_text(cells).count(" ") < 3:
                return
            self.rows.pop()
            self.skipped[number] = "a remark under the table"
            self.footers.append(cells[0])
            self.note(f"A line under the table was passed over: {quoted(cells[0])}.")

    def _label_sections(self, titles: dict[int, str]) -> None:
        width, starts = len(self.header), sorted(titles)
        self.header = [*self.header, blocks.BLOCK]
        for number, cells in self.rows:
            cells.insert(width, titles[starts[bisect(starts, number) - 1]])

    @property
    def remarks(self) -> list[str]:
        """The lines above the header and under the table."""
        lines = (" ".join(filter(None, cells)) for cells in self.titles)
        return [line[:500] for line in (*lines, *self.footers)]

    def rearranged(self, header: list[str], rows: list[Row]) -> "SheetTable":
        """The same file with other columns. Notes and skipped rows are shared with this table."""
        return replace(
            self, header=header, rows=rows, unnamed=set(), as_written=self, readers={}, _values={}
        )

    def copy(self) -> "SheetTable":
        """A table that can be changed and read, leaving this one and its notes alone."""
        rows = [(number, list(cells)) for number, cells in self.rows]
        return replace(self, rows=rows, notes=[], skipped={}, readers={}, _values={})

    @property
    def is_a_labs_own(self) -> bool:
        """Whether people laid the table out, so that it may hold anything."""
        return self.format in ("text", "workbook")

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
        self.as_written = None

    def _is_a_name(self, first: str, cells: list[str]) -> bool:
        """Whether this is specimen N, or the Max who ran the test, in a row like the last."""
        last = self.rows[-1] if self.rows else (0, self.header)
        after_a_summary = next(reversed(self.skipped), 0) > last[0] > 0
        full = sum(map(bool, cells)) >= max(3, sum(map(bool, last[1])))
        if len(first) <= 2 and first.lower() != "sd":
            return not after_a_summary
        return first.lower() in ("max", "min") and full and not after_a_summary

    def note(self, note: str) -> None:
        """Say once what was assumed or passed over."""
        if note not in self.notes and len(self.notes) < 40:
            self.notes.append(note)

    def _apart(self, number: int, cells: list[str]) -> str | None:
        first = next(filter(None, cells))
        if first in self.header and list(filter(None, cells)) == list(filter(None, self.header)):
            self.note("The header comes again further down. The rows below it were read too.")
            return "the header again"
        if first[-1].isdigit() and first[0].isalnum():
            return None  # as in most rows
        if _SUMMARY.match(first) and not self._is_a_name(first, cells):
            self.note(f"Rows that start with {quoted(first)} were passed over as summaries.")
            return SUMMARY
        if first.startswith("# ") and not any(map(is_data, cells)):
            return "a comment"
        if first[0] in "*†‡#" and sum(map(bool, cells)) == 1 and (said := _FOOTNOTE.match(first)):
            self.footnotes[said[1]] = said[2]
            return "a footnote"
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


def names_a_summary(cell: str) -> bool:
    """Whether a cell is a word such as Mean or Total."""
    return len(cell) > 1 and _SUMMARY.match(cell) is not None


def is_data(cell: str) -> bool:
    """Whether a cell is a number, a limit or a date, and so no column's name."""
    return _DATA.match(cell) is not None


def _heads_a_wide_sheet(cells: list[str], below: list[Row]) -> bool:
    """Whether this row's numbers or dates are the names of columns, and not results."""
    if cells.count("1") > 1 and all(map(str.isdigit, cells[1:])) and heads_a_series(cells[0]):
        return bool(below)  # each group numbers its own specimens
    if len(cells) < 3 or len(ticks := ruler(cells)) < 2:
        return False
    if any(heads_a_series(cell) for cell in cells[: min(ticks)]):
        return bool(below)
    under = [row[at] for _, row in below for at in ticks if at < len(row) and row[at]]
    marks = [cell for cell in under if cell in ("0", "1") or not any(map(str.isdigit, cell))]
    own = {cells[at] for at in ticks}
    if own <= {"0", "1"} or any(map(is_known, marks[: len(ticks)] if len(ticks) < 3 else ())):
        return False
    return len(marks) > len(ticks) - 1 and len(marks) >= 0.8 * len(under) and len(below) > 1


def best_header(rows: list[Row], mapping: Mapping) -> tuple[int, int] | None:
    """Which of these rows is most like a header, and by how many known names less numbers."""
    named = {squeezed(name) for name in (*mapping.columns.values(), *mapping.where) if name}
    best: tuple[int, bool, int, int] | None = None
    for at, (number, cells) in enumerate(rows[: None if mapping.header_row else HEADER_WITHIN + 1]):
        if mapping.header_row not in (None, number):
            continue
        filled = {cell for cell in cells if cell}
        known = sum(squeezed(cell) in named or is_known(cell) for cell in filled if len(cell) < 200)
        data = sum(map(is_data, filled))
        if wide := _heads_a_wide_sheet(cells, rows[at + 1 : at + 21]):
            known, data = max(known, 1), 0
        if known > data or not data or mapping.header_row:
            # A title or an export's details may hold a known name, but no results follow them.
            leads = any(is_data(cell) for _, below in rows[at + 1 : at + 2] for cell in below)
            merit = max(known - data, 0), leads or wide, len(filled), -at
            best = max(best or merit, merit)
    return None if best is None else (-best[3], best[0])
