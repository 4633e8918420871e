"""The looks of a batch of campaigns, and the data at each.

A live campaign is a batch of one. Calibration and rehearsal pass thousands through the same rule.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from curtail.core.arrays import Flags, Floats, Ints, flagged
from curtail.core.models.fit import CHUNK

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

DENSE_LOOKS = 100
"""Up to this many failures, values or trials, each one is a look."""

GROWTH = 1.1
"""After that, there is a look each time their number has grown by this factor."""

WIDE = 4 * CHUNK
"""Observations that a calibration takes at once: long calls let its threads run side by side."""


def later_counts(most: int) -> Ints:
    """The counts above `DENSE_LOOKS`, up to `most`, at which there is a look."""
    steps = math.ceil(math.log(max(most, DENSE_LOOKS) / DENSE_LOOKS) / math.log(GROWTH))
    counts = (DENSE_LOOKS * GROWTH ** np.arange(steps + 1) + 1).astype(np.intp)
    return counts[counts <= most]


class Intervals(NamedTuple):
    """Observations (lower, upper] in the user's unit: a row for each, a column for each look."""

    lower: Floats
    upper: Floats
    weight: Floats

    def where(self, chosen: Flags) -> "Intervals":
        """The looks that are flagged."""
        return self if chosen.all() else Intervals(*(flagged(a, chosen) for a in self))


@dataclass(frozen=True)
class InterimData:
    """What was known at some looks.

    Where a specimen's state at a look is in doubt, it counts against whichever verdict is in
    question: `low` gives it the shortest life that it may have, and `high` the longest.
    """

    low: Intervals
    high: Intervals
    observed: Floats  # how many results speak of σ: failures, or values not beyond a limit
    oldest: Floats | None = None  # life: the greatest age that a specimen could have reached
    at_failure: Flags | None = None  # life: the look is at the very moment of a failure
    # Many failures at once narrow σ, so `low` can favour a long life. If this is set, a verdict
    # must hold in both versions.
    either_way: bool = False

    def take(self, looks: Ints) -> "InterimData":
        """The data at some of the looks."""
        low = Intervals(*(rows.take(looks, axis=1) for rows in self.low))
        same = self.high is self.low
        return InterimData(
            low,
            low if same else Intervals(*(rows.take(looks, axis=1) for rows in self.high)),
            self.observed[looks],
            None if self.oldest is None else self.oldest[looks],
            None if self.at_failure is None else self.at_failure[looks],
            self.either_way,
        )


class Outcome(NamedTuple):
    """Where each campaign stops. For one that goes on, `verdict` is None, `look` -1, `at` NaN."""

    verdict: NDArray[np.object_]
    look: Ints
    at: Floats


class Usage(NamedTuple):
    """Each campaign's specimens and failures at its stop, and the length of its `full` test."""

    specimens: Floats
    full: Floats
    failures: Floats | None


class Sides(NamedTuple):
    """On which `side` of a value each result lies, and from when that is known: [row, campaign].

    `side` is 1 above, -1 below, and 0 for a result that can be neither. `at` is infinite while
    nothing is known. The `withdrawn` are those of side 0 that left the test intact.
    """

    at: Floats
    side: Ints
    weight: Floats
    withdrawn: Flags


class Outlook(NamedTuple):
    """What is `settled` at some looks, and the specimens that are still open, as [row, look].

    Each open one will be seen at some value from its `floor` to its `ceiling`. Where a look is
    `in_doubt`, the state of some specimen is unknown.
    """

    settled: Intervals
    observed: Floats
    weight: Floats
    floor: Floats
    ceiling: Floats
    in_doubt: Flags


class Looks(ABC):
    """`at[look, campaign]` is a look's time or count, or NaN after the campaign's last look."""

    plan: "Plan"
    at: Floats
    final: Ints
    """The look at which each campaign runs out of specimens or time; -1 if it has not yet."""

    @abstractmethod
    def interim(self, indices: Ints, campaigns: Ints, at: Floats | None = None) -> InterimData:
        """What was known at these looks; or at a time `at` shortly before, with no result since."""

    @abstractmethod
    def sides(self, value: float, tie: int) -> Sides:
        """Each result against a value. A measurement of that very value lies on the side `tie`."""

    @abstractmethod
    def outlook(self, indices: Ints, campaigns: Ints) -> Outlook:
        """What could still happen after these looks."""

    @abstractmethod
    def rows(self, look: int) -> int:
        """About how many rows the data at this look have, to size the work by."""

    def beside(self, control: "Looks") -> "Looks":
        """The looks at these campaigns and at their controls together."""
        raise TypeError("only a single group has a control")

    def quiet_since(self, indices: Ints, campaigns: Ints) -> Floats:
        """The time of the look before, where only time has passed since; otherwise NaN."""
        return np.full(len(indices), np.nan)

    def next_chance(self, at: Floats) -> Floats:
        """The first time, from `at` on, at which anyone would know how the specimens stood."""
        return at

    def reached(self, indices: Ints, campaigns: Ints) -> Floats:
        """The time or count at these looks, even at the past ones that a forecast passes over."""
        return self.at[indices, campaigns]

    def usage(self, outcome: Outcome) -> Usage:
        """What finished campaigns had used when they stopped."""
        full = self.at[self.final, np.arange(len(outcome.at))]
        return Usage(outcome.at, full, None)

    def usage_by_group(self, outcome: Outcome) -> dict[str | None, Usage]:
        """The same for each group that is looked at."""
        return {self.plan.name: self.usage(outcome)}

    @property
    def last(self) -> Ints:
        """Each campaign's latest look; -1 if it has had none."""
        return np.asarray(np.isfinite(self.at).sum(axis=0) - 1)


def pieces(
    looks: Looks, going: Callable[[], Ints], most: int = CHUNK
) -> Iterator[tuple[Ints, Ints]]:
    """The looks of the campaigns still `going`, in order, in pieces of `most` observations."""
    first, length = 0, len(looks.at)
    while first < length and (campaigns := going()).size:
        stop = min(first + max(most // len(campaigns), 1), length)
        while stop - first > 1 and (stop - first) * len(campaigns) * looks.rows(stop - 1) > most:
            stop = (first + stop + 1) // 2
        indices, columns = np.nonzero(np.isfinite(looks.at[first:stop].take(campaigns, axis=1)))
        if indices.size:
            yield indices + first, campaigns[columns]
        first = stop
