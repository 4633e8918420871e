"""Which record on file a LIMS's line is about, where its id alone does not tell.

Two labs may both have a "1001". The first to arrive keeps that name, so that it still matches the
plan's specimens, and the other becomes "1001 (its issuer)".
"""

from collections import defaultdict
from collections.abc import Iterator

from curtail.core.errors import InputError
from curtail.service.intake.mapping import quoted
from curtail.service.intake.merging.record import Origin, RecordedResults
from curtail.service.intake.reading import Reading, ResultLine

Issuer = dict[str, str]

LEFT_THE_BATCH = "its sample has left the batch in SENAITE"


class _Names:
    """The names in use, each with what is known of who gave it."""

    def __init__(self) -> None:
        self._issuers: dict[str, Issuer] = {}
        self.shared: dict[str, None] = {}

    def add(self, name: str, issuer: Issuer) -> None:
        self._issuers[name] = self._issuers.get(name, {}) | issuer
        if issuer and name.endswith(suffix := _suffix(issuer)):
            self.shared[name.removesuffix(suffix)] = None

    def unique(self, name: str, issuer: Issuer) -> str:
        first = self._issuers.get(name, {})
        if any(first.get(part, said) != said for part, said in issuer.items()):
            name += _suffix(issuer)
        self.add(name, issuer)
        return name


def _suffix(issuer: Issuer) -> str:
    return f" ({', '.join(issuer.values())})"


class Identities:
    """Gives a reading's `lines` the ids and the specimens that they have on record."""

    def __init__(self, record: RecordedResults, reading: Reading) -> None:
        self.lines, self.notes = reading.lines, list[str]()
        if not any(line.origin for line in reading.lines):
            return
        self._record, self._ids, self._specimens = record, _Names(), _Names()
        self._latest: dict[str, int] = {}
        self._contents: dict[str, set[str]] = defaultdict(set)
        for at, origin in enumerate(record.origins):
            if "id" in origin:
                self._remember(at, origin)
        before = len(self._specimens.shared)
        self.lines = [each for line in reading.lines for each in self._identified(line)]
        if reading.format == "senaite":
            self.lines = [self._as_it_stands_now(line) for line in self.lines]
        if namesakes := list(self._specimens.shared)[before:]:
            self.notes.append(
                "These names come from more than one system, and count as a specimen for each: "
                f"{', '.join(namesakes[:10])}."
            )

    def _remember(self, at: int, origin: Origin) -> None:
        name = str(origin["id"])
        self._latest[name] = at
        self._ids.add(name, _issuer(origin, "issuer"))
        if specimen := self._record.results[at].specimen:
            self._specimens.add(specimen, _issuer(origin, "specimen_issuer"))
        if "#" in name:
            self._contents[name.partition("#")[0]].add(name)

    def _identified(self, line: ResultLine) -> Iterator[ResultLine]:
        origin = dict(line.origin or {})
        if "id" not in origin:
            yield line
        elif origin.pop("contents", False):
            yield from self._contained(line, origin)
        else:
            issuer = _issuer(origin, "issuer")
            if not issuer and origin["id"] in self._ids.shared:
                raise InputError(
                    f"more than one system has sent {quoted(origin['id'])}; say whose this is, "
                    "with the identifier's system or the entry's fullUrl"
                )
            origin["id"] = self._ids.unique(origin["id"], issuer)
            if line.name:
                name = self._specimens.unique(line.name, _issuer(origin, "specimen_issuer"))
                line = _named(line, name)
            yield self._as_first_stored(line._replace(origin=origin), origin)

    def _contained(self, line: ResultLine, origin: Origin) -> Iterator[ResultLine]:
        """A cancellation for each result that came inside this record."""
        issuer = _issuer(origin, "issuer")
        for name in sorted(self._contents[origin["id"]]):
            own = _issuer(self._record.origins[self._latest[name]], "issuer")
            if all(own.get(part, said) == said for part, said in issuer.items()):
                yield line._replace(origin=origin | {"id": name, "issuer": own})

    def _as_first_stored(self, line: ResultLine, origin: Origin) -> ResultLine:
        """Early versions kept FHIR's local ids and references as they stood, such as "#spec"."""
        record, former = self._record, origin.pop("formerly", None)
        at = self._latest.get(origin["id"])
        if at is None and former in self._latest:
            at = self._latest[former]
            earlier = record.origins[at]
            alike = self._kept_name(line, at, always=True)
            changes = origin.keys() & {"revised", "cancelled"} or "provisional" in earlier
            if not (changes or self._is_same(alike, at)):
                return line
            del self._latest[former]  # it stands for one report's result only
            return alike._replace(origin=origin | {"id": former})
        return line if at is None else self._kept_name(line, at)

    def _kept_name(self, line: ResultLine, at: int, always: bool = False) -> ResultLine:
        stored = self._record.results[at].specimen or ""
        return _named(line, stored) if always or stored.startswith(("#", "urn:")) else line

    def _is_same(self, line: ResultLine, at: int) -> bool:
        placed = "sequence" in line.result
        return self._record.key_at(at, placed) == self._record.key_of(line, placed)

    def _as_it_stands_now(self, line: ResultLine) -> ResultLine:
        """SENAITE is read whole at each poll, so what it says of an analysis now is what holds."""
        record, origin = self._record, line.origin or {}
        at = self._latest.get(origin.get("id", ""))
        if at is None or "cancelled" in origin:
            return line
        if record.origins[at].get("cancelled") == LEFT_THE_BATCH:
            return line._replace(origin=origin | {"revised": "its sample is back in the batch"})
        if "provisional" in record.origins[at]:
            return line
        if at in record.standing[record.results[at].subject]:
            return line._replace(origin=origin | {"revised": "read again from SENAITE"})
        # A person has corrected it or struck it out, and that stands.
        return line._replace(origin=origin | {"cancelled": "overruled"})


def _issuer(origin: Origin, key: str) -> Issuer:
    found = origin.get(key)
    return {str(k): str(v) for k, v in found.items()} if isinstance(found, dict) else {}


def _named(line: ResultLine, name: str) -> ResultLine:
    return line._replace(result=line.result | {"specimen": name}) if line.name else line
