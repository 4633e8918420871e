"""FHIR R4 Observations, alone or in a Bundle, laid out as a table with a row for each value."""

import re

from curtail.core.kinds import KindName
from curtail.service.intake.formats.cells import within_limits
from curtail.service.intake.formats.fhir.bundles import Document
from curtail.service.intake.formats.fhir.elements import Resource, at, code, items, named, text
from curtail.service.intake.formats.fhir.observations import Observation, observations
from curtail.service.intake.formats.fhir.values import interpreted, value_cells
from curtail.service.intake.kinds.headings import LimsColumns, lims_columns
from curtail.service.intake.mapping import quoted, refuse
from curtail.service.intake.tables.table import SheetTable

_MOST_NOTES = 20


def is_fhir(document: object) -> bool:
    """Whether this JSON is a FHIR resource, or a list of them."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and "resourceType" in first


def read_fhir(given: object, kind: KindName | None) -> SheetTable:
    """The table of a document's Observations. Other resources give no row."""
    columns, document = lims_columns(kind), Document(given)
    found = [
        (_labels(observation) | cells, observation.origin)
        for number, observation in enumerate(observations(document), start=1)
        for cells in _rows(observation, columns, number)
    ]
    if not found and text(given, "resourceType") != "Bundle":
        name = quoted(text(given, "resourceType") or "list")
        raise refuse(f"this FHIR {name} holds no result; send an Observation, or a Bundle of them")
    always = ("specimen", "characteristic", columns.number, "unit", "status", "date", "note")
    used = (name for cells, _ in found for name, cell in cells.items() if cell)
    header = list(dict.fromkeys([*always, "basedOn", "subject", columns.word, *used]))
    table = SheetTable(header, [], "fhir", notes=list(dict.fromkeys(document.notes))[:_MOST_NOTES])
    table.rows = within_limits(
        (number, [cells.get(name, "") for name in header])
        for number, (cells, _) in enumerate(found, start=1)
    )
    table.origins = {number: origin for number, (_, origin) in enumerate(found, start=1)}
    return table


def _labels(observation: Observation) -> dict[str, str]:
    resource = observation.resource
    dates = (
        text(resource, "effectiveDateTime"),
        text(resource, "effectiveInstant"),
        text(resource, "effectivePeriod", "start"),
    )
    return {
        "specimen": observation.specimen,
        "characteristic": code(resource) or "none",
        "date": next((date for date in dates if len(date) >= len("2026-01-31")), ""),
        "note": text(resource, "note", 0, "text")[:4000],
        "basedOn": named(at(resource, "basedOn", 0)),
        "subject": named(resource.get("subject")),
    }


def _rows(observation: Observation, columns: LimsColumns, number: int) -> list[dict[str, str]]:
    resource = observation.resource
    status = text(resource, "status").lower()
    if "cancelled" in observation.origin:
        return [{}]
    if status == "registered":
        return [{"status": "pending"}]
    found = _values(observation, columns, number)
    if not found:
        awaited = status == "preliminary" or items(resource, "hasMember")
        return [{"status": "pending"} if awaited else {}]
    if columns.number == columns.word:
        if len({code(part) for part, _ in found}) < len(found):
            raise refuse(
                f"Observation {number} has several values under one code; give each its own"
            )
        return [cells | {"characteristic": code(part) or "none"} for part, cells in found]
    # A trial is one outcome and one level, wherever each of them stands.
    trial: dict[str, str] = {}
    for _, cells in found:
        if twice := trial.keys() & cells.keys() & {"level", "response"}:
            raise refuse(f"Observation {number} has more than one {twice.pop()}; a trial has one")
        trial |= {name: cell for name, cell in cells.items() if cell}
    if status == "preliminary" and not trial.keys() & {"response", "status"}:
        trial["status"] = "pending"
    return [trial]


def _values(
    observation: Observation, columns: LimsColumns, number: int
) -> list[tuple[Resource, dict[str, str]]]:
    """The Observation and its components, where they have a value, each with its cells."""
    resource = observation.resource
    components = [each for each in items(resource, "component") if isinstance(each, dict)]
    parts = [(part, value_cells(part, columns, number)) for part in (resource, *components)]
    # An Observation with no value of its own speaks for its components.
    shared = [] if parts[0][1] else interpreted(resource, columns)
    found = []
    for part, cells in parts:
        words = interpreted(part, columns) or shared
        if cells or (words and not components) or (words and part is not resource):
            if words and cells.get("status") == columns.absent:
                del cells["status"]  # "not detected" is no no-test, whatever else is absent
            # The reader splits flags at these marks.
            flags = [re.sub("[;,]", " ", word)[:200] for word in (*words, *observation.doubts)]
            found.append((part, cells | {"flag": "; ".join(dict.fromkeys(flags))}))
    return found
