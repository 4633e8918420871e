"""FHIR R4 Observations, alone or in a Bundle, laid out as a table with a row for each value."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from curtail.core.kinds import KindName
from curtail.service.intake.formats.cells import Exact, Row, within_limits
from curtail.service.intake.kinds.headings import LimsColumns, lims_columns
from curtail.service.intake.mapping import quoted, refuse
from curtail.service.intake.tables import units
from curtail.service.intake.tables.table import SheetTable

Resource = dict[str, Any]

_HEADER = (
    "specimen",
    "characteristic",
    "value",
    "unit",
    "status",
    "date",
    "note",
    "basedOn",
    "subject",
)
_CANCELLING = ("cancelled", "entered-in-error")
_REVISING = ("amended", "corrected")
_STATUSES = ("registered", "preliminary", "final", "unknown", *_REVISING, *_CANCELLING)
_COMPARATORS = ("", "<", "<=", ">=", ">")


def is_fhir(document: object) -> bool:
    """Whether this JSON is a FHIR resource, or a list of them."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and "resourceType" in first


def read_fhir(document: object, kind: KindName | None) -> SheetTable:
    """The table of a document's Observations. Other resources are passed over."""
    columns = lims_columns(kind)
    header = list(dict.fromkeys([*_HEADER[:2], columns.number, *_HEADER[3:], columns.word]))
    table = SheetTable(list(header), [], "fhir")
    rows: list[Row] = []
    for number, (observation, origin) in enumerate(_latest(document), start=1):
        for cells in _values(observation, columns, number):
            cells = _labels(observation, origin) | cells
            rows.append((len(rows) + 1, [cells.get(name, "") for name in header]))
            table.origins[len(rows)] = origin
    if not rows and _text(document, "resourceType") != "Bundle":
        found = quoted(_text(document, "resourceType") or "list")
        raise refuse(f"this FHIR {found} holds no result; send an Observation, or a Bundle of them")
    table.rows = within_limits(rows)
    return table


def _at(data: object, *path: str | int) -> Any:
    """What lies at a path; `None` if anything on the way is missing or of another shape."""
    for step in path:
        if isinstance(data, dict):
            data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            return None
    return data


def _text(data: object, *path: str | int) -> str:
    found = _at(data, *path)
    return found.strip() if isinstance(found, str) else ""


def _list(data: object, name: str) -> list[Any]:
    found = _at(data, name)
    return found if isinstance(found, list) else []


def _observations(document: object, depth: int = 0) -> Iterator[Resource]:
    if depth > 8:
        raise refuse("the Bundles are nested too deeply; send the Observations in one")
    if isinstance(document, dict) and document.get("resourceType") == "Observation":
        yield document
        return
    inner = document if isinstance(document, list) else _list(document, "contained")
    inner = inner + [_at(entry, "resource") for entry in _list(document, "entry")]
    newest_first = _text(document, "type") == "history"
    for resource in reversed(inner) if newest_first else inner:
        yield from _observations(resource, depth + 1)


def _latest(document: object) -> list[tuple[Resource, dict[str, Any]]]:
    """The newest version of each Observation, with its origin."""
    found: dict[object, tuple[Resource, dict[str, Any]]] = {}
    for number, observation in enumerate(_observations(document), start=1):
        origin = _origin(observation, number)
        # With no id, two alike are two results unless one of them says that it replaces the other.
        replaces = "revised" in origin or "cancelled" in origin or _own_id(observation)
        key = origin.get("id") if replaces or origin.get("id") not in found else number
        if key not in found or origin.get("version", "~") >= found[key][1].get("version", ""):
            found[key or number] = observation, origin
    return list(found.values())


def _own_id(observation: Resource) -> str:
    if name := _text(observation, "id"):
        return f"Observation/{name}"
    return _text(observation, "identifier", 0, "value")


def _origin(observation: Resource, number: int) -> dict[str, Any]:
    status = _text(observation, "status").lower()
    if status not in _STATUSES:
        message = (
            f"Observation {number} has the status {quoted(status)}, which FHIR R4 does not know"
        )
        raise refuse(f"{message}; use one of {', '.join(_STATUSES)}")
    origin: dict[str, Any] = {}
    specimen = _named(observation.get("specimen"))
    if name := _own_id(observation) or (specimen and f"{specimen} {_code(observation)}"):
        origin["id"] = name[:300]
    elif status in _REVISING + _CANCELLING:
        raise refuse(f"Observation {number} is {status}, but has no id or specimen to say of what")
    try:
        changed = _text(observation, "meta", "lastUpdated") or _text(observation, "issued")
        moment = datetime.fromisoformat(changed)
        origin["version"] = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).isoformat()
    except (ValueError, OverflowError):
        pass  # then the order of arrival decides
    if status in _REVISING + _CANCELLING:
        origin["cancelled" if status in _CANCELLING else "revised"] = f"FHIR status {status}"
    return origin | ({"provisional": True} if status == "preliminary" else {})


def _named(reference: object) -> str:
    """What a Reference points to: the id without its type, else an identifier, else a display."""
    target = _text(reference, "reference").partition("/_history/")[0].rpartition("/")[2]
    return target or _text(reference, "identifier", "value") or _text(reference, "display")


def _code(element: object) -> str:
    return _text(element, "code", "coding", 0, "code") or _text(element, "code", "text")


def _labels(observation: Resource, origin: dict[str, Any]) -> dict[str, str]:
    dates = (
        _text(observation, "effectiveDateTime"),
        _text(observation, "effectiveInstant"),
        _text(observation, "effectivePeriod", "start"),
    )
    return {
        "specimen": _named(observation.get("specimen")) or origin.get("id", ""),
        "characteristic": _code(observation) or "none",
        "date": next((date for date in dates if len(date) >= len("2026-01-31")), ""),
        "note": _text(observation, "note", 0, "text")[:4000],
        "basedOn": _named(_at(observation, "basedOn", 0)),
        "subject": _named(observation.get("subject")),
    }


def _values(observation: Resource, columns: LimsColumns, number: int) -> list[dict[str, str]]:
    status = _text(observation, "status").lower()
    if status in _CANCELLING:
        return [{}]
    if status == "registered":
        return [{"status": "pending"}]
    parts = [observation, *(c for c in _list(observation, "component") if isinstance(c, dict))]
    found = [(part, cells) for part in parts if (cells := _value(part, columns, number))]
    if not found:
        return [{"status": "pending"} if _list(observation, "hasMember") else {}]
    if columns.number == columns.word:
        if len({_code(part) for part, _ in found}) < len(found):
            raise refuse(
                f"Observation {number} has several values under one code; give each its own"
            )
        return [cells | {"characteristic": _code(part) or "none"} for part, cells in found]
    # A trial is one outcome and one level, wherever each of them stands.
    trial: dict[str, str] = {}
    for _, cells in found:
        if twice := trial.keys() & cells.keys() & {"level", "response"}:
            raise refuse(f"Observation {number} has more than one {twice.pop()}; a trial has one")
        trial |= cells
    return [trial]


def _value(part: Resource, columns: LimsColumns, number: int) -> dict[str, str]:
    if "valueQuantity" in part and _at(part, "valueQuantity", "value") is not None:
        quantity = part["valueQuantity"]
        comparator = _at(quantity, "comparator") or ""
        if comparator not in _COMPARATORS:
            raise refuse(f"Observation {number} has a comparator other than <, <=, >= and >")
        amount = _number(quantity["value"])
        shown, coded = _text(quantity, "unit"), _text(quantity, "code")
        unit = coded if units.is_known(coded) or not shown else shown
        return {columns.number: amount, "unit": unit, "status": comparator}
    if "valueInteger" in part:
        return {columns.number: _number(part["valueInteger"])}
    if "dataAbsentReason" in part:
        return {"status": columns.absent}
    concept = part.get("valueCodeableConcept")
    word = (
        _text(part, "valueString") or _text(concept, "text") or _text(concept, "coding", 0, "code")
    )
    if isinstance(part.get("valueBoolean"), bool):
        word = str(part["valueBoolean"]).lower()
    elif other := next((key for key in part if key.startswith("value") and not word), None):
        word = other if other != "valueQuantity" else ""
    return {columns.word: word} if word else {}


def _number(value: object) -> str:
    short = isinstance(value, float) or (type(value) is int and abs(value) < 10**200)
    return Exact(repr(value)) if short else value if isinstance(value, str) else "not a number"
