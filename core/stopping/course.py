"""A course is the looks of a batch of campaigns, and what was in sight at each.

A live campaign is a batch of one. Calibration and rehearsal pass thousands through the same rule.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints

EVERY_ONE = 100
"""Up to this many failures, values or trials, each one is a look."""

GROWTH = 1.1
"""After that, there is a look each time their number has grown by this factor."""


def later_counts(most: int) -> Ints:
    """The counts above `EVERY_ONE`, up to `most`, at which there is a look."""
    steps = math.ceil(math.log(max(most, EVERY_ONE) / EVERY_ONE) / math.log(GROWTH))
    counts = (EVERY_ONE * GROWTH ** np.arange(steps + 1) + 1).astype(np.intp)
    return counts[counts <= most]


class Intervals(NamedTuple):
    """Observations (lower, upper] in the user's unit: a row for each, a column for each look."""

    lower: Floats
    upper: Floats
    weight: Floats

    def where(self, chosen: Flags) -> "Intervals":
        """The looks that are flagged."""
        return self if chosen.all() else Intervals(*(array[:, chosen] for array in self))


@dataclass(frozen=True)
class Sight:
    """What was known at some looks.

    Where a specimen's state at a look is in doubt, it counts against whichever verdict is in
    question: `low` gives it the shortest life that it may have, and `high` the longest.
    """

    low: Intervals
    high: Intervals
    observed: Floats  # how many results speak of σ: failures, or values not beyond a limit
    oldest: Floats | None = None  # life: the greatest age that a specimen could have reached
    at_failure: Flags | None = None  # life: the look is at the very moment of a failure


class Course(ABC):
    """`at[look, campaign]` is a look's time or count, or NaN after the campaign's last look."""

    at: Floats
    final: Ints
    """The look at which each campaign runs out of specimens or time; -1 if it has not yet."""

    @abstractmethod
    def sight(self, looks: Ints, campaigns: Ints, at: Floats | None = None) -> Sight:
        """What was known at these looks; or at a time `at` shortly before, with no result since."""

    @abstractmethod
    def rows(self, look: int) -> int:
        """About how many rows a sight at this look has, to size the work by."""

    def quiet_since(self, looks: Ints, campaigns: Ints) -> Floats:
        """The time of the look before, where only time has passed since; otherwise NaN."""
        return np.full(len(looks), np.nan)

    def next_chance(self, at: Floats) -> Floats:
        """The first time, from `at` on, at which anyone would know how the specimens stood."""
        return at

    @property
    def last(self) -> Ints:
        """Each campaign's latest look; -1 if it has had none."""
        return np.asarray(np.isfinite(self.at).sum(axis=0) - 1)
