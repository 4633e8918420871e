"""The Observations of a document: whose result each is, and whether it stands."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from curtail.service.intake.formats.fhir.bundles import (
    CANCELLING,
    REVISING,
    Document,
    Entry,
    issued_by,
    server_of,
    stub,
)
from curtail.service.intake.formats.fhir.elements import Resource, at, code, items, named, text
from curtail.service.intake.mapping import quoted, refuse

_STATUSES = ("registered", "preliminary", "final", "unknown", *REVISING, *CANCELLING)


@dataclass
class Observation:
    """One Observation. `doubts` name whatever around it may change its meaning."""

    resource: Resource
    specimen: str
    origin: dict[str, Any]
    doubts: list[str]


def observations(document: Document) -> list[Observation]:
    """The Observations, and a cancellation for each one that the document withdraws."""
    reports = _Reports(document)
    found: dict[object, Observation] = {}
    for number, entry in enumerate([*_entries(document), *reports.absent], start=1):
        observation = _observation(document, entry, reports, number)
        origin = observation.origin
        # With no id, two alike are two results unless one of them says that it replaces the other.
        key = number if entry.identity[0] else origin.get("id", number)
        if key not in found:
            found[key] = observation
        elif "revised" not in origin and "cancelled" not in origin:
            found[number] = observation
        elif origin.get("version", "~") >= found[key].origin.get("version", ""):
            found[key] = observation
    return [*found.values(), *reports.emptied]


def _entries(document: Document) -> Iterator[Entry]:
    for entry in document.entries:
        inner = list(document.inside(entry).values())
        if entry.type == "Observation":
            yield entry
            # Any other that it contains, such as one that it is derived from, is no result.
            members = {text(each, "reference") for each in items(entry.resource, "hasMember")}
            inner = [each for each in inner if f"#{text(each.resource, 'id')}" in members]
        yield from (each for each in inner if each.type == "Observation")


class _Reports:
    """What the DiagnosticReports of a document say of their results.

    `absent` stands for the results that a withdrawn report names, but the document lacks.
    `emptied` cancels whatever a withdrawn report has ever contained.
    """

    def __init__(self, document: Document) -> None:
        self.absent: list[Entry] = []
        self.emptied: list[Observation] = []
        self._holding: dict[int, list[Entry]] = {}
        for report in (each for each in document.entries if each.type == "DiagnosticReport"):
            why, (name, issuer) = _withdrawal(report), report.identity
            for reference in items(report.resource, "result"):
                result = document.resolve(reference, report, "Observation")
                if why and result is None:
                    address, identifier = text(reference, "reference"), at(reference, "identifier")
                    result = stub(address, identifier, report.server, "Observation")
                    result.resource["status"] = "unknown"
                    if not result.identity[0]:
                        continue
                    self.absent.append(result)
                if result:
                    self._holding.setdefault(id(result), []).append(report)
            if why:
                document.notes.append(f"Results are struck out: {why}, {quoted(name or 'no id')}.")
            if why and name:
                origin = {"id": name[:250], "cancelled": why, "contents": True, "issuer": issuer}
                self.emptied.append(Observation({}, "", origin, []))

    def around(self, entry: Entry) -> list[Entry]:
        """The reports that list an Observation, or else the resource that contains it."""
        return [entry.container] if entry.container else self._holding.get(id(entry), [])


def _withdrawal(entry: Entry) -> str:
    if entry.deleted:
        return f"the FHIR {entry.type} was deleted"
    return f"the FHIR {entry.type} is {entry.status}" if entry.status in CANCELLING else ""


def _observation(document: Document, entry: Entry, reports: _Reports, number: int) -> Observation:
    resource, status = entry.resource, entry.status
    if status not in _STATUSES and not entry.deleted:
        raise refuse(
            f"Observation {number} has the status {quoted(status)}, which FHIR R4 does not know; "
            f"use one of {', '.join(_STATUSES)}"
        )
    sample = document.resolve(resource.get("specimen"), entry, "Specimen")
    specimen, specimen_issuer = _specimen(entry, sample)
    name, issuer = entry.identity
    if not name and specimen:
        name, issuer = f"{specimen} {code(resource)}", specimen_issuer
    if not name and status in REVISING + CANCELLING:
        raise refuse(f"Observation {number} is {status}, but has no id or specimen to say of what")
    around = reports.around(entry)
    origin = {
        "id": name[:300],
        "issuer": issuer,
        "specimen_issuer": specimen_issuer if specimen else issuer,
        "formerly": entry.container and f"Observation/{text(resource, 'id')}",
        "version": entry.version,
        "provisional": status == "preliminary",
        "revised": status in REVISING and f"FHIR status {status}",
        "cancelled": status in CANCELLING and f"FHIR status {status}",
    }
    if entry.deleted:
        origin["cancelled"] = _withdrawal(entry)
        document.notes.append(f"Results are struck out: {_withdrawal(entry)}, {quoted(name)}.")
    elif around and all(map(_withdrawal, around)):
        origin |= {"cancelled": _withdrawal(around[0]), "version": ""}
    elif sample and sample.status == "entered-in-error":
        origin |= {"cancelled": _withdrawal(sample), "version": ""}
        document.notes.append(f"Results are struck out: {_withdrawal(sample)}, {quoted(specimen)}.")
    doubts = [doubt for each in (entry, *around, sample) if each for doubt in _modifiers(each)]
    if sample and sample.status == "unsatisfactory":
        doubts.append("specimen unsatisfactory")
    known = {key: value for key, value in origin.items() if value}
    return Observation(resource, specimen or name[:300], known, doubts)


def _specimen(entry: Entry, sample: Entry | None) -> tuple[str, dict[str, str]]:
    """The specimen's name, and whose name that is."""
    reference = entry.resource.get("specimen")
    address = text(reference, "reference")
    local = address.startswith("#")
    if address and not local and not address.startswith("urn:"):
        return named(reference), issued_by(server=server_of(address) or entry.server)
    described = sample.resource if sample and address else {}
    identifiers = (
        *items(described, "identifier"),
        described.get("accessionIdentifier"),
        at(reference, "identifier"),
    )
    for identifier in identifiers:
        if value := text(identifier, "value"):
            return value, issued_by(system=text(identifier, "system"))
    if local:
        outer, issuer = (entry.container or entry).identity
        return outer and f"{outer}{address}", issuer
    return named(reference), {}


def _modifiers(entry: Entry) -> list[str]:
    """FHIR forbids using a resource whose modifiers one does not understand."""
    holders = (entry.resource, *items(entry.resource, "component"))
    extensions = [*entry.modifiers, *(x for h in holders for x in items(h, "modifierExtension"))]
    found = [f"modifierExtension {_modifier(each)}" for each in extensions]
    if rules := text(entry.resource, "implicitRules"):
        found.append(f"implicitRules {rules}")
    return found


def _modifier(extension: object) -> str:
    """An extension's name and its value, so that true and false are asked about apart."""
    held = extension.items() if isinstance(extension, dict) else ()
    values = [str(value) for name, value in held if name.startswith(("value", "extension"))]
    return " ".join([text(extension, "url").rstrip("/").rpartition("/")[2], *values])
