"""Results as the likelihood sees them: each an interval (lower, upper] that holds the value."""

from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Flags, Floats


@dataclass(frozen=True)
class Observations:
    """Intervals in the user's unit, in the order of testing. Equal ends are an exact value.

    A trial's threshold lies in (-inf, level] after a response, and in (level, inf) after none.
    """

    lower: Floats
    upper: Floats
    counts: Floats
    specimens: tuple[str | None, ...]

    @property
    def size(self) -> int:
        """The number of specimens."""
        return int(self.counts.sum())

    @property
    def exact(self) -> Flags:
        """Values that are known exactly."""
        return np.equal(self.lower, self.upper)

    @property
    def left_censored(self) -> Flags:
        """Non-detects, responses, and failures before the first inspection."""
        return np.isneginf(self.lower)

    @property
    def right_censored(self) -> Flags:
        """Run-outs, survivors, and trials with no response."""
        return np.isposinf(self.upper)

    @property
    def limits(self) -> Floats:
        """Each interval's upper end, or its lower end where it has no other: a trial's level."""
        return np.where(self.right_censored, self.lower, self.upper)
