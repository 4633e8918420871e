"""SENAITE's analyses, laid out as a table. Field names are those of senaite.core 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from curtail.core.kinds import KindName
from curtail.service.intake.formats.cells import Exact, Row
from curtail.service.intake.kinds.headings import lims_columns
from curtail.service.intake.mapping import Mapping, refuse
from curtail.service.intake.tables.table import SheetTable

Analysis = dict[str, Any]

_VOID = ("retracted", "rejected", "cancelled")
_FINAL = ("verified", "published")
_OWN = ("specimen", "keyword", "value", "unit", "qualifier", "date")


@dataclass(frozen=True)
class Analyses:
    """What one poll found. With `unverified`, results count as soon as they are submitted."""

    analyses: Sequence[Analysis]
    origin: dict[str, str]
    unverified: bool = False

    def content(self, mapping: Mapping, kind: KindName | None) -> SheetTable:
        """A row for each result or cancellation. A mapping can name any field as a column."""
        named = (*mapping.columns.values(), *mapping.where)
        extra = list(dict.fromkeys(name for name in named if name and name not in _OWN))
        header = [*_OWN, *extra]
        header[header.index("value")] = lims_columns(kind).word
        table = SheetTable(header, [], "senaite")
        counted = (*_FINAL, "to_be_verified") if self.unverified else _FINAL
        retested = self._retested(counted)
        for analysis in self.analyses:
            uid, state = _text(analysis, "uid"), analysis.get("review_state")
            origin: dict[str, Any] = {"id": uid}
            if state in _VOID:
                origin["cancelled"] = f"{state} in SENAITE"
            elif uid in retested:
                origin["cancelled"] = f"replaced in SENAITE by the retest {retested[uid]}"
            elif state not in counted:
                continue
            elif state not in _FINAL:
                origin["provisional"] = True
            row: Row = (
                len(table.rows) + 1,
                [*_cells(analysis), *(_field(analysis, n) for n in extra)],
            )
            table.rows.append(row)
            table.origins[row[0]] = origin
        return table

    def _retested(self, counted: tuple[str, ...]) -> dict[str, str]:
        """The analyses that a counted retest replaces, with its uid. They stay verified."""
        earlier = {_text(each, "uid"): _text(each, "getRetestOfUID") for each in self.analyses}
        replaced: dict[str, str] = {}
        for retest in (_text(x, "uid") for x in self.analyses if x.get("review_state") in counted):
            uid = retest
            while (uid := earlier.get(uid, "")) and uid not in replaced:
                replaced[uid] = retest
        return replaced


def _text(analysis: Analysis, name: str) -> str:
    value = analysis.get(name)
    return str(value).strip() if type(value) in (str, int, float) else ""


def _field(analysis: Analysis, name: str) -> str:
    """A field of the analysis, or one of its interim fields, by keyword."""
    interims = analysis.get("InterimFields")
    for interim in interims if isinstance(interims, list) else ():
        if isinstance(interim, dict) and interim.get("keyword") == name:
            return _text(interim, "value")
    return _text(analysis, name)


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if abs(number) < 1e300 else None


def _cells(analysis: Analysis) -> list[str]:
    if "DetectionLimitOperand" not in analysis:
        raise refuse(
            "SENAITE left out the field DetectionLimitOperand, so a non-detect would look like a "
            "measurement; let this user view whole analyses"
        )
    result, operand = _text(analysis, "Result"), _text(analysis, "DetectionLimitOperand")
    options = analysis.get("ResultOptions")
    for option in options if isinstance(options, list) else ():
        # The result of a choice is only its index, and must not be read as a number.
        if isinstance(option, dict) and _number(_text(option, "ResultValue")) == _number(result):
            result = _text(option, "ResultText")
            break
    else:
        result, operand = _within_limits(analysis, result, operand)
    return [
        _text(analysis, "getRequestID") or _text(analysis, "parent_id") or _text(analysis, "uid"),
        _text(analysis, "getKeyword") or _text(analysis, "Keyword"),
        result,
        _text(analysis, "Unit") or _text(analysis, "getUnit"),
        operand,
        _text(analysis, "ResultCaptureDate") or _text(analysis, "getResultCaptureDate"),
    ]


def _within_limits(analysis: Analysis, result: str, operand: str) -> tuple[str, str]:
    """A result outside the detection limits is that limit, with its sign."""
    if (number := _number(result)) is None:
        return result, operand
    lower = _number(_text(analysis, "LowerDetectionLimit"))
    upper = _number(_text(analysis, "UpperDetectionLimit"))
    if not operand and lower is not None and number < lower:
        number, operand = lower, "<"
    elif not operand and upper and number > upper:
        number, operand = upper, ">"
    return Exact(repr(number)), operand
