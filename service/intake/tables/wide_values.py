"""Columns side by side that each hold results, as replicates or groups do."""

import re
from statistics import median

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import Heading, names_a_row
from curtail.service.intake.mapping import Choices, Mapping, Role, refuse
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.table import SheetTable
from curtail.service.intake.tables.wide import Unstacked, fresh_name, unstacked

_ENDING = re.compile(r" ?(?:\d{1,2}|\b[a-z]|\b[ivx]+)$")


def stacked(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Unstacked | None:
    """The columns of the mapping's `stack`, under one another."""
    if not (wide := [table.require(name) for name in mapping.stack]):
        return None
    given = {Heading.of(table.header[at]).unit for at in wide} - {None}
    if len(given) > 1:
        raise refuse("the columns to be stacked are in different units; give them all in one")
    value = f"value ({given.pop()})" if given else "value"
    roles: dict[Role, str] = {"value": fresh_name(table, value)}
    cells = [(row, [row[1][at]]) for at in wide for row in rows if row[1][at] not in ("", "-")]
    names = [name for name in table.header if names_a_row(name)]  # a row is no one specimen's
    unnamed = mapping.settled({"columns": {"specimen": None, "sequence": None}, "ignore": names})
    return unstacked(table, unnamed, wide, cells, roles, "value")


def are_namesakes(one: Column, other: Column) -> bool:
    """Whether two headers differ only in a last number or letter, as "Rep 1" and "Rep 2" do."""
    stems = {_ENDING.sub("", hints.phrase(re.sub(r"[(\[].*", "", c.header))) for c in (one, other)}
    units = {Heading.of(column.header).unit for column in (one, other)} - {None}
    return len(stems) == 1 and len(units) < 2 and are_alike(one, other)


def are_alike(one: Column, other: Column) -> bool:
    """Whether two columns hold numbers of about the same size."""
    sizes = [[abs(x) for x in column.numbers if x is not None] for column in (one, other)]
    if not all(sizes) or any(c.is_numbering or c.is_constant for c in (one, other)):
        return False
    low, high = sorted(map(median, sizes))
    return high <= 10 * low


def all_of(columns: list[Column]) -> Choices:
    """The answer that each of these columns holds results; none unless there are several."""
    headers = [column.header for column in columns]
    return [(f"each of {', '.join(headers)} holds results", {"stack": headers})] * (
        len(headers) > 1
    )
