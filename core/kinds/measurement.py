"""Measurements: one value at a time, perhaps beyond a limit."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from curtail.core.arrays import Flags, Ints
from curtail.core.evaluation import Caution, Decision, Estimate, Progress
from curtail.core.goals import Fixed
from curtail.core.kinds.record import Record
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.course import Intervals
from curtail.core.stopping.series import Series
from curtail.core.wording import counted

_BY_CHANCE = 1e-3  # values are called sorted when chance would sort them less often than this


class MeasurementRecord(Record):
    """Results replayed by `sequence`. Those that share a number are one look."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        self.plan = plan
        self.observations = Observations.of(results)
        sequence = np.array([r.sequence or 0 for r in results if r.status != "invalid"], dtype=int)
        self.order: Ints = np.argsort(sequence, kind="stable")
        self._sequence = sequence[self.order]

    @property
    def ends_a_look(self) -> Flags:
        """For each result in the order of testing, whether a look follows it."""
        return np.diff(self._sequence, append=-1).astype(bool)

    @cached_property
    def course(self) -> Series:
        data, rows = self.observations, self.order[:, None]
        intervals = Intervals(data.lower[rows], data.upper[rows], data.counts[rows])
        return Series(self.plan, intervals, np.flatnonzero(self.ends_a_look) + 1)

    @property
    def progress(self) -> Progress:
        data = self.observations
        observed = data.counts[~(data.below | data.above)].sum()
        return Progress(specimens=data.size, observed=int(observed), seen=self.seen)

    def cautions(self, estimate: Estimate | None, decision: Decision) -> list[Caution]:
        return self._sorted() + self.surplus()

    def surplus(self) -> list[Caution]:
        """A warning if there are more results than the plan has specimens."""
        extra = self.observations.size - (self.plan.size or np.inf)
        if extra <= 0:
            return []
        message = (
            f"There {'is' if extra == 1 else 'are'} {counted(extra, 'result')} more than the "
            f"{self.plan.size} planned. They count in the estimate, but bring no further look."
        )
        return [Caution(code="surplus", message=message, details={"surplus": int(extra)})]

    def _sorted(self) -> list[Caution]:
        data = self.observations
        values = data.limits[self.order][~(data.below | data.above)[self.order]]
        steps = np.diff(values)
        if isinstance(self.plan.goal, Fixed) or ((steps > 0).any() and (steps < 0).any()):
            return []
        _, ties = np.unique(values, return_counts=True)
        if gammaln(ties + 1).sum() - gammaln(len(values) + 1) > np.log(_BY_CHANCE / 2):
            return []
        if self.ends_a_look.sum() == 1:
            advice = "They came together, so they count as one look, which is safe."
        else:
            advice = (
                "If that is not the order in which they were tested, the verdict may be wrong: "
                "correct their sequence, or give them all the same number."
            )
        message = f"The {len(values)} values are sorted by size. {advice}"
        return [Caution(code="sorted-values", message=message)]
