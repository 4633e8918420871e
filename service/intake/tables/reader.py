"""Reading a table's rows for one campaign."""

import re
from functools import partial

from curtail.core.campaign.plan import Plan
from curtail.core.errors import MOST_FAULTS, InputError
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import Heading
from curtail.service.intake.kinds.readers import Readers, readers_of
from curtail.service.intake.mapping import Mapping, ask, refuse
from curtail.service.intake.reading import Reading, ResultLine, some_rows
from curtail.service.intake.tables import strays, units
from curtail.service.intake.tables.groups import with_groups
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import is_amount
from curtail.service.intake.tables.rows import NoResult
from curtail.service.intake.tables.selection import of_one_series
from curtail.service.intake.tables.summaries import without_summaries
from curtail.service.intake.tables.table import SheetTable

_BRACKETED = re.compile(r"[(\[][^\d.,<>-].*[)\]]")
_LOGARITHM = re.compile(r"\blog(?:10|2|e)\b|\b(?:log|ln|lg) \w")


def read_rows(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Reading:
    """Read these rows of a table as results under a plan. Only too large a file raises."""
    reading = Reading(table.format)
    try:
        rearranged: dict[str, str] = {}
        mapping = with_groups(table, rows, plan, mapping)
        readers = readers_of(table, rows, plan, mapping)
        for unstack in readers.unstack:
            if wide := unstack(table, rows, plan, mapping):
                table, rows, mapping = wide.table, wide.table.rows, wide.mapping
                rearranged |= wide.columns
        layout = readers.layout(table, plan, mapping)
        reading.columns = layout.roles()
        rows = without_summaries(layout, _without_units(layout, rows))
        layout.require_groups(rows)
        rows = of_one_series(layout, rows)
        readers.audit(layout, rows).settle()
        strays.require_harmless(layout, rows, partial(_audited, readers, plan, mapping))
        _require_a_sure_unit(layout)
        reading.columns = layout.roles() | rearranged
        reader, passed = readers.rows(layout, rows), []
    except TooLargeError:
        raise
    except InputError as error:
        reading.object_to(error)
        return reading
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
    if table.format != "curtail":
        reader.finish(rows, reading)
    if table.as_written:  # one row of the file has become several, and any of them may count
        for line in reading.lines:
            table.skipped.pop(line.row, None)
    if passed := [number for number in dict.fromkeys(passed) if number in table.skipped]:
        reading.notes.append(f"Rows with no result were passed over: {some_rows(passed)}.")
    return reading


def _audited(
    readers: Readers, plan: Plan, mapping: Mapping, table: SheetTable, rows: list[Row]
) -> Layout:
    layout = readers.layout(table, plan, mapping)
    readers.audit(layout, _without_units(layout, rows)).settle()
    return layout


def _require_a_sure_unit(layout: Layout) -> None:
    """Ask about logarithms, and about a title such as "all times in hours"."""
    main, wanted = layout.at.get("value", layout.at.get("level")), layout.plan.unit
    if main is None or layout.mapping.unit or "unit" in layout.at:
        return
    header = layout.table.header[main]
    if wanted and _names_a_logarithm(header) and not _names_a_logarithm(wanted):
        question = f"These seem to be logarithms. If so, give the values themselves, in {wanted}."
        raise ask(question, [(f"they are in {wanted} already", {"unit": wanted})], column=header)
    if not layout.headings[main].unit and (unit := layout.unit_in_a_title()):
        choices = [(each or "", {"unit": each}) for each in (unit, wanted)]
        question = f"A line beside the table speaks of {unit}. In which unit are the values?"
        raise ask(question, choices, column=header)


def _names_a_logarithm(text: str) -> bool:
    return bool(_LOGARITHM.search(hints.phrase(text)))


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
