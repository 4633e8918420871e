"""A wide sheet, rearranged so that each cell under its times or trials has a row of its own."""

from typing import NamedTuple

from curtail.service.intake.formats.cells import Row
from curtail.service.intake.mapping import Mapping, Role
from curtail.service.intake.tables.table import SheetTable


class Unstacked(NamedTuple):
    """The long table, the mapping that reads it, and what each wide column was read as."""

    table: SheetTable
    mapping: Mapping
    columns: dict[str, str]


def unstacked(
    table: SheetTable,
    mapping: Mapping,
    wide: list[int],
    cells: list[tuple[Row, list[str]]],
    roles: dict[Role, str],
    what: str,
) -> Unstacked:
    """Put new columns in the place of the `wide` ones, each of which holds `what`.

    `cells` pairs a row of the file with the new columns' cells, once for each long row. `roles`
    names the new columns in order, and then any of the file's own whose role is known.
    """
    kept = [at for at in range(len(table.header)) if at not in wide]
    header = [table.header[at] for at in kept]
    header += [name for name in roles.values() if name not in header]
    rows = [(number, [*(row[at] for at in kept), *new]) for (number, row), new in cells]
    long = table.rearranged(header, rows)
    for number in {number for number, _ in table.rows} - {number for number, _ in rows}:
        table.skipped.setdefault(number, "it has no result yet")
    columns = {table.header[at]: what for at in wide}
    return Unstacked(long, mapping.settled({"columns": roles}), columns)


def fresh_name(table: SheetTable, name: str) -> str:
    """A name for a new column that none of the file's has."""
    return fresh_name(table, f"sheet {name}") if table.find(name) else name
