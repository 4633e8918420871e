"""Which rows with no specimen came in an earlier file. To the ledger, they are all ties."""

from collections import Counter
from collections.abc import Hashable, Sequence

from curtail.core.campaign.results import Result, described
from curtail.core.errors import ConflictError, Fault
from curtail.service.intake.mapping import Choices, ask
from curtail.service.intake.merging.record import Key, RecordedResults
from curtail.service.intake.reading import Reading, ResultLine


class Repeats:
    """A file's unnamed lines beside those on record.

    `repeated` holds the indexes of the lines that came before. `gone` holds the positions on record
    that the file should have repeated, but has changed or dropped.
    """

    def __init__(
        self,
        record: RecordedResults,
        reading: Reading,
        lines: dict[int, ResultLine],
        cumulative: bool | None,
        seen: bool,
    ) -> None:
        """`seen` says that this very file was imported before."""
        self._record = record
        self.repeated: set[int] = set()
        self.gone: list[int] = []
        self._placed = placed = record.plan.test.sequenced and all(
            line.result.get("sequence") is not None for line in lines.values()
        )
        keys = {at: key for at, line in lines.items() if (key := record.key_of(line, placed))}
        self._places = {(record.subject_of(lines[at]), key[0]) for at, key in keys.items()}
        exported = reading.format == "curtail"
        identified = exported or (placed and "sequence" in reading.columns.values())
        expected = self._expected(
            record.unnamed(lines.values()) or [], bool(cumulative), identified
        )
        self.guessed = not (cumulative or seen or identified)
        if self.guessed and not _is_cumulative([*expected.values()], [*keys.values()], placed):
            return
        self.repeated = keys.keys() - _beyond(keys, self._pool(seen))
        # An old file or export lacks later results, and has changed nothing by that.
        if not (seen or (exported and len(self.repeated) == len(keys))):
            missing = _beyond(expected, Counter(keys.values()))
            owed = [at for at in missing if identified or record.origins[at]]
            self.gone = [at for at in owed if record.results[at].status != "intact"]

    def refusal(self) -> ConflictError:
        """The refusal of a file that has changed results, and gives no reason."""
        return ConflictError.listing([self._no_longer_there(at) for at in self.gone])

    def _expected(self, unnamed: list[int], cumulative: bool, identified: bool) -> dict[int, Key]:
        """What a cumulative file would hold. Survivors age from file to file, so not them."""
        record = self._record
        ended = [at for at in unnamed if record.results[at].status != "intact"] or unnamed
        if self._placed and not cumulative:
            ended = [at for at in ended if _place(record.results[at]) in self._places]
        elif not identified:
            ended = [at for at in ended if record.origins[at]] or ended
        return {at: record.key_at(at, self._placed) for at in ended}

    def _pool(self, seen: bool) -> Counter[Key]:
        """What a person struck out stays out; what one file dropped, a new one can bring back."""
        record, pool = self._record, Counter[Key]()
        for at, result in enumerate(record.results):
            if result.specimen is None and not result.void:
                pool[record.key_at(at, self._placed)] += 1
            elif result.specimen is None and record.origins[at] and not seen:
                pool[record.key_at(at, self._placed)] -= 1
        return pool

    def _no_longer_there(self, at: int) -> Fault:
        origin = self._record.origins[at]
        source = f" (row {origin['row']} of {origin.get('file')})" if "row" in origin else ""
        return Fault(
            f"the result {described(self._record.results[at])}{source} is on record, but this file "
            "has changed or dropped it; to strike it out, import the file with a reason; if the "
            'file holds only new results, set "cumulative": false in the mapping'
        )


def _place(result: Result) -> tuple[Hashable, Hashable]:
    """Each group may number its own trials."""
    return result.subject, result.sequence


def _beyond(keys: dict[int, Key], pool: Counter[Key]) -> list[int]:
    """Those of `keys` that are left when each has been paired with one of the pool."""
    left = []
    for at, key in keys.items():
        pool[key] -= 1
        if pool[key] < 0:
            left.append(at)
    return left


def _is_cumulative(earlier: Sequence[Key], given: Sequence[Key], placed: bool) -> bool:
    """Whether a file repeats the earlier results. A few ties do not show that; many are asked."""
    shared = (Counter(earlier) & Counter(given)).total()
    if not shared:
        return False
    if shared == len(earlier) and (placed or shared > 1):
        return True
    most = shared > 1 and 2 * shared > min(len(earlier), len(given))
    if most or len(earlier) == 1 or (len(given) > 1 and given[0] == earlier[0]):
        choices: Choices = [
            ("yes, it is cumulative", {"cumulative": True}),
            ("no, all are new", {"cumulative": False}),
        ]
        same = f"{shared:,} of the rows with no specimen are the same as results on record"
        raise ask(f"{same}. Does the file repeat earlier results?", choices)
    return False
