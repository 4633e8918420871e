"""The append-only log of a campaign's results: duplicates, conflicts, corrections and voids."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.log import Entry, Log
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.readings import Track, condensed
from curtail.core.campaign.results import NAMING, Result, described
from curtail.core.errors import MOST_FAULTS, ConflictError, Fault, InputError

__all__ = ["MOST_READINGS", "MOST_RESULTS", "Checkpoint", "Entry", "Ledger"]

MOST_RESULTS = 250_000
"""Entries in one campaign's log, apart from readings."""

MOST_READINGS = 1_000_000
"""Readings in one campaign's log, with their corrections."""

_NO_VALUE = {"reading": None}
_PLAIN_READING = frozenset({*NAMING, "age", "reading"})


class Checkpoint(NamedTuple):
    """How many lines a ledger had, and how many specimens they named."""

    length: int
    on_test: Counter[str | None]


class Ledger:
    """Decides what each arriving result does to those before it."""

    def __init__(self, plan: Plan, entries: Iterable[Entry] = ()) -> None:
        self.plan, self._test = plan, plan.test
        self.entries = Log()
        self._place: dict[int, int] = {}  # position in force -> position that it stands in for
        self._in_force: dict[Hashable, dict[int, Result]] = defaultdict(dict)
        self._tracks: dict[Hashable, Track] = defaultdict(Track)  # readings are in force here alone
        self.reading_lines = 0
        self._seen: set[Hashable] = set()
        self._named: set[Hashable] = set()
        self._on_test: Counter[str | None] = Counter()  # by group
        self._capacity = {group: plan.part(group).test.capacity for group in (None, *plan.parts)}
        self._last_sequence = 0
        for entry in entries:
            self._append(entry)

    def positions_in_force(self) -> list[int]:
        """The lines that count, in the order given. A correction keeps its original's place."""
        readings = (position for track in self._tracks.values() for position in track.positions)
        return sorted([*self._place, *readings], key=lambda at: self._place.get(at, at))

    def in_force(self) -> list[Result]:
        """The results of those lines."""
        return [self.entries[position].result for position in self.positions_in_force()]

    def condensed(self, length: int | None = None) -> list[Result]:
        """The same for `evaluate`, but quick: each specimen's readings come as one series.

        With a `length`, it is what was in force when the log had so many lines.
        """
        entries, others = self.entries, sorted(self._place, key=self._place.__getitem__)
        if length is not None and length < len(entries):
            if not self.reading_lines:
                return Ledger(self.plan, entries[:length]).condensed()
            since = (entry for at, entry in entries.unpacked.items() if at >= length)
            struck = (at for entry in since for at in entry.replaces)
            others = [at for at in (*others, *struck) if at < length]
        results = [entries[position].result for position in others]
        if not self.reading_lines:
            return results
        tracks = filter(None, self._tracks.values())
        return condensed(
            results + [t.series(entries[t.positions[0]].result, length) for t in tracks]
        )

    def restore(self, lines: Iterable[Sequence[Any]]) -> None:
        """Append stored lines, each as its result's JSON data and its `replaces`."""
        patterns: dict[Hashable, tuple[Result, Track]] = {}
        for data, replaces in lines:
            naming = tuple(map(data.get, NAMING)) if _PLAIN_READING.issuperset(data) else None
            if naming in patterns and "reading" in data:  # parsing it would take far longer
                pattern, track = patterns[naming]
                track.add(data["age"], data["reading"], len(self.entries))
                self.entries.append_packed(pattern, data["age"], data["reading"])
                self.reading_lines += 1
                continue
            self._append(Entry(result := Result.model_validate(data), tuple(replaces)))
            if replaces:
                patterns.clear()  # the specimen may have been struck out
            elif naming and result.is_reading:
                patterns[naming] = result, self._tracks[result.subject]

    def has_had(self, reading: Result) -> bool:
        """Whether this very reading is in force, or has been corrected or struck out."""
        return bool(self._matching(reading)) or self._test.identity(reading) in self._seen

    def checkpoint(self) -> Checkpoint:
        """The present state, to `rewind` to."""
        return Checkpoint(len(self.entries), self._on_test.copy())

    def rewind(self, to: Checkpoint) -> bool:
        """Undo what came since, even if it was refused. False unless that was plain readings."""
        since = range(to.length, len(self.entries))
        if any(position in self.entries.unpacked for position in since):
            return False
        for position in reversed(since):
            result = self.entries[position].result
            self._tracks[result.subject].remove(result.age or 0)
        self.entries.truncate(to.length)
        self.reading_lines -= len(since)
        self._on_test = to.on_test.copy()
        return True

    def take(self, batch: Iterable[object]) -> list[Entry | None]:
        """Append results that arrived together; give each one's entry, or `None` if a duplicate.

        Faults are raised together, each under `results[i]`. The ledger is then spoiled.
        """
        outcomes: list[Entry | None] = []
        faults: list[Fault] = []
        only_conflicts = True
        first = len(self.entries)
        read = list(self._read(batch))
        repeated = self._repeated_voids([each for each in read if isinstance(each, Result)])
        for index, result in enumerate(read):
            try:
                if isinstance(result, InputError):
                    raise result
                if result.void and repeated[self._void_key(result)] > 0:
                    repeated[self._void_key(result)] -= 1
                    outcomes.append(None)
                else:
                    outcomes.append(self._take(result))
            except InputError as error:
                only_conflicts &= isinstance(error, ConflictError)
                for fault in error.faults:
                    field = f"results[{index}].{fault.field or ''}".rstrip(".")
                    faults.append(Fault(fault.message, field))
                if len(faults) >= MOST_FAULTS:
                    break
        if faults:
            raise (ConflictError if only_conflicts else InputError).listing(faults)
        self._number(first)
        if not self._test.sequenced:
            return outcomes
        numbered = iter(self.entries[first:])
        return [outcome and next(numbered) for outcome in outcomes]

    def warnings(self, first: int) -> list[AnalysisWarning]:
        """A warning if a line from `first` on seems meant as a correction, and replaced nothing."""
        for position in filter(self.entries.unpacked.__contains__, range(first, len(self.entries))):
            result = self.entries[position].result
            unnamed = result.specimen is None and not (result.void or result.is_check)
            if unnamed and result.reason and not self._follows_its_void(result, position):
                message = (
                    f"A result with a reason but no specimen ({described(result)}) was added, and "
                    "replaced nothing. If it corrects another, repeat that one's values with void."
                )
                return [AnalysisWarning(code="nothing-replaced", message=message)]
        return []

    def _follows_its_void(self, result: Result, position: int) -> bool:
        """Whether the sender has just struck out, for the same reason, what this corrects."""
        before = self.entries[position - 1].result if position else None
        return before is not None and bool(before.void) and before.reason == result.reason

    def _read(self, batch: Iterable[object]) -> Iterator[Result | InputError]:
        """Each result or its refusal, until there are as many refusals as can be listed."""
        refused = 0
        for given in batch:
            try:
                yield self._test.admit(Result.parse(given))
            except InputError as error:
                yield error
                if (refused := refused + 1) == MOST_FAULTS:
                    return

    def _repeated_voids(self, batch: list[Result]) -> Counter[Hashable]:
        """The stored voids of specimens whose result in force comes again in this batch.

        Such a batch is being sent again, and its old voids must not strike what followed them.
        """
        if not any(result.void for result in batch):
            return Counter()
        again = {r.subject for r in batch if r.specimen and not r.void and self._matching(r)}
        voids = (entry.result for entry in self.entries.unpacked.values() if entry.result.void)
        return Counter(self._void_key(void) for void in voids if void.subject in again)

    def _void_key(self, void: Result) -> Hashable:
        return self._test.identity(void), void.reason

    def _take(self, result: Result) -> Entry | None:
        entry = self._void(result) if result.void else self._record(result)
        if entry is None:
            return None
        if not result.is_reading and len(self.entries) - self.reading_lines >= MOST_RESULTS:
            raise InputError(f"a campaign holds at most {MOST_RESULTS:,} results")
        if result.is_reading and self.reading_lines >= MOST_READINGS:
            raise InputError(f"a campaign holds at most {MOST_READINGS:,} readings")
        self._append(entry)
        if self._on_test[result.group] > self._capacity[result.group]:
            self._on_test[result.group] -= result.weight
            raise InputError(
                f"{self._has(result.group)}, and this would be one more; "
                "check the name for a slip, or amend the plan",
                "specimen",
            )
        return entry

    def _has(self, group: str | None) -> str:
        whose = "the plan" if group is None else f"the group {group!r}"
        return f"{whose} has {self.plan.part(group).size} specimens"

    def _record(self, result: Result) -> Entry | None:
        if result.specimen is None:
            return self._record_unnamed(result)
        if result.is_reading:
            return self._record_reading(result)
        if result.weight > 1 and self._tracks.get(result.subject):
            raise InputError("must be 1 for a specimen that has readings", "count")
        standing = self._in_force[result.subject]
        if result.reason is None:
            if self._test.identity(result) in self._seen:
                return None
            for other in standing.values():
                if self._test.contradicts(result, other):
                    raise ConflictError(
                        f"{result.specimen!r} is already on record as {described(other)}; "
                        "to correct that, send the result again with a reason",
                        "specimen",
                    )
            return Entry(result)
        replaced = tuple(at for at, other in standing.items() if self._corrects(result, other))
        if len(replaced) == 1 and self._same(result, standing[replaced[0]]):
            return None
        if replaced and result.sequence is None:
            result = result.model_copy(update={"sequence": standing[replaced[-1]].sequence})
        return Entry(result, replaced)

    def _record_reading(self, result: Result) -> Entry | None:
        """A specimen and an age identify a reading. No other result ever conflicts with one."""
        if any(other.weight > 1 for other in self._in_force[result.subject].values()):
            raise InputError(f"{result.specimen!r} is on record as several specimens", "specimen")
        if result.reason is None and self._test.identity(result) in self._seen:
            return None
        position = self.reading_at(result)
        if position is None:
            return Entry(result)
        old = self.entries[position].result
        if result.reason is not None:
            return None if self._same(result, old) else Entry(result, (position,))
        if result.reading == old.reading:
            return None
        raise ConflictError(
            f"{result.specimen!r} already has {described(old)}; to correct that, send the reading "
            "again with a reason",
            "reading",
        )

    def reading_at(self, result: Result) -> int | None:
        """The line in force with this result's specimen and age."""
        track = self._tracks.get(result.subject)
        return track.position_at(result.age) if track and result.age is not None else None

    def _record_unnamed(self, result: Result) -> Entry | None:
        if result.is_check and self._test.identity(result) in self._seen:
            restores = result.reason is not None and not self._matching(result)
            return Entry(result) if restores else None
        if (
            result.is_check
            and result.reason
            and not self._follows_its_void(result, len(self.entries))
        ):
            # It corrects the check that was sent last, if that one claimed more.
            sent = [(at, old) for at, old in self._in_force[result.subject].items() if old.is_check]
            return Entry(result, tuple(at for at, old in sent[-1:] if old.number > result.number))
        if result.status == "intact" and result.weight > (self.plan.part(result.group).size or 0):
            raise InputError(f"is too many: {self._has(result.group)}", "count")
        return Entry(result)

    def _void(self, void: Result) -> Entry | None:
        whole = void.specimen is not None and (void.value, void.level, void.age) == (None,) * 3
        if whole:
            struck = (*self._in_force[void.subject], *self._tracks[void.subject].positions)
        else:
            struck = self._matching(void)[-1:]
        if struck:
            return Entry(void, struck)
        if void.subject in self._named if whole else self._test.identity(void) in self._seen:
            return None
        raise InputError(
            "there is no such result to strike out; name its specimen, or repeat its values",
            "void",
        )

    def _matching(self, result: Result) -> tuple[int, ...]:
        if (position := self.reading_at(result)) is not None:
            same = result.reading in (None, self.entries[position].result.reading)
            return (position,) if same else ()
        key = self._test.identity(result)
        return tuple(
            position
            for position, other in self._in_force[result.subject].items()
            if self._test.identity(other) == key and result.sequence in (None, other.sequence)
        )

    def _same(self, new: Result, old: Result) -> bool:
        return (
            self._test.identity(new) == self._test.identity(old)
            and new.sequence in (None, old.sequence)
            and (new.mode, new.note, new.metadata) == (old.mode, old.note, old.metadata)
            and (new.is_reading or self._test.overrules(new) == self._test.overrules(old))
        )

    def _corrects(self, new: Result, old: Result) -> bool:
        if old.status != "intact":
            return True
        return self._test.contradicts(new, old) or (
            new.status == "intact" and old.number >= new.number
        )

    def _append(self, entry: Entry) -> None:
        result, position, subject = entry.result, len(self.entries), entry.result.subject
        self.entries.append(entry)
        standing = self._in_force[subject]
        before = self._specimens_of(result, subject, entry.replaces)
        places = []
        for replaced in entry.replaces:
            if standing.pop(replaced, None) is None:
                self._strike_reading(self.entries[replaced].result)
            else:
                places.append(self._place.pop(replaced))
        self.reading_lines += result.is_reading
        if result.age is not None and result.reading is not None and not result.void:
            self._tracks[subject].add(result.age, result.reading, position)
        elif not result.void:
            self._place[position] = max(places, default=position)
            standing[position] = result
            self._seen.add(self._test.identity(result))
            self._named.add(subject)
            self._last_sequence = max(self._last_sequence, result.sequence or 0)
        now = self._specimens_of(result, subject, () if result.void else (position,))
        self._on_test[result.group] += now - before

    def _strike_reading(self, old: Result) -> None:
        """Take it out of force, and know it again, with or without its value, if it is resent."""
        assert old.age is not None
        self._tracks[old.subject].remove(old.age)
        self._named.add(old.subject)
        self._seen |= {self._test.identity(r) for r in (old, old.model_copy(update=_NO_VALUE))}

    def _specimens_of(self, result: Result, subject: Hashable, unnamed: tuple[int, ...]) -> int:
        """How many of the plan's specimens a name takes up, or else these unnamed lines do."""
        standing = self._in_force[subject]
        if result.specimen is None:
            return sum(standing[at].weight for at in unnamed if standing[at].status != "intact")
        for other in standing.values():
            return other.weight
        return 1 if self._tracks.get(subject) else 0

    def _number(self, first: int) -> None:
        """Give the next number to the new results that have none, which makes them one look."""
        if not self._test.sequenced:
            return
        sequence = self._last_sequence + 1
        for position, entry in enumerate(self.entries[first:], start=first):
            if entry.result.sequence is None and not entry.result.void:
                result = entry.result.model_copy(update={"sequence": sequence})
                self.entries.unpacked[position] = Entry(result, entry.replaces)
                self._last_sequence = sequence
                if position in self._place:
                    self._in_force[result.subject][position] = result
