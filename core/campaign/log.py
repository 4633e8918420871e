"""The lines of a campaign's log, with plain readings packed into a few bytes each."""

from array import array
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, overload

from curtail.core.campaign.results import Result

_REMARKS = attrgetter("sequence", "mode", "note", "metadata", "reason", "void")


@dataclass(frozen=True, slots=True)
class Entry:
    """A line of the log. `replaces` holds the positions of the lines that it takes out of force."""

    result: Result
    replaces: tuple[int, ...] = ()

    @property
    def action(self) -> Literal["added", "corrected", "voided"]:
        """What the line did."""
        if self.result.void:
            return "voided"
        return "corrected" if self.replaces else "added"


class Log(Sequence[Entry]):
    """Entries by their position.

    A reading with no remark is kept as its age, its value and a pointer to its specimen's first
    such reading, and becomes an `Entry` again when it is asked for.
    """

    def __init__(self) -> None:
        self.unpacked: dict[int, Entry] = {}
        self._ages, self._readings = array("d"), array("d")
        self._patterns: list[Result | None] = []
        self._pattern_of: dict[Hashable, Result] = {}

    def __len__(self) -> int:
        return len(self._patterns)

    def __iter__(self) -> Iterator[Entry]:
        return map(self._entry, range(len(self)))

    @overload
    def __getitem__(self, position: int) -> Entry: ...
    @overload
    def __getitem__(self, position: slice) -> list[Entry]: ...
    def __getitem__(self, position: int | slice) -> Entry | list[Entry]:
        chosen = range(len(self))[position]
        return self._entry(chosen) if isinstance(chosen, int) else list(map(self._entry, chosen))

    def append(self, entry: Entry) -> None:
        """Add a line."""
        result = entry.result
        if result.age is None or result.reading is None or _has_remark(result):
            self.unpacked[len(self)] = entry
            self.append_packed(None, 0, 0)
        else:
            pattern = self._pattern_of.setdefault(result.subject, result)
            self.append_packed(pattern, result.age, result.reading)

    def append_packed(self, pattern: Result | None, age: float, reading: float) -> None:
        """Add a reading that differs from `pattern` in its age and its value alone."""
        self._patterns.append(pattern)
        self._ages.append(age)
        self._readings.append(reading)

    def truncate(self, length: int) -> None:
        """Forget the lines from this position on, all of which are packed."""
        del self._patterns[length:], self._ages[length:], self._readings[length:]

    def _entry(self, position: int) -> Entry:
        if (pattern := self._patterns[position]) is None:
            return self.unpacked[position]
        own = {"age": self._ages[position], "reading": self._readings[position]}
        return Entry(pattern.model_copy(update=own))


def _has_remark(result: Result) -> bool:
    remarks = _REMARKS(result)
    return remarks.count(None) < len(remarks)
