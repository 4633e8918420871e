"""What a file adds to the results on record: only what is new, and no change unannounced.

The ledger knows a named specimen's result when it comes again. This adds what only the origins can
tell: which unnamed rows came before, and which result a LIMS's correction is about.
"""

from collections import defaultdict
from collections.abc import Hashable

from curtail.core.campaign.ledger import Entry, Ledger
from curtail.core.errors import ConflictError, InputError
from curtail.service.intake.merging.identities import Identities
from curtail.service.intake.merging.record import Origin, RecordedResults
from curtail.service.intake.merging.repeats import Repeats
from curtail.service.intake.reading import Reading, ResultLine


class Batch:
    """The `lines` of a reading to hand to the ledger, and those `known` to be on record already.

    A `reason` lets the file change results. `digest` is the file's hash.
    """

    def __init__(
        self,
        record: RecordedResults,
        reading: Reading,
        cumulative: bool | None = None,
        digest: str = "",
        reason: str | None = None,
    ) -> None:
        self._record = record
        self._latest = {
            str(each["id"]): at for at, each in enumerate(record.origins) if "id" in each
        }
        self._voids: list[ResultLine] = []
        self.known: list[ResultLine] = []
        identities = Identities(record, reading)
        self.notes = identities.notes
        # Cancellations go first, to make room for whatever was measured in their place.
        ordered = sorted(identities.lines, key=lambda line: "cancelled" not in (line.origin or ()))
        lines = [kept for line in ordered if (kept := self._followed(line))]
        if record.standing and cumulative is not False and record.unnamed(lines) is not None:
            seen = any(origin.get("sha256") == digest for origin in record.origins)
            lines = self._without_repeats(lines, reading, cumulative, seen, reason)
        if reason:
            clashing = self._clashing(lines)
            lines = [
                _with(x, reason) if record.subject_of(x) not in clashing and self._changes(x) else x
                for x in lines
            ]
        self.lines = self._voids + lines
        self._note_what_stands(reading)

    def _followed(self, line: ResultLine) -> ResultLine | None:
        """Follow a LIMS's record by its id; give the line to store, if any is left."""
        if not line.origin:
            return line
        record, origin = self._record, line.origin
        last = self._latest.get(origin.get("id", ""))
        earlier = {} if last is None else record.origins[last]
        subject = None if last is None else record.results[last].subject
        standing = record.standing.get(subject, []) if earlier else []
        own = [at for at in standing if record.origins[at].get("id") == origin["id"]]
        same = last is not None and record.key_at(last) == record.key_of(line)
        restored = "cancelled" in earlier and "revised" in origin
        if (
            _is_stale(origin, earlier)
            or (same and not restored)
            or ("cancelled" in origin and not own)
        ):
            self.known.append(line)
            return None
        why = origin.get("cancelled") or origin.get("revised")
        if why is None and "provisional" in earlier:
            why = "the provisional result was replaced"
        elif why is None and not earlier and record.standing.get(record.subject_of(line)) == []:
            why = "measured again after a cancellation"  # so a tie with that one is no duplicate
        if why is None:
            return line
        moved = last is not None and record.results[last].age != line.result.get("age")
        for at in own if moved or record.subject_of(line) != subject else ():
            self._voids.append(line._replace(result=record.results[at].voided(why)))
            standing.remove(at)
        return None if "cancelled" in origin else _with(line, why)

    def _without_repeats(
        self,
        lines: list[ResultLine],
        reading: Reading,
        cumulative: bool | None,
        seen: bool,
        reason: str | None,
    ) -> list[ResultLine]:
        unnamed = {at: x for at, x in enumerate(lines) if not (x.name or x.result.get("void"))}
        if not unnamed:
            return lines
        repeats = Repeats(self._record, reading, unnamed, cumulative, seen)
        if repeats.gone and reason is None:
            raise repeats.refusal()
        self._voids += [
            ResultLine(0, self._record.results[at].voided(reason or "")) for at in repeats.gone
        ]
        self.known += [lines[at] for at in sorted(repeats.repeated)]
        if repeats.repeated and repeats.guessed:
            self.notes.append(
                "Rows with no specimen that repeat earlier ones were not added again: "
                f'{len(repeats.repeated):,}. If they are new, set "cumulative": false '
                "in the mapping."
            )
        return [line for at, line in enumerate(lines) if at not in repeats.repeated]

    def _clashing(self, lines: list[ResultLine]) -> set[Hashable]:
        """The specimens whose own rows disagree. No reason makes one of them correct another."""
        rows: dict[Hashable, list[object]] = defaultdict(list)
        for line in lines:
            if line.name:
                rows[self._record.subject_of(line)].append(line.result)
        clashing = set()
        for subject in [subject for subject, results in rows.items() if len(results) > 1]:
            try:
                Ledger(self._record.plan).take(rows[subject])
            except InputError:
                clashing.add(subject)
        return clashing

    def _changes(self, line: ResultLine) -> bool:
        """Whether a line needs the reason: it changes a result, or is new to a closed campaign."""
        record = self._record
        if not (line.name and (standing := record.standing.get(record.subject_of(line)))):
            return record.closed and not record.is_outdated(line)
        ledger = Ledger(record.plan, [Entry(record.results[at]) for at in standing])
        try:
            new = ledger.take([line.result]) != [None]
        except ConflictError:
            # A file that still has the value which a person corrected does not undo that.
            return any(record.origins[at] for at in standing) or not record.is_outdated(line)
        except InputError:
            return False
        # With a reason, an age intact would take the place of the specimen's later failure.
        return new and record.closed and line.result.get("status") != "intact"

    def _note_what_stands(self, reading: Reading) -> None:
        unapplied = (line for line in self.lines if "reason" not in line.result)
        if outdated := [line.name for line in unapplied if self._record.is_outdated(line)]:
            self.notes.append(
                "These specimens have values in the file that have since been corrected or struck "
                f"out, and the record stands: {', '.join(outdated[:10])}."
            )
        cancelled = (x.origin["id"] for x in self.known if x.origin and "cancelled" in x.origin)
        unknown = [name for name in cancelled if name not in self._latest]
        if unknown and reading.format == "fhir":
            listed = ", ".join(unknown[:10])
            self.notes.append(
                f"Cancelled, but never on record, so nothing was struck out: {listed}."
            )


def _is_stale(origin: Origin, earlier: Origin) -> bool:
    """Whether a record comes in an older version than it came before."""
    if "version" in origin and origin["version"] < str(earlier.get("version", "")):
        return True
    return "provisional" in origin and bool(earlier) and "provisional" not in earlier


def _with(line: ResultLine, reason: str) -> ResultLine:
    return line._replace(result={"reason": reason} | line.result)
