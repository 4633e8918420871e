"""A campaign's results as a CSV file or a workbook. Either imports again unchanged."""

import csv
import io
import json
import re
from collections.abc import Sequence

from curtail.core.campaign.results import Result
from curtail.service.intake.formats.cells import FORMULA_SIGNS
from curtail.service.intake.tables.table import EXPORTED, EXPORTED_IF_USED

_TEXTS = ("group", "specimen", "mode", "note")
# What XML cannot hold or would alter, and what would be taken for the escape of such a character.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def results_csv(results: Sequence[Result]) -> bytes:
    """These results, in the order given. No cell is one that a spreadsheet would run."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(fields := _fields(results))
    writer.writerows([_cell(result, field) for field in fields] for result in results)
    # Excel reads UTF-8 only after a byte-order mark, and simple programs trip over one.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def results_xlsx(results: Sequence[Result]) -> bytes:
    """The same as a workbook, whose cells have types: a name such as 007 or 1-10 stays text."""
    from openpyxl import Workbook  # it takes a while to load
    from openpyxl.cell import WriteOnlyCell

    book, out = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "A2"

    def typed(result: Result, field: str) -> object:
        value = getattr(result, field)
        if isinstance(value, bool) or (value is None and field != "status"):
            return value
        text = value if field in _TEXTS else _cell(result, field)
        cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda c: f"_x{ord(c[0]):04X}_", text) or None)
        if isinstance(value, int | float):
            cell.data_type = "n"  # given as text, a number keeps all its digits
        elif text:
            cell.data_type, cell.number_format = "s", "@"  # never a formula, even when edited
        return cell

    sheet.append(fields := _fields(results))
    for result in results:
        sheet.append([typed(result, field) for field in fields])
    book.save(out)
    return out.getvalue()


def _fields(results: Sequence[Result]) -> list[str]:
    used = (x for x in EXPORTED_IF_USED if any(getattr(r, x) is not None for r in results))
    return [*EXPORTED, *used]


def _cell(result: Result, field: str) -> str:
    value = getattr(result, field)
    if field == "status" and result.is_check:
        return "check"
    if value is None:
        return ""
    if field in _TEXTS:
        return f"'{value}" if value.startswith(FORMULA_SIGNS) else str(value)
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
