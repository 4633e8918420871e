"""Stray cells, such as "9*" among counts, which can hide what their column is."""

import re
from collections.abc import Callable, Iterator

from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.mapping import ask, quoted, refuse
from curtail.service.intake.tables import units
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import count_in, roughly
from curtail.service.intake.tables.table import SheetTable

_REMARKED = re.compile(r"(\d+) ?([^\d.,:/%°-].*)", re.DOTALL)

Judge = Callable[[SheetTable, list[Row]], Layout]
"""Settles the roles of a table's columns, or raises."""


def require_harmless(layout: Layout, rows: list[Row], judge: Judge) -> None:
    """Raise for a column that is passed over only because a few of its cells are unlike the rest.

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
    except InputError as error:
        doubted = {fault.column for fault in error.faults}
        column = min(tidied, key=lambda each: each.header not in doubted)
        number, stray = _first_stray(column, tidied[column])
        question = (
            f"{stray} cannot be read in this column. If the column bears on the results, correct "
            "that cell. Does it?"
        )
        choices = [("no; pass the column over", {"ignore": [column.header]})]
        raise ask(question, choices, number, column.header) from None
    for column, tidy in tidied.items():
        if column.at not in unread:
            number, stray = _first_stray(column, tidy)
            message = f"{stray} cannot be read in this column; correct it"
            raise refuse(message, number, column.header)


def _first_stray(column: Column, tidy: list[str]) -> tuple[int, str]:
    each = zip(column.rows, column.cells, tidy, strict=True)
    return next((row[0], quoted(cell)) for row, cell, usual in each if cell != usual)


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
