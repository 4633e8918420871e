"""Stray cells, such as "9*" among counts, which can hide what their column is."""

import re
from collections.abc import Callable, Iterator

from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.mapping import AmbiguityError, ask, quoted
from curtail.service.intake.tables import units
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import count_in, roughly
from curtail.service.intake.tables.table import SheetTable

_REMARKED = re.compile(r"(\d+) ?([^\d.,:/%°-].*)", re.DOTALL)

Judge = Callable[[SheetTable, list[Row]], Layout]
"""Settles the roles of a table's columns, or raises."""


def require_harmless(layout: Layout, rows: list[Row], judge: Judge) -> None:
    """Ask about a column that is passed over only because a few of its cells are unlike the rest.

    To find out, the table is judged again with a neighbour in the place of each such cell.
    """
    table = layout.table
    free = (Column(table, at, rows) for at in layout.free() if table.is_a_labs_own)
    tidied = {column: cells for column in free if (cells := _without_strays(column))}
    if not tidied:
        return
    copy = table.copy()
    copies = {id(cells): new for (_, cells), new in zip(table.rows, copy.rows, strict=True)}
    own = [copies[id(cells)] for _, cells in rows]  # a wide sheet's rows share their numbers
    for column, tidy in tidied.items():
        for (_, cells), cell in zip(own, tidy, strict=True):
            cells[column.at] = cell
    try:
        unread = judge(copy, own).free()
        telling = [column for column in tidied if column.at not in unread]
    except InputError as error:
        doubted = {fault.column for fault in error.faults}
        telling = [column for column in tidied if column.header in doubted] or list(tidied)
    if telling:
        raise _question(telling[0], tidied[telling[0]])


def _question(column: Column, tidy: list[str]) -> AmbiguityError:
    each = zip(column.rows, column.cells, tidy, strict=True)
    number, stray = next((row[0], cell) for row, cell, usual in each if cell != usual)
    question = (
        f"{quoted(stray)} cannot be read in this column. If the column bears on the results, as "
        "it seems to, correct that cell. Does it?"
    )
    choices = [("no; pass the column over", {"ignore": [column.header]})]
    return ask(question, choices, number, column.header)


def _without_strays(column: Column) -> list[str] | None:
    """The cells, each stray one replaced by the one above; `None` if there are no strays."""
    if column.is_incidental or not column.labels:
        return None
    bare = {cell: cell if column.moments else _without_remark(cell) for cell in column.labels}
    for usual in _sorts(column, bare):
        if 2 * sum(column.labels[cell] for cell in usual) >= column.labels.total():
            tidy, above = [], next(bare[cell] for cell in column.cells if cell in usual)
            for cell in column.cells:
                above = bare[cell] if cell in usual else above
                tidy.append(cell and above)
            return None if tidy == column.cells else tidy
    return None


def _without_remark(cell: str) -> str:
    """The 9 of "9*" or "9 (1 lost)". A unit is no remark, and 9A is a name."""
    match = _REMARKED.fullmatch(cell)
    return cell if not match or cell.isalnum() or units.is_known(match[2]) else match[1]


def _sorts(column: Column, bare: dict[str, str]) -> Iterator[set[str]]:
    """The column's dates, its numbers, and its units."""
    yield {cell for cell, moment in zip(column.cells, column.moments, strict=False) if moment}
    yield {cell for cell, rest in bare.items() if roughly(rest) is not None or count_in(rest)}
    if len(column.labels) <= MOST_LABELS:
        yield set(filter(units.is_known, column.labels))
