"""A program that turns the workbook on its standard input into lines of JSON.

A small workbook can ask for gigabytes, and the parser then ends the whole process. So it gets a
process of its own, which imports nothing of Curtail and starts quickly.
"""

import contextlib
import datetime
import io
import json
import sys

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

MOST_MEMORY = 2**30
LOCKED, TOO_LARGE = 3, 4
"""Exit statuses."""


def _plain(cell: object) -> object:
    if isinstance(cell, datetime.timedelta):
        return f"{cell.total_seconds()!r} s"
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).upper() if isinstance(cell, bool) else cell


def _write(sheet: CalamineSheet) -> None:
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        # A label merged down its rows belongs to each of them. A number is still one result.
        if top < len(rows) and left < len(rows[top]) and isinstance(rows[top][left], str):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    print(json.dumps(sheet.name))
    for number, row in enumerate(rows, start=1):
        while row and row[-1] == "":
            row.pop()
        if row:
            print(json.dumps([number, *map(_plain, row)]))


def main(most_cells: int, wanted: str) -> int:
    """Write the wanted sheet, or else every visible one: its name, then its numbered rows."""
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError):  # not every system lets it be set
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        return LOCKED
    named = [each.name for each in book.sheets_metadata if each.name.strip().casefold() == wanted]
    visible = [e.name for e in book.sheets_metadata if e.visible == SheetVisibleEnum.Visible]
    for name in named or visible:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        most_cells -= (last_row + 1) * (last_column + 1)
        if most_cells < 0:
            return TOO_LARGE
        _write(sheet)
    return 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), json.loads(sys.argv[2])))
