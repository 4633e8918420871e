"""The table in an xlsx, xls or ods workbook."""

from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import Row, folded, within_limits
from curtail.service.intake.formats.sheets import ZIP, row_of, unpacked
from curtail.service.intake.formats.skimming import Screen, Skim
from curtail.service.intake.formats.skimming.workbooks import skim_workbook
from curtail.service.intake.mapping import Mapping, ask
from curtail.service.intake.tables.table import SheetTable, best_header

_OLE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether these bytes start as a workbook does."""
    return data.startswith((ZIP, _OLE))


def read_workbook(data: bytes, mapping: Mapping, screen: Screen | None = None) -> SheetTable:
    """The table on the mapping's sheet, or on the only sheet that has one."""
    wanted = (mapping.sheet or "").casefold()
    if screen and (table := _table_of(skim_workbook(data, wanted, screen.draws), mapping)):
        screen.check(table)
    sheets = {
        name: rows
        for name, lines in unpacked(data, wanted).items()
        if (rows := within_limits(map(row_of, lines)))
    }
    name = _chosen(sheets, mapping)
    table = SheetTable.of(sheets.get(name, []), mapping, "workbook")
    if len(sheets) > 1:
        table.notes.append(f"Of the {len(sheets)} sheets, only {name!r} was read.")
    return table


def _table_of(skims: dict[str, Skim], mapping: Mapping) -> SheetTable | None:
    """The table among the rows that were kept; `None` if they leave it in doubt."""
    sheets = {
        name: rows
        for name, skim in skims.items()
        if (rows := within_limits((number, row_of(line)[1]) for number, line in skim.rows.items()))
    }
    try:
        name = _chosen(sheets, mapping)
        table = SheetTable.of(sheets.get(name, []), mapping, "workbook")
    except InputError:
        return None
    table.unread = skims[name].unread
    return table


def _chosen(sheets: dict[str, list[Row]], mapping: Mapping) -> str:
    names = [name for name in sheets if folded(name) == folded(mapping.sheet or "")]
    if mapping.sheet is None:
        headers = {name: best_header(rows, mapping) for name, rows in sheets.items()}
        names = [name for name, best in headers.items() if best and best[1] > 0]
    if len(names) != 1 and (len(sheets) > 1 or (sheets and mapping.sheet)):
        missing = f"There is no sheet {mapping.sheet!r}. " if mapping.sheet else ""
        choices = [(f"{x}: {len(sheets[x]):,} rows", {"sheet": x}) for x in names or sheets]
        raise ask(f"{missing}Which sheet holds the results?", choices)
    return next(iter(names or sheets), "")
