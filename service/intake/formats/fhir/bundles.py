"""The resources of a document, each in its newest version, with what identifies it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl

from curtail.service.intake.formats.fhir.elements import Resource, at, instant, items, text
from curtail.service.intake.mapping import quoted, refuse

CANCELLING = ("cancelled", "entered-in-error")
REVISING = ("amended", "corrected")

_DEEPEST = 8
_ADDRESS = re.compile(
    r"(?:https?://(?P<server>.+)/)?(?P<type>[A-Z][A-Za-z]+)/(?P<id>[^/?]+)(?:/_history/.*)?"
)
_TYPE = re.compile("([A-Z][a-z]+)+")
_HOLD_RESULTS = ("Observation", "DiagnosticReport")


@dataclass
class Entry:
    """A resource, and what its place in the document says of it."""

    resource: Resource
    url: str = ""
    container: "Entry | None" = None
    deleted: bool = False
    successor: bool = False  # it is sent as a new version of whatever came before it
    modified: str = ""
    modifiers: list[Any] = field(default_factory=list)

    @property
    def type(self) -> str:
        """Such as Observation."""
        return text(self.resource, "resourceType")

    @property
    def status(self) -> str:
        """The status, in lower case."""
        return text(self.resource, "status").lower()

    @property
    def server(self) -> str:
        """The server that the entry's `fullUrl` names, if any."""
        return self.container.server if self.container else server_of(self.url)

    @property
    def version(self) -> str:
        """When it last changed. If that is not told, the order of arrival decides."""
        if self.container:
            return self.container.version or instant(text(self.resource, "issued"))
        updated = text(self.resource, "meta", "lastUpdated")
        return instant(updated or self.modified or text(self.resource, "issued"))

    @property
    def identity(self) -> tuple[str, dict[str, str]]:
        """Its name, and whose name that is. The name is empty if it has none."""
        local = text(self.resource, "id")
        if self.container:
            # A contained resource's id means nothing outside its container.
            outer, issuer = self.container.identity
            if outer and local:
                return f"{outer}#{local}", issuer
        elif local:
            return f"{self.type}/{local}", issued_by(server=self.server)
        identifier = next(iter(items(self.resource, "identifier")), None)
        if value := text(identifier, "value"):
            return value, issued_by(system=text(identifier, "system"))
        return (self.url if self.type != "Observation" else ""), {}

    def contained(self) -> list["Entry"]:
        """The resources inside this one."""
        inner = items(self.resource, "contained")
        return [Entry(_typed(each), container=self) for each in inner if isinstance(each, dict)]


def issued_by(**parts: str) -> dict[str, str]:
    """What is known of who gave a name: an identifier's `system`, or a `server`."""
    return {part: name[:150] for part, name in parts.items() if name}


def server_of(url: str) -> str:
    """The server in a resource's address; empty if the address is relative, or a URN."""
    match = _ADDRESS.fullmatch(url[:2000])
    return (match and match["server"]) or ""


def stub(reference: str, identifier: object, server: str, type: str) -> Entry:
    """Stands for a resource of which only an address or an identifier is known."""
    if match := _ADDRESS.fullmatch(reference[:2000]):
        type, server = match["type"], match["server"] or server
        url = f"https://{server}/{type}/{match['id']}" if server else ""
        return Entry({"resourceType": type, "id": match["id"]}, url)
    return Entry({"resourceType": type, "identifier": [identifier]})


class Document:
    """A resource, a Bundle or a list of them. `notes` say what the sender should know."""

    def __init__(self, document: object) -> None:
        self.notes: list[str] = []
        self.entries = _newest(self._entries(Entry({}), document, 0))
        self._by_url = {entry.url: entry for entry in self.entries if entry.url}
        self._by_name = {_key(entry): entry for entry in self.entries if entry.identity[0]}
        self._inside: dict[int, dict[str, Entry]] = {}

    def resolve(self, reference: object, holder: Entry, type: str) -> Entry | None:
        """The resource that a Reference in `holder` points to, if the document has it."""
        address = text(reference, "reference")
        if address.startswith("#"):
            return self.inside(holder.container or holder).get(address[1:])
        wanted = stub(address, at(reference, "identifier"), holder.server, type)
        return self._by_url.get(address) or self._by_name.get(_key(wanted))

    def inside(self, entry: Entry) -> dict[str, Entry]:
        """What a resource contains, by local id."""
        if id(entry) not in self._inside:
            inner = entry.contained()
            found = {text(each.resource, "id") or f" {n}": each for n, each in enumerate(inner)}
            if len(found) < len(inner):
                raise refuse(
                    f"a {entry.type} contains two resources with one id; give each its own"
                )
            self._inside[id(entry)] = found
        return self._inside[id(entry)]

    def _entries(self, place: Entry, given: object, depth: int) -> Iterator[Entry]:
        if depth > _DEEPEST:
            raise refuse("the Bundles are nested too deeply; send the Observations in one")
        if isinstance(given, list):
            for each in given:
                yield from self._entries(Entry({}), each, depth + 1)
        elif isinstance(given, dict) and "entry" in given and text(given, "resourceType") != "List":
            self._note_pages(given)
            newest_first = text(given, "type") == "history"
            for entry in items(given, "entry")[:: -1 if newest_first else 1]:
                yield from self._bundled(entry, depth, newest_first)
        elif isinstance(given, dict):
            self._note_pages(given)
            self._note_errors(given)
            place.resource = _typed(given)
            yield place

    def _bundled(self, entry: object, depth: int, history: bool) -> Iterator[Entry]:
        url, modified = text(entry, "fullUrl"), text(entry, "response", "lastModified")
        method = text(entry, "request", "method").upper()
        if method == "DELETE":
            yield _deleted(text(entry, "request", "url") or url, server_of(url), modified)
        elif method == "PATCH" and not history:
            raise refuse("the Bundle has a PATCH, which is not applied; send the whole resource")
        else:
            place = Entry({}, url, modified=modified, modifiers=items(entry, "modifierExtension"))
            for found in self._entries(place, at(entry, "resource"), depth + 1):
                found.successor = history or method == "PUT"
                yield found

    def _note_pages(self, bundle: Resource) -> None:
        if any(text(link, "relation") == "next" for link in items(bundle, "link")):
            self.notes.append(
                "The Bundle is one page of several, and its next link is not followed. "
                "Send the other pages too, or results will be missing."
            )

    def _note_errors(self, outcome: Resource) -> None:
        for issue in items(outcome, "issue")[:5]:
            if text(issue, "severity") in ("fatal", "error", "warning"):
                said = text(issue, "details", "text") or text(issue, "diagnostics")
                self.notes.append(
                    "The Bundle reports a problem, so results may be missing: "
                    f"{quoted(said or text(issue, 'code'))}."
                )


def _typed(resource: Resource) -> Resource:
    """Other types are passed over, so a result whose type is garbled must not pass for one."""
    type = text(resource, "resourceType")
    has_results = any(name.startswith(("value", "component", "result")) for name in resource)
    if has_results and not _TYPE.fullmatch(type):
        said = f"the resourceType {quoted(type)}" if type else "no resourceType"
        raise refuse(f"a resource with a result has {said}; write it as FHIR does: Observation")
    return resource


def _deleted(url: str, server: str, modified: str) -> Entry:
    path, _, query = url.lstrip("/").partition("?")
    system, _, value = dict(parse_qsl(query)).get("identifier", "").rpartition("|")
    entry = stub(path, {"system": system, "value": value}, server, path.rpartition("/")[2])
    if entry.type in _HOLD_RESULTS and not entry.identity[0]:
        raise refuse(f"the Bundle deletes {quoted(url)}; name what is deleted by its id")
    entry.deleted, entry.modified = True, modified
    return entry


def _key(entry: Entry) -> tuple[str, ...]:
    name, issuer = entry.identity
    return entry.type, name, *issuer.values()


def _newest(entries: Iterator[Entry]) -> list[Entry]:
    listed = list(entries)
    # A history names its server only in the entries that have a resource.
    if len(servers := {entry.server for entry in listed} - {""}) == 1:
        server = servers.pop()
        for entry in listed:
            if entry.deleted and not entry.url and text(entry.resource, "id"):
                entry.url = f"https://{server}/{entry.type}/{text(entry.resource, 'id')}"
    found: dict[object, Entry] = {}
    for number, entry in enumerate(listed):
        key = _key(entry) if entry.identity[0] else number
        if key not in found or _replaces(entry, found[key]):
            found[key] = entry
    return list(found.values())


def _replaces(later: Entry, earlier: Entry) -> bool:
    """Whether the later of two entries for one resource is the newer version."""
    if later.version and earlier.version and later.version != earlier.version:
        return later.version > earlier.version
    numbers = [text(each.resource, "meta", "versionId")[:18] for each in (later, earlier)]
    if all(map(str.isdecimal, numbers)) and numbers[0] != numbers[1]:
        return int(numbers[0]) > int(numbers[1])
    if later.deleted or earlier.deleted or later.successor:
        return True
    stages = _stage(later), _stage(earlier)
    if stages == (1, 1) and later.type in _HOLD_RESULTS and _content(later) != _content(earlier):
        raise refuse(
            f"two different {later.type}s are both {quoted(later.identity[0])}; give each its own "
            "id, or mark the later one as amended"
        )
    return stages[0] >= stages[1]


def _stage(entry: Entry) -> int:
    if entry.status in ("registered", "partial", "preliminary"):
        return 0
    return 2 if entry.status in (*REVISING, *CANCELLING, "appended") else 1


def _content(entry: Entry) -> Resource:
    return {name: each for name, each in entry.resource.items() if name not in ("meta", "text")}
