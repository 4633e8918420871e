"""Reading a table's rows for one campaign."""

import math
import re

from curtail.core.campaign.plan import Plan
from curtail.core.errors import MOST_FAULTS, Fault, InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds.headings import Heading
from curtail.service.intake.kinds.readers import READERS
from curtail.service.intake.mapping import Mapping, refuse
from curtail.service.intake.reading import Reading, ResultLine, some_rows
from curtail.service.intake.tables import units
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import is_amount
from curtail.service.intake.tables.rows import NoResult
from curtail.service.intake.tables.selection import of_one_series
from curtail.service.intake.tables.table import SheetTable

_BRACKETED = re.compile(r"[(\[][^\d.,<>-].*[)\]]")


def read_rows(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Reading:
    """Read these rows of a table as results under a plan. Nothing is raised for bad input."""
    reading = Reading(table.format)
    layout_of, reader_of = READERS[plan.kind]
    try:
        layout = layout_of(table, plan, mapping)
        reading.columns = layout.roles()
        rows = of_one_series(layout, _without_units(layout, rows))
    except InputError as error:
        reading.object_to(error)
        return reading
    reader, passed = reader_of(layout, rows), []
    for number, cells in rows:
        origin = table.origins.get(number)
        try:
            if origin and "cancelled" in origin:
                reading.lines.append(ResultLine(number, {"void": True}, origin))
                continue
            _require_in_its_columns(layout, cells)
            reading.lines += [
                ResultLine(number, result, origin) for result in reader.results(cells)
            ]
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
        reading.notes.append(f"Rows with no result were passed over: {some_rows(passed)}.")
    if table.format != "curtail":
        _refuse_a_total(reading)
        reader.finish(rows, reading)
    return reading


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
