"""A campaign's results as a CSV file that imports again unchanged."""

import csv
import io
import json
from collections.abc import Iterable

from curtail.core.campaign.results import Result
from curtail.service.intake.formats.cells import FORMULA_SIGNS
from curtail.service.intake.tables.table import EXPORTED

_TEXTS = ("specimen", "mode", "note")


def results_csv(results: Iterable[Result]) -> bytes:
    """These results, in the order given. No cell is one that a spreadsheet would run."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(EXPORTED)
    writer.writerows([_cell(result, field) for field in EXPORTED] for result in results)
    # Excel reads UTF-8 only after a byte-order mark, and simple programs trip over one.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _cell(result: Result, field: str) -> str:
    value = getattr(result, field)
    if field == "status" and result.is_check:
        return "check"
    if value is None:
        return ""
    if field in _TEXTS:
        return f"'{value}" if value.startswith(FORMULA_SIGNS) else str(value)
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
