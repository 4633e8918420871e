"""A table read for one campaign: its results in order, and all that stands in their way."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from curtail.core.errors import MOST_FAULTS, Fault, InputError
from curtail.core.plan import Plan
from curtail.service.intake import units
from curtail.service.intake.cells import Row
from curtail.service.intake.headings import Heading
from curtail.service.intake.layout import Layout
from curtail.service.intake.mapping import AmbiguityError, Mapping, Question, refuse
from curtail.service.intake.numbers import is_amount
from curtail.service.intake.rows import Given, NoResult, RowReader
from curtail.service.intake.selection import of_one_series
from curtail.service.intake.table import Table

_BRACKETED = re.compile(r"[(\[][^\d.,<>-].*[)\]]")
_PLACE = re.compile(r"results\[(\d+)\]\.?(\w*)")


class Line(NamedTuple):
    """A result, the row that it stands in, and what a LIMS says of its record."""

    row: int
    result: Given
    origin: dict[str, Any] | None = None

    @property
    def name(self) -> str:
        """The specimen's name; empty if it has none."""
        name = self.result.get("specimen")
        return "" if name is None else str(name)


@dataclass
class Reading:
    """What a file says for one campaign. `columns` gives each header's role."""

    format: str
    lines: list[Line] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def object_to(self, error: InputError, row: int | None = None) -> None:
        """Keep a refusal's faults. Its questions are kept once, however many rows raise them."""
        if not isinstance(error, AmbiguityError):
            self.faults += [replace(fault, row=fault.row or row) for fault in error.faults]
            return
        for question in error.questions:
            self.put(question.model_copy(update={"row": question.row or row}))

    def put(self, question: Question) -> None:
        """Keep a question, unless one with the same answers is there."""
        asked = ([choice.mapping for choice in each.choices] for each in self.questions)
        if [choice.mapping for choice in question.choices] not in asked:
            self.questions.append(question)

    def require_sound(self) -> None:
        """Refuse the file if anything is wrong with it or open."""
        if self.faults or self.questions:
            asked = [question.fault for question in self.questions]
            faults = sorted(self.faults, key=lambda fault: fault.row or 0)
            error = AmbiguityError.listing(asked + faults)
            error.questions = tuple(self.questions)
            raise error if asked else InputError.listing(faults)

    def placed(self, error: InputError, lines: list[Line]) -> InputError:
        """The ledger's refusal of these lines, by row and column."""
        if self.format == "json" or isinstance(error, AmbiguityError):
            return error
        headers = {role: header for header, role in self.columns.items()}
        faults = []
        for fault in error.faults:
            if match := _PLACE.match(fault.field or ""):
                column = headers.get(match[2]) or (
                    headers.get("end") if match[2] == "value" else None
                )
                fault = Fault(
                    fault.message, match[2] or None, lines[int(match[1])].row or None, column
                )
            faults.append(fault)
        return type(error).listing(faults)


def read_rows(table: Table, rows: list[Row], plan: Plan, mapping: Mapping) -> Reading:
    """Read these rows of a table as results under a plan. Nothing is raised for bad input."""
    reading = Reading(table.format)
    try:
        layout = Layout(table, plan, mapping)
        reading.columns = layout.roles()
        rows = of_one_series(layout, _without_units(layout, rows))
    except InputError as error:
        reading.object_to(error)
        return reading
    reader, passed = RowReader(layout, rows), []
    for number, cells in rows:
        origin = table.origins.get(number)
        try:
            if origin and "cancelled" in origin:
                reading.lines.append(Line(number, {"void": True}, origin))
                continue
            _require_in_its_columns(layout, cells)
            reading.lines += [Line(number, result, origin) for result in reader.results(cells)]
        except NoResult as why:
            table.skipped[number] = str(why)
            passed.append(number)
        except InputError as error:
            reading.object_to(error, number)
            if len(reading.faults) + len(reading.questions) >= MOST_FAULTS:
                break
    if not table.rows:
        reading.notes.append("The file holds no results.")
    if passed:
        reading.notes.append(f"Rows with no result were passed over: {_some(passed)}.")
    if table.format != "curtail":
        _find_checks(layout, rows, reading)
        _refuse_a_total(reading)
        _order(plan, reading)
    return reading


def _some(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return ", ".join(map(str, numbers[:10])) + more


def _without_units(layout: Layout, rows: list[Row]) -> list[Row]:
    """Take a row of units under the header as part of it."""
    table, at = layout.table, layout.at
    if not table.rows or any(map(is_amount, table.rows[0][1])):
        return rows
    number, cells = table.rows[0]
    main = at.get("value", at.get("level"))
    if main is None or layout.words.meaning(cells[main]) not in (None, "detected"):
        return rows

    def is_unit(cell: str) -> bool:
        unit = cell.strip("()[] ")
        return units.is_known(unit) or bool(units.factor(unit, layout.plan.unit or "?"))

    others = (cell for cell in cells if cell.strip("-") and not _BRACKETED.fullmatch(cell))
    if not (is_unit(cells[main]) or all(map(is_unit, others))):
        return rows
    for role in at.keys() & {"value", "level", "after", "limit"}:
        if (unit := cells[at[role]].strip("()[] ")) not in ("", "-"):
            heading = layout.headings[at[role]]
            if heading.unit and units.factor(unit, heading.unit) != 1:
                message = f"gives the unit {unit!r}, but the header says {heading.unit!r}; keep one"
                raise refuse(message, number, layout.name(role))
            layout.headings[at[role]] = Heading(heading.name, unit)
    table.skipped[number] = "the units"
    return [row for row in rows if row[0] != number]


def _require_in_its_columns(layout: Layout, cells: list[str]) -> None:
    """Refuse a row that a comma within a number, or within a text, has shifted."""
    header, separator = layout.table.header, layout.table.separator
    if not separator or (len(cells) == len(header) and not layout.table.unnamed):
        return
    spilled = any(cells[len(header) :])
    for role in layout.at.keys() & {"value", "level"} if separator == "," else ():
        whole, *rest = cells[layout.at[role] :]
        split = whole[-1:].isdigit() and "." not in whole and "".join(rest[:1]).isdigit()
        unnamed = layout.at[role] + 1 in layout.table.unnamed
        spilled |= split and (unnamed or len(cells) > layout.table.narrowest)
    if spilled:
        raise InputError(
            f"has more cells than the header; put quotation marks round a cell with {separator!r} "
            "in it, such as a number with a decimal comma"
        )


def _find_checks(layout: Layout, rows: list[Row], reading: Reading) -> None:
    """Where all else is named, "intact" with no name and no count is a check, as it is in JSON."""
    unnamed = [line for line in reading.lines if "specimen" not in line.result]
    if layout.plan.kind != "life" or not unnamed or len(unnamed) == len(reading.lines):
        return
    cells, count = dict(rows), layout.at.get("count")
    bare = [line for line in unnamed if count is None or not cells[line.row][count]]
    checks = [x for x in bare if any(cells[x.row][at].lower() == "intact" for at in layout.flags)]
    distinct = len({line.result.get("value") for line in checks}) == len(checks)
    if checks and distinct and len(checks) == len(bare):
        for line in checks:
            line.result.pop("count", None)
        reading.notes.append(
            "Rows that say intact and name no specimen were read as checks, which vouch for every "
            f"specimen not reported: {_some([line.row for line in checks])}."
        )


def _refuse_a_total(reading: Reading) -> None:
    """A last row with no name that holds the sum or the mean of the named ones is no result."""
    if len(reading.lines) < 3 or "specimen" in (last := reading.lines[-1]).result:
        return
    *values, final = (line.result.get("value") for line in reading.lines)
    named = all("specimen" in line.result for line in reading.lines[:-1])
    if named and isinstance(final, float) and last.result.get("status") != "intact":
        numbers = [value for value in values if isinstance(value, float)] or [math.nan]
        if any(math.isclose(final, sum(numbers) / n, rel_tol=2e-3) for n in (1, len(numbers))):
            message = (
                "looks like a total or a mean of the rows above; remove it, or name its specimen"
            )
            reading.faults.append(Fault(message, row=last.row))


def _order(plan: Plan, reading: Reading) -> None:
    """Put the results in the order of testing, if the file gives it for them all."""
    if plan.kind == "life":
        return
    results = [line for line in reading.lines if "void" not in line.result]
    unplaced = [line.row for line in results if "sequence" not in line.result]
    if not unplaced:
        reading.lines.sort(key=lambda line: line.result.get("sequence", 0))
    elif len(unplaced) < len(results):
        for line in results:
            line.result.pop("sequence", None)
        reading.notes.append(
            f"Some rows have no trial number or date ({_some(unplaced)}), so the order of testing "
            "is not known, and the new results count as one look."
        )
