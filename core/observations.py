"""Results as the likelihood sees them: each an interval (lower, upper] that holds the value."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.results import Result


@dataclass(frozen=True)
class Observations:
    """Intervals in the user's unit, in the order of testing. Equal ends are an exact value.

    A trial's threshold lies in (-inf, level] after a response, and in (level, inf) after none.
    """

    lower: Floats
    upper: Floats
    counts: Floats
    specimens: tuple[str | None, ...]

    @classmethod
    def of(cls, results: Iterable[Result]) -> "Observations":
        """The intervals of measurements or trials. No-tests are left out."""
        valid = [result for result in results if result.status != "invalid"]
        ends = np.array([_interval(result) for result in valid], dtype=float).reshape(-1, 2)
        counts = np.array([result.weight for result in valid], dtype=float)
        return cls(ends[:, 0], ends[:, 1], counts, tuple(result.specimen for result in valid))

    @property
    def size(self) -> int:
        """The number of specimens."""
        return int(self.counts.sum())

    @property
    def exact(self) -> Flags:
        """Values that are known exactly."""
        return np.equal(self.lower, self.upper)

    @property
    def below(self) -> Flags:
        """Non-detects, responses, and failures before the first inspection."""
        return np.isneginf(self.lower)

    @property
    def above(self) -> Flags:
        """Run-outs, survivors, and trials with no response."""
        return np.isposinf(self.upper)

    @property
    def limits(self) -> Floats:
        """Each interval's upper end, or its lower end where it has no other: a trial's level."""
        return np.where(self.above, self.lower, self.upper)


def _interval(result: Result) -> tuple[float, float]:
    if result.level is not None:
        return (-np.inf, result.level) if result.response else (result.level, np.inf)
    if result.side:
        return (-np.inf, result.number) if result.side == "<" else (result.number, np.inf)
    return (result.number if result.after is None else result.after), result.number
