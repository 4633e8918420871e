"""SENAITE's analyses, laid out as a table. Field names are those of senaite.core 2.6."""

import html
import json
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from curtail.core.kinds import KindName
from curtail.service.intake.formats.cells import Exact
from curtail.service.intake.formats.skimming import Screen
from curtail.service.intake.kinds.headings import lims_columns
from curtail.service.intake.mapping import Mapping, Role, refuse
from curtail.service.intake.merging.identities import LEFT_THE_BATCH
from curtail.service.intake.tables.table import SheetTable

Record = dict[str, Any]
"""An analysis, a sample or another object, as the JSON API gives it."""

_VOID = ("retracted", "rejected", "cancelled")
_VOID_SAMPLE = ("invalid", "rejected", "cancelled")
_FINAL = ("verified", "published")
_OWN = ("specimen", "keyword", "value", "unit", "qualifier", "date")
_WITH_A_UNIT: tuple[Role, ...] = ("after", "limit", "age")
_RESULT = ("value", "Result", "getResult")


class _Reported(NamedTuple):
    """A result as cells. With `after`, it lies between that and `value`."""

    value: str
    qualifier: str = ""
    after: str = ""


@dataclass(frozen=True)
class Analyses:
    """What one poll found. With `unverified`, results count as soon as they are submitted.

    `samples` holds the analyses' samples by uid, and `departed` the uids of those that have left
    the batch since an earlier poll.
    """

    analyses: Sequence[Record]
    origin: dict[str, str]
    unverified: bool = False
    samples: dict[str, Record] = field(default_factory=dict)
    departed: Collection[str] = ()

    def content(
        self, mapping: Mapping, kind: KindName | None, screen: Screen | None = None
    ) -> SheetTable:
        """A row for each result or cancellation. A mapping can name any field as a column."""
        named = [name for name in (*mapping.columns.values(), *mapping.where) if name]
        counted = (*_FINAL, "to_be_verified") if self.unverified else _FINAL
        retested = self._retested(counted)
        found = []
        for analysis in self.analyses:
            uid, state = _text(analysis, "uid"), analysis.get("review_state")
            origin: dict[str, Any] = {"id": uid}
            if why := self._why_void(analysis, retested.get(uid)):
                origin["cancelled"] = why
            elif state not in counted:
                continue
            elif state not in _FINAL:
                origin["provisional"] = True
            cells = {name: self._field(analysis, name) for name in named if name not in _OWN}
            found.append((cells | _cells(analysis, mapping, kind), origin))
        own = [lims_columns(kind).word if name == "value" else name for name in _OWN]
        others = [name for name in named if name not in _OWN]
        intervals = ["after"] if any(cells.get("after") for cells, _ in found) else []
        header = list(dict.fromkeys([*own, *others, *intervals]))
        table = SheetTable(list(header), [], "senaite")
        for number, (cells, origin) in enumerate(found, start=1):
            table.rows.append((number, [cells.get(name, "") for name in header]))
            table.origins[number] = origin
        if waiting := len(self.analyses) - len(found):
            table.notes.append(f"Analyses that are not verified yet were left: {waiting:,}.")
        for name in others:
            if found and not any(cells[name] for cells, _ in found):
                table.notes.append(f"No analysis or sample has anything in a field named {name}.")
        return table

    def _why_void(self, analysis: Record, retest: str | None) -> str | None:
        if (state := analysis.get("review_state")) in _VOID:
            return f"{state} in SENAITE"
        if retest:
            return f"replaced in SENAITE by the retest {retest}"
        # The analyses of an invalidated sample, and of its partitions, keep their own states.
        uid, seen = _text(analysis, "parent_uid"), set()
        while uid in self.samples and uid not in seen:
            if (state := self.samples[uid].get("review_state")) in _VOID_SAMPLE:
                return f"the sample {_text(self.samples[uid], 'id')} is {state} in SENAITE"
            seen.add(uid)
            uid = primary_of(self.samples[uid])
        return LEFT_THE_BATCH if _text(analysis, "parent_uid") in self.departed else None

    def _retested(self, counted: tuple[str, ...]) -> dict[str, str]:
        """The analyses that a counted retest replaces, with its uid. They stay verified."""
        earlier = {_text(each, "uid"): _text(each, "getRetestOfUID") for each in self.analyses}
        replaced: dict[str, str] = {}
        for retest in (_text(x, "uid") for x in self.analyses if x.get("review_state") in counted):
            uid = retest
            while (uid := earlier.get(uid, "")) and uid not in replaced:
                replaced[uid] = retest
        return replaced

    def _field(self, analysis: Record, name: str) -> str:
        """An interim field, by keyword; or else a field of the analysis, or of its sample."""
        if interim := _interim(analysis, name):
            choices = (each.partition(":") for each in _text(interim, "choices").split("|"))
            texts = {key.strip(): text.strip() for key, _, text in choices}
            return texts.get(_text(interim, "value")) or _text(interim, "value")
        sample = self.samples.get(_text(analysis, "parent_uid"), {})
        return _text(analysis if name in analysis else sample, name)


def primary_of(sample: Record) -> str:
    """The uid of the sample that this one is a partition of; empty if it is none."""
    return _text(sample, "getRawParentAnalysisRequest")


def _text(record: Record, name: str) -> str:
    value = record.get(name)
    return str(value).strip() if type(value) in (str, int, float) else ""


def _records(record: Record, name: str) -> list[Record]:
    listed = record.get(name)
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def _interim(analysis: Record, keyword: str | None) -> Record:
    interims = _records(analysis, "InterimFields")
    return next((each for each in interims if keyword and each.get("keyword") == keyword), {})


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if abs(number) < 1e300 else None


def _unit(written: str) -> str:
    """SENAITE keeps a unit as HTML, such as mg/m<sup>3</sup>."""
    return html.unescape(re.sub(r"</?su[bp]>", "", written))


def _cells(analysis: Record, mapping: Mapping, kind: KindName | None) -> dict[str, str]:
    if "DetectionLimitOperand" not in analysis:
        raise refuse(
            "SENAITE left out the field DetectionLimitOperand, so a non-detect would look like a "
            "measurement; let this user view whole analyses"
        )
    columns, result = lims_columns(kind), _result(analysis)
    cells = {
        "specimen": _text(analysis, "getRequestID")
        or _text(analysis, "parent_id")
        or _text(analysis, "uid"),
        "keyword": _text(analysis, "getKeyword") or _text(analysis, "Keyword"),
        columns.word: result.value,
        "unit": _unit(_text(analysis, "Unit") or _text(analysis, "getUnit")),
        "date": _text(analysis, "ResultCaptureDate") or _text(analysis, "getResultCaptureDate"),
    }
    measured = (
        mapping.columns.get("reading")
        or mapping.columns.get("value")
        or mapping.columns.get("level")
    )
    if measured is None or measured in _RESULT:
        if result.after and "after" in mapping.columns:  # that column is taken
            result = _Reported(result.value, "<")
        cells |= {"qualifier": result.qualifier, "after": result.after}
        cells |= dict.fromkeys(_RESULT[1:], result.value)
        return {name: cell for name, cell in cells.items() if cell} | _bounds(analysis, mapping)
    # The number is another field's, so the result's limits and unit say nothing of it.
    if interim := _interim(analysis, measured):
        numeric = isinstance(result.value, Exact) and columns.number == columns.word
        cells["unit"] = _unit(_text(interim, "unit")) or ("" if numeric else cells["unit"])
        if not interim.get("choices") and (number := _number(_text(interim, "value"))) is not None:
            cells[measured] = Exact(repr(number))
    return cells | _bounds(analysis, mapping)


def _bounds(analysis: Record, mapping: Mapping) -> dict[str, str]:
    """The interim fields that a mapping takes as bounds or as an age, each with its own unit."""
    cells = {}
    for keyword in filter(None, map(mapping.columns.get, _WITH_A_UNIT)):
        if (interim := _interim(analysis, keyword)) and (value := _text(interim, "value")):
            cells[keyword] = f"{value} {_unit(_text(interim, 'unit'))}".strip()
    return cells


def _result(analysis: Record) -> _Reported:
    result, operand = _text(analysis, "Result"), _text(analysis, "DetectionLimitOperand")
    if chosen := _chosen(result, _records(analysis, "ResultOptions")):
        return _Reported(chosen, operand)
    if (number := _number(result)) is None:
        return _Reported(result, operand)
    if operand:
        return _Reported(Exact(repr(number)), operand)
    return _within_limits(analysis, number)


def _chosen(result: str, options: list[Record]) -> str:
    """The result of a choice is only its index, or a list of them, and is no number."""

    def key(index: object) -> object:
        number = _number(str(index))
        return str(index) if number is None else number

    texts = {key(_text(each, "ResultValue")): _text(each, "ResultText") for each in options}
    try:
        indexes = json.loads(result) if result.startswith("[") else [result]
    except (ValueError, RecursionError):
        return ""
    return "; ".join(filter(None, (texts.get(key(index)) for index in indexes)))


def _within_limits(analysis: Record, number: float) -> _Reported:
    """A result beyond a limit of detection or of quantification is censored, as SENAITE shows it.

    A limit of 0 is SENAITE's default, and stands for none. So -0.35 V is a measurement.
    """

    def limit(name: str) -> float | None:
        return _number(_text(analysis, name)) or None

    detection, lowest = limit("LowerDetectionLimit"), limit("LowerLimitOfQuantification")
    uppers = filter(None, (limit("UpperDetectionLimit"), limit("UpperLimitOfQuantification")))
    highest = min(uppers, default=None)
    if detection is not None and number < detection:
        return _Reported(Exact(repr(detection)), "<")
    if lowest is not None and number < lowest:
        if detection is None:
            return _Reported(Exact(repr(lowest)), "<")
        return _Reported(Exact(repr(lowest)), after=Exact(repr(detection)))
    if highest is not None and number > highest:
        return _Reported(Exact(repr(highest)), ">")
    return _Reported(Exact(repr(number)))
