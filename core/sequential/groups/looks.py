"""The looks at a candidate and its control together."""

from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.sequential.looks import InterimData, Looks, Outcome, Outlook, Sides, Usage


@dataclass(frozen=True)
class Aligned:
    """One group's looks, and the `index` of its own at each look of the pair.

    A group with a single column is a real one, which stands beside every future of the other.
    """

    looks: Looks
    index: Ints

    def own(self, indices: Ints, campaigns: Ints) -> tuple[Ints, Ints]:
        """The same looks and campaigns, as the group numbers them."""
        return self.index[indices], campaigns * (self.looks.at.shape[1] > 1)

    def interim(self, indices: Ints, campaigns: Ints, at: Floats | None = None) -> InterimData:
        """What was known of the group."""
        own = self.own(indices, campaigns)
        return self.looks.interim(*own, None if at is None else np.minimum(at, self.looks.at[own]))

    def usage(self, outcome: Outcome) -> Usage:
        """What the group had used when the pair stopped."""
        own = self.own(outcome.look, np.arange(len(outcome.look)))
        at = np.minimum(outcome.at, self.looks.reached(*own))
        return self.looks.usage(Outcome(outcome.verdict, own[0], at))


class PairLooks(Looks):
    """The data are the candidate's, and the control's stand beside them.

    `at` is the tank's time, or the count of both groups' results.
    """

    def __init__(
        self, control: Aligned, candidate: Aligned, at: Floats, final: Ints, last: Ints
    ) -> None:
        self.control, self.candidate, self.plan = control, candidate, candidate.looks.plan
        self.at, self.final, self._last = at, final, last

    @property
    def last(self) -> Ints:
        return self._last

    def interim(self, indices: Ints, campaigns: Ints, at: Floats | None = None) -> InterimData:
        return self.candidate.interim(indices, campaigns, at)

    def sides(self, value: float, tie: int) -> Sides:
        return self.candidate.looks.sides(value, tie)

    def outlook(self, indices: Ints, campaigns: Ints) -> Outlook:
        return self.candidate.looks.outlook(*self.candidate.own(indices, campaigns))

    def rows(self, look: int) -> int:
        return max(each.looks.rows(each.index[look]) for each in self._both)

    def quiet_since(self, indices: Ints, campaigns: Ints) -> Floats:
        own = [each.looks.quiet_since(*each.own(indices, campaigns)) for each in self._both]
        return np.asarray(np.maximum(*own))

    def next_chance(self, at: Floats) -> Floats:
        return np.asarray(np.maximum(*(each.looks.next_chance(at) for each in self._both)))

    def usage_by_group(self, outcome: Outcome) -> dict[str | None, Usage]:
        return {each.looks.plan.name: each.usage(outcome) for each in self._both}

    @property
    def _both(self) -> tuple[Aligned, Aligned]:
        return self.control, self.candidate
