"""The value of an Observation or of a component, as cells.

A word that Curtail does not know goes into a column of flags, where the table's reader asks what
it means.
"""

import re

from curtail.service.intake.formats.cells import Exact, squeezed
from curtail.service.intake.formats.fhir.elements import Resource, at, items, text
from curtail.service.intake.kinds.headings import LimsColumns, names
from curtail.service.intake.mapping import refuse
from curtail.service.intake.tables import units

_COMPARATORS = ("", "<", "<=", ">=", ">")

# HL7's ObservationInterpretation. Most of its codes compare a value with a reference range or
# with an earlier value, and leave the value itself as it is.
_BEYOND = {"<": "<", ">": ">", "ND": "not detected"}
_SPOILT = ("QCF", "AC", "TOX", "IND", "IE", "E")
_PLAIN = names(
    "h, hh, l, ll, n, a, aa, high, low, normal, abnormal, very high, very low, critical,"
    "critical high, critical low, above high normal, below low normal, positive, negative, pos,"
    "neg, detected, pass, fail, ok, in range, within range, in specification, out of specification"
)

_INFINITE = {
    **dict.fromkeys(("positive-infinity", "PINF"), ">"),
    **dict.fromkeys(("negative-infinity", "NINF"), "<"),
}
_TO_COME = ("temp-unknown", "NAV")
_WITHHELD = ("masked", "as-text", "not-permitted", "unsupported", "MSK", "TRC")
_OF_A_LIMIT = re.compile(
    r"[<>]|below|above|limit|range|scale|detect|quantif|too (high|low)|\b(lo[dq]|bdl|nd)\b",
    re.IGNORECASE,
)


def value_cells(part: Resource, columns: LimsColumns, number: int) -> dict[str, str]:
    """The cells of one value; none if this part of Observation `number` has no value."""
    cells = _amount(part, columns, number)
    if "dataAbsentReason" in part:
        return _absent(part["dataAbsentReason"], cells, columns)
    if cells:
        return cells
    concept = part.get("valueCodeableConcept")
    word = text(part, "valueString") or text(concept, "text") or text(concept, "coding", 0, "code")
    if isinstance(part.get("valueBoolean"), bool):
        word = str(part["valueBoolean"]).lower()
    elif other := next((key for key in part if key.startswith("value") and not word), None):
        word = other if other != "valueQuantity" else ""
    return {columns.word: word} if word else {}


def interpreted(part: Resource, columns: LimsColumns) -> list[str]:
    """The words of `interpretation` that bear on the value."""
    words = []
    for concept in items(part, "interpretation"):
        codings = items(concept, "coding")
        standard = [
            text(each, "code") for each in codings if "hl7.org" in text(each, "system").lower()
        ]
        own = [*(text(each, "code") for each in codings), text(concept, "text")]
        own = [word for word in own if word]
        if spoilt := [word for word in standard if word in _SPOILT]:
            words.append(f"interpretation {spoilt[0]}")
        elif columns.number != columns.word:
            continue  # a trial's interpretation restates its response
        elif beyond := [_BEYOND[word] for word in own if word in _BEYOND]:
            words += beyond
        elif not standard and own and not _PLAIN & set(map(squeezed, own)):
            words.append(own[-1])
    return words


def _amount(part: Resource, columns: LimsColumns, number: int) -> dict[str, str]:
    if at(part, "valueQuantity", "value") is not None:
        quantity = part["valueQuantity"]
        comparator = at(quantity, "comparator") or ""
        if comparator not in _COMPARATORS:
            raise refuse(f"Observation {number} has a comparator other than <, <=, >= and >")
        return _quantity(quantity, columns) | {"status": comparator}
    if "valueInteger" in part:
        return {columns.number: _number(part["valueInteger"])}
    return _range(part.get("valueRange"), columns) if columns.number == columns.word else {}


def _range(given: object, columns: LimsColumns) -> dict[str, str]:
    low, high = (
        _quantity(at(given, end), columns) if at(given, end, "value") is not None else {}
        for end in ("low", "high")
    )
    if not (low and high):
        return (low and low | {"status": ">"}) or (high and high | {"status": "<"})
    after = low[columns.number]
    return high | {"after": after if low["unit"] == high["unit"] else f"{after} {low['unit']}"}


def _quantity(quantity: Resource, columns: LimsColumns) -> dict[str, str]:
    shown, coded = text(quantity, "unit"), text(quantity, "code")
    unit = coded if units.is_known(coded) or not shown else shown
    return {columns.number: _number(quantity["value"]), "unit": unit}


def _absent(reason: object, cells: dict[str, str], columns: LimsColumns) -> dict[str, str]:
    """A value that is missing because it is extreme must not pass for a no-test."""
    codings = items(reason, "coding")
    said = [*(text(each, "code") for each in codings), text(reason, "text")]
    said += [text(each, "display") for each in codings]
    if infinite := next((word for word in said if word in _INFINITE), None):
        side = _INFINITE[infinite]
        return cells | {"qualifier": side if cells else f"{infinite} (send it as {side} its limit)"}
    if word := next((w for w in said if w in _WITHHELD or _OF_A_LIMIT.search(w)), None):
        return cells | {"qualifier": word}
    if cells:
        return cells | {"qualifier": f"dataAbsentReason {next(filter(None, said), '')}"}
    return {"status": "pending" if set(said) & set(_TO_COME) else columns.absent}


def _number(value: object) -> str:
    short = isinstance(value, float) or (type(value) is int and abs(value) < 10**200)
    return Exact(repr(value)) if short else value if isinstance(value, str) else "not a number"
