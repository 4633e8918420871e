"""Measurements: one value at a time, perhaps beyond a limit."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from curtail.core.arrays import Flags
from curtail.core.cautions import coarse_step
from curtail.core.evaluation import Caution, Estimate, Progress, Target
from curtail.core.goals import Fixed
from curtail.core.kinds.series import SeriesRecord
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.wording import amount

_BY_CHANCE = 1e-3  # values are called sorted when chance would sort them less often than this
_COARSE = 0.75  # of σ; rounding to the nearest step has no bias, and harms only when this coarse


class MeasurementRecord(SeriesRecord):
    """Measurements, which must come in the order of testing and not in that of their size."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        super().__init__(plan, results)
        full = self.observations.size >= (plan.size or 0)
        self._awaited = [] if full or isinstance(plan.goal, Fixed) else _awaited(plan, results)

    @cached_property
    def ends_a_look(self) -> Flags:
        return self.ends_a_group & (self.sequence < min(self._awaited, default=np.inf))

    @property
    def progress(self) -> Progress:
        data = self.observations
        observed = data.counts[~(data.below | data.above)].sum()
        return Progress(specimens=data.size, observed=int(observed), seen=self.seen)

    def cautions(self, estimate: Estimate | None, target: Target) -> list[Caution]:
        return self._missing() + self._sorted() + self.surplus() + self._rounded(estimate)

    def _missing(self) -> list[Caution]:
        if not self._awaited:
            return []
        first = self._awaited[0]
        message = (
            f"Results are coming in out of order, and number {first} is not in yet. The slow ones "
            "may differ from the quick ones, so the decision waits for it. If it will never come, "
            "send a no-test with that sequence."
        )
        details = {"sequences": self._awaited[:100]}
        return [Caution(code="missing-sequence", message=message, details=details)]

    def _rounded(self, estimate: Estimate | None) -> list[Caution]:
        if (step := coarse_step(self.observations, self.plan, estimate, _COARSE)) is None:
            return []
        message = (
            f"The values go in steps of {amount(self.plan, step)}, which is coarse for their "
            "spread, so the bounds may be too narrow. Report more digits, or give each result as "
            "the range that it was rounded from, with after and value."
        )
        return [Caution(code="rounded", message=message, details={"step": step})]

    def _sorted(self) -> list[Caution]:
        data = self.observations
        values = data.limits[~(data.below | data.above)]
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


def _awaited(plan: Plan, results: Sequence[Result]) -> list[int]:
    """The numbers that later ones have overtaken, where specimens are numbered 1, 2, 3 and so on.

    While results arrive in order, a gap is one that was struck out, and nothing is awaited.
    """
    numbers = np.array([result.sequence or 0 for result in results], dtype=int)
    most = (plan.size or 0) + sum(result.status == "invalid" for result in results)
    if (np.diff(numbers) >= 0).all() or numbers.max() > most or np.gcd.reduce(numbers) % 5 == 0:
        return []
    return sorted(set(range(1, numbers.max())) - set(numbers.tolist()))
