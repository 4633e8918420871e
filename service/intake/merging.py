"""What a file adds to the results on record: only what is new, and no change unannounced.

The ledger knows a named specimen's result when it comes again. This adds what only the origins can
tell: which unnamed rows came before, and which result a LIMS's correction is about.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from curtail.core.errors import ConflictError, Fault, InputError
from curtail.core.ledger import Entry, Ledger, described
from curtail.core.results import Result, admitted
from curtail.service.intake.mapping import Mapping, ask
from curtail.service.intake.reading import Line, Reading

Origin = dict[str, Any]


@dataclass
class Batch:
    """The lines to hand to the ledger, and those found to be on record already."""

    lines: list[Line] = field(default_factory=list)
    known: list[Line] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)  # cancelled ids that were never on record
    notes: list[str] = field(default_factory=list)


class Record:
    """A campaign's ledger, with the origin of each of its lines."""

    def __init__(
        self, ledger: Ledger, origins: Sequence[Origin | None], closed: bool = False
    ) -> None:
        self._plan, self._closed = ledger.plan, closed
        self._results = [entry.result for entry in ledger.entries]
        self._origins = [origin or {} for origin in origins]
        self._standing: dict[str | None, list[int]] = defaultdict(list)
        self._in_force: dict[str, list[int]] = defaultdict(list)  # by the LIMS's id
        for at in ledger.positions_in_force():
            self._standing[self._results[at].specimen].append(at)
            if "id" in self._origins[at]:
                self._in_force[self._origins[at]["id"]].append(at)
        self._latest = {each["id"]: at for at, each in enumerate(self._origins) if "id" in each}
        self._outdated: dict[str, set[Hashable]] = defaultdict(set)
        for entry in ledger.entries:
            if (name := entry.result.specimen) and (entry.replaces or name in self._outdated):
                self._outdated[name] |= {self._key(self._results[at]) for at in entry.replaces}
                self._outdated[name] -= set() if entry.result.void else {self._key(entry.result)}
        self._named = {result.specimen for result in self._results}

    def merge(self, reading: Reading, mapping: Mapping, digest: str, reason: str | None) -> Batch:
        """The batch for a reading of the file with this hash. A `reason` lets it change results."""
        batch, unnamed, outdated = Batch(), [], []
        voids: list[Line] = []
        clashing = self._clashing(reading.lines) if reason else set()
        # Cancellations go first, to make room for whatever was measured in their place.
        for line in sorted(reading.lines, key=lambda line: "cancelled" not in (line.origin or ())):
            if (
                line.origin
                and "id" in line.origin
                and self._settles(line, line.origin, batch, voids)
            ):
                continue
            if line.result.get("specimen") is None and not line.result.get("void"):
                unnamed.append(len(batch.lines))
            elif reason and _name(line) not in clashing and self._needs_a_reason(line):
                line = _with(line, reason=reason)
            elif (
                _name(line) in self._outdated and self._key_of(line) in self._outdated[_name(line)]
            ):
                outdated.append(_name(line))
            batch.lines.append(line)
        if unnamed and None in self._named:
            voids += self._without_repeats(batch, unnamed, reading, mapping, digest, reason)
        if reason and self._closed:
            batch.lines = [
                line if "specimen" in line.result else _with(line, reason=reason)
                for line in batch.lines
            ]
        batch.lines[:0] = voids
        if outdated:
            batch.notes.append(
                "These specimens have values in the file that have since been corrected or struck "
                f"out, and the record stands: {', '.join(outdated[:10])}."
            )
        if batch.unknown and reading.format == "fhir":
            listed = ", ".join(batch.unknown[:5])
            batch.notes.append(
                f"Cancelled, but never on record, so nothing was struck out: {listed}."
            )
        return batch

    def _settles(self, line: Line, origin: Origin, batch: Batch, voids: list[Line]) -> bool:
        """Follow a LIMS's record by its id. True if that leaves nothing more to do for the line."""
        last, standing = self._latest.get(origin["id"]), self._in_force[origin["id"]]
        earlier = {} if last is None else self._origins[last]
        specimen = line.result.get("specimen")
        stale = origin.get("version", "~") < earlier.get("version", "")
        stale |= "provisional" in origin and bool(earlier) and "provisional" not in earlier
        same = last is not None and self._key(self._results[last]) == self._key_of(line)
        same &= not ("cancelled" in earlier and "revised" in origin)
        if stale or same or ("cancelled" in origin and not standing):
            batch.known.append(line)
            if not earlier:
                batch.unknown.append(origin["id"])
            return True
        why = origin.get("cancelled") or origin.get("revised")
        if why is None and "provisional" in earlier:
            why = "the provisional result was replaced"
        elif (
            why is None and not earlier and specimen in self._named and not self._standing[specimen]
        ):
            why = "measured again after a cancellation"  # so a tie with that one is no duplicate
        if why is None:
            return False
        for at in standing:
            if (old := self._results[at]).specimen != specimen:
                voids.append(line._replace(result=_void(old, why)))
                self._standing[old.specimen].remove(at)
        if "cancelled" not in origin:
            batch.lines.append(_with(line, reason=why))
        return True

    def _clashing(self, lines: list[Line]) -> set[str]:
        """The specimens whose own rows disagree. No reason makes one of them correct another."""
        rows: dict[str, list[object]] = defaultdict(list)
        for line in lines:
            rows[_name(line)].append(line.result)
        clashing = set()
        for name in [name for name, results in rows.items() if name and len(results) > 1]:
            try:
                Ledger(self._plan).take(rows[name])
            except InputError:
                clashing.add(name)
        return clashing

    def _needs_a_reason(self, line: Line) -> bool:
        """Whether a named result changes one in force, or is new to a closed campaign."""
        standing = self._standing.get(_name(line), [])
        if not standing:
            return self._closed
        ledger = Ledger(self._plan, [Entry(self._results[at]) for at in standing])
        try:
            return ledger.take([line.result]) != [None] and self._closed and not _is_intact(line)
        except ConflictError:
            # A file that still has the value which a person corrected does not undo that.
            by_hand = not any(self._origins[at] for at in standing)
            return not (by_hand and self._key_of(line) in self._outdated.get(_name(line), ()))
        except InputError:
            return False

    def _without_repeats(
        self,
        batch: Batch,
        unnamed: list[int],
        reading: Reading,
        mapping: Mapping,
        digest: str,
        reason: str | None,
    ) -> list[Line]:
        """Move the unnamed rows that came before to `known`; give the voids of those now gone."""
        if mapping.cumulative is False:
            return []
        placed = self._plan.kind != "life" and all(
            batch.lines[at].result.get("sequence") is not None for at in unnamed
        )
        keys = {at: key for at in unnamed if (key := self._key_of(batch.lines[at], placed))}
        expected = self._expected(placed, {key[0] for key in keys.values()}, mapping)
        wanted = [self._key(self._results[at], placed) for at in expected]
        again = reading.format == "curtail" or any(o.get("sha256") == digest for o in self._origins)
        numbered = placed and "sequence" in reading.columns.values()
        if not (
            mapping.cumulative or again or numbered or _repeats(wanted, [*keys.values()], placed)
        ):
            return []

        # What a person struck out stays out; what a file dropped can come back with a later one.
        pool: Counter[Hashable] = Counter()
        for result, origin in zip(self._results, self._origins, strict=True):
            if result.specimen is None and (origin or not result.void):
                pool[self._key(result, placed)] += -1 if result.void else 1
        repeated = set()
        for at, key in keys.items():
            if pool[key] > 0:
                pool[key] -= 1
                repeated.add(at)
        batch.known += [batch.lines[at] for at in sorted(repeated)]
        batch.lines = [line for at, line in enumerate(batch.lines) if at not in repeated]
        if repeated and not (again or mapping.cumulative):
            batch.notes.append(
                f"Rows with no specimen that repeat earlier ones were not added again: "
                f'{len(repeated):,}. If they are new, set "cumulative": false in the mapping.'
            )
        gone, present = [], Counter(keys.values())
        for at, key in zip(expected, wanted, strict=True):
            present[key] -= 1
            owed = (self._origins[at] or numbered) and self._results[at].status != "intact"
            if present[key] < 0 and owed and not again:
                gone.append(at)
        if gone and not reason:
            raise ConflictError.listing([self._no_longer_there(at) for at in gone])
        return [Line(0, _void(self._results[at], reason or "")) for at in gone]

    def _expected(self, placed: bool, sequences: set[object], mapping: Mapping) -> list[int]:
        """The unnamed results that a cumulative file would hold. Survivors age, so not them."""
        standing = [at for at in self._standing[None] if self._results[at].status != "intact"]
        standing = standing or ([] if mapping.cumulative else self._standing[None])
        if placed and not mapping.cumulative:
            return [at for at in standing if self._results[at].sequence in sequences]
        return [at for at in standing if self._origins[at]] or standing

    def _no_longer_there(self, at: int) -> Fault:
        origin = self._origins[at]
        source = f" (row {origin['row']} of {origin['file']})" if "row" in origin else ""
        return Fault(
            f"the result {described(self._results[at])}{source} is on record, but this file has "
            "changed or dropped it; to strike it out, import the file with a reason; if the file "
            'holds only new results, set "cumulative": false in the mapping'
        )

    def _key_of(self, line: Line, placed: bool = False) -> tuple[Hashable, ...] | None:
        try:
            result = admitted(self._plan, Result.parse(line.result))
        except InputError:
            return None  # the ledger will say what is wrong
        return None if result.is_check else self._key(result, placed)

    @staticmethod
    def _key(result: Result, placed: bool = False) -> tuple[Hashable, ...]:
        return (
            *(result.sequence if placed else None, result.specimen, result.status, result.value),
            *(result.after, result.level, result.response, result.is_check or -result.weight),
        )


def _repeats(earlier: Sequence[Hashable], given: Sequence[Hashable], placed: bool) -> bool:
    """Whether a file of unnamed rows is a cumulative export. Ties alone do not make it one."""
    shared = (Counter(earlier) & Counter(given)).total()
    if shared and shared == len(earlier) and (placed or shared > 1):
        return True
    most = shared > 1 and 2 * shared > min(len(earlier), len(given))
    if (
        most
        or shared == len(earlier) == 1
        or (shared and len(given) > 1 and given[0] == earlier[0])
    ):
        raise ask(
            f"{shared:,} of the rows with no specimen are the same as results on record. Does the "
            "file repeat earlier results?",
            [
                ("yes, it is cumulative", {"cumulative": True}),
                ("no, all are new", {"cumulative": False}),
            ],
        )
    return False


def _with(line: Line, reason: str) -> Line:
    return line._replace(result={"reason": reason} | line.result)


def _name(line: Line) -> str:
    name = line.result.get("specimen")
    return "" if name is None else str(name)


def _is_intact(line: Line) -> bool:
    return line.result.get("status") == "intact"


def _void(result: Result, reason: str) -> dict[str, Any]:
    kept = {"specimen", "status", "value", "after", "level", "response", "count", "sequence"}
    return result.model_dump(include=kept, exclude_none=True) | {"void": True, "reason": reason}
