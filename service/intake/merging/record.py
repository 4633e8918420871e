"""The results that a campaign has on record, as a file is compared with them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.intake.reading import ResultLine

Origin = dict[str, Any]
Key = tuple[Hashable, ...]


class RecordedResults:
    """A ledger's results with their origins, both by position.

    `standing` holds the positions in force for each specimen that was ever reported.
    """

    def __init__(
        self, ledger: Ledger, origins: Sequence[Origin | None] = (), closed: bool = False
    ) -> None:
        self.plan, self.closed = ledger.plan, closed
        self.results = [entry.result for entry in ledger.entries]
        self.origins = [origin or {} for origin in origins]
        self.standing: dict[str | None, list[int]] = {r.specimen: [] for r in self.results}
        for at in ledger.positions_in_force():
            self.standing[self.results[at].specimen].append(at)
        self._outdated: dict[str, set[Key]] = defaultdict(set)
        for entry in ledger.entries:
            if (name := entry.result.specimen) and (entry.replaces or name in self._outdated):
                self._outdated[name] |= {self.key_at(at) for at in entry.replaces}
                self._outdated[name] -= set() if entry.result.void else {self._key(entry.result)}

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
        return line.name in self._outdated and self.key_of(line) in self._outdated[line.name]

    def _key(self, result: Result, placed: bool = False) -> Key:
        return result.sequence if placed else None, self.plan.test.identity(result)
