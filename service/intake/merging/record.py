"""The results that a campaign has on record, as a file is compared with them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.intake.reading import ResultLine, group_given

Origin = dict[str, Any]
Key = tuple[Hashable, ...]


class RecordedResults:
    """A ledger's results with their origins, both by position.

    `standing` holds the positions in force for each `Result.subject` that was ever reported.
    """

    def __init__(
        self, ledger: Ledger, origins: Sequence[Origin | None] = (), closed: bool = False
    ) -> None:
        self.plan, self.closed = ledger.plan, closed
        self.results = [entry.result for entry in ledger.entries]
        self.origins = [origin or {} for origin in origins]
        self.standing: dict[Hashable, list[int]] = {r.subject: [] for r in self.results}
        for at in ledger.positions_in_force():
            self.standing[self.results[at].subject].append(at)
        self._outdated: dict[Hashable, set[Key]] = defaultdict(set)
        for entry in ledger.entries:
            result = entry.result
            if result.specimen and (entry.replaces or result.subject in self._outdated):
                self._outdated[result.subject] |= {self.key_at(at) for at in entry.replaces}
                self._outdated[result.subject] -= set() if result.void else {self._key(result)}

    def subject_of(self, line: ResultLine) -> Hashable:
        """Which specimen a line is of, as its result's `subject` will say."""
        return group_given(self.plan, line.result), line.name or None

    def unnamed(self, lines: Iterable[ResultLine]) -> list[int] | None:
        """The positions in force with no specimen, in these lines' groups; `None` if none came."""
        subjects = {self.subject_of(line) for line in lines if not line.name} & self.standing.keys()
        return sorted(at for each in subjects for at in self.standing[each]) if subjects else None

    def key_at(self, position: int, placed: bool = False) -> Key:
        """What makes a result the same as another. If `placed`, its sequence comes first."""
        return self._key(self.results[position], placed)

    def key_of(self, line: ResultLine, placed: bool = False) -> Key | None:
        """The same for a line of a file; `None` for a check, or one that the ledger will refuse."""
        try:
            result = self.plan.test.admit(Result.parse(line.result))
        except InputError:
            return None
        return None if result.is_check else self._key(result, placed)

    def is_outdated(self, line: ResultLine) -> bool:
        """Whether a named line says what has since been corrected or struck out."""
        outdated = self._outdated.get(self.subject_of(line)) if self._outdated else None
        return outdated is not None and self.key_of(line) in outdated

    def _key(self, result: Result, placed: bool = False) -> Key:
        return result.sequence if placed else None, self.plan.test.identity(result)
