"""The results that a campaign has on record, as a file is compared with them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from curtail.core.errors import InputError
from curtail.core.ledger import Ledger
from curtail.core.results import Result, admitted
from curtail.service.intake.reading import Line

Origin = dict[str, Any]
Key = tuple[Hashable, ...]

_STATED = {"specimen", "status", "value", "after", "level", "response", "count", "sequence"}


class Record:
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
                self._outdated[name] -= set() if entry.result.void else {_key(entry.result)}

    def key_at(self, position: int, placed: bool = False) -> Key:
        """What makes a result the same as another. If `placed`, its sequence comes first."""
        return _key(self.results[position], placed)

    def key_of(self, line: Line, placed: bool = False) -> Key | None:
        """The same for a line of a file; `None` for a check, or one that the ledger will refuse."""
        try:
            result = admitted(self.plan, Result.parse(line.result))
        except InputError:
            return None
        return None if result.is_check else _key(result, placed)

    def is_outdated(self, line: Line) -> bool:
        """Whether a named line says what has since been corrected or struck out."""
        return line.name in self._outdated and self.key_of(line) in self._outdated[line.name]

    def void_of(self, position: int, reason: str) -> dict[str, Any]:
        """The result that strikes this one out."""
        stated = self.results[position].model_dump(include=_STATED, exclude_none=True)
        return stated | {"void": True, "reason": reason}


def _key(result: Result, placed: bool = False) -> Key:
    return (
        *(result.sequence if placed else None, result.specimen, result.status, result.value),
        *(result.after, result.level, result.response, None if result.is_check else result.weight),
    )
