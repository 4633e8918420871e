"""A sample of measurements: what to warn of, and how it may go on."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaln

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.evaluation import AnalysisWarning, Progress, Target
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.kinds.futures import Futures, draw_beyond
from curtail.core.kinds.group import NO_SPREAD
from curtail.core.kinds.series import SeriesFutures, SeriesGroup
from curtail.core.kinds.series_looks import SeriesLooks
from curtail.core.sequential.looks import Intervals
from curtail.core.wording import amount

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_FEWEST_VALUES = 3
_BY_CHANCE = 1e-3  # values are called sorted when chance would sort them less often than this
_COARSE = 0.75  # of σ; rounding to the nearest step has no bias, and harms only when this coarse


class MeasurementGroup(SeriesGroup):
    """Measurements, which must come in the order of testing and not in that of their size."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        super().__init__(plan, results)
        self.awaited = awaited(plan, results)

    @cached_property
    def ends_a_look(self) -> Flags:
        return self.ends_a_batch & (self.sequence < min(self.awaited, default=np.inf))

    @property
    def progress(self) -> Progress:
        data = self.observations
        observed = data.counts[~(data.left_censored | data.right_censored)].sum()
        return Progress(specimens=data.size, observed=int(observed), seen=self.seen)

    def warnings(self, target: Target) -> list[AnalysisWarning]:
        return self._missing() + self._sorted() + self.surplus() + self._rounded()

    def futures(self) -> Futures:
        return _MeasurementFutures(self)

    def _separation(self, floor: float, ceiling: float) -> tuple[str, str, dict[str, Any]]:
        if np.isinf(floor) or np.isinf(ceiling):
            return "all-censored", "every value lies beyond a limit; it takes a measured value", {}
        if floor <= ceiling:
            return "no-spread", NO_SPREAD, {}
        cause = "the share below a limit does not rise with it; it takes a measured value"
        return "no-trend", cause, {}

    def _missing(self) -> list[AnalysisWarning]:
        if not self.awaited:
            return []
        first = self.awaited[0]
        message = (
            f"Results are coming in out of order, and number {first} is not in yet. The slow ones "
            "may differ from the quick ones, so the decision waits for it. If it will never come, "
            "send a no-test with that sequence."
        )
        details = {"sequences": self.awaited[:100]}
        return [AnalysisWarning(code="missing-sequence", message=message, details=details)]

    def _rounded(self) -> list[AnalysisWarning]:
        if (step := self._coarse_step(_COARSE)) is None:
            return []
        message = (
            f"The values go in steps of {amount(self.plan, step)}, which is coarse for their "
            "spread, so the bounds may be too narrow. Report more digits, or give each result as "
            "the range that it was rounded from, with after and value."
        )
        return [AnalysisWarning(code="rounded", message=message, details={"step": step})]

    def _sorted(self) -> list[AnalysisWarning]:
        data = self.observations
        values = data.limits[~(data.left_censored | data.right_censored)]
        steps = np.diff(values)
        if not self.plan.goal.sequential or ((steps > 0).any() and (steps < 0).any()):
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
        return [AnalysisWarning(code="sorted-values", message=message)]


def awaited(plan: Plan, results: Sequence[Result]) -> list[int]:
    """The numbers that later ones have overtaken, where specimens are numbered 1, 2, 3 and so on.

    While results arrive in order, a gap is one that was struck out, and nothing is awaited.
    """
    tested = sum(result.weight for result in results if result.status != "invalid")
    if tested >= (plan.size or 0) or not plan.goal.sequential:
        return []
    numbers = np.array([result.sequence or 0 for result in results], dtype=int)
    most = (plan.size or 0) + sum(result.status == "invalid" for result in results)
    if (np.diff(numbers) >= 0).all() or numbers.max() > most or np.gcd.reduce(numbers) % 5 == 0:
        return []
    return sorted(set(range(1, numbers.max())) - set(numbers.tolist()))


def measured(plan: Plan, values: Floats, lowest: float, highest: float) -> SeriesLooks:
    """Campaigns with these true values, which can be measured only between two limits."""
    lower = np.where(values < lowest, -np.inf, np.minimum(values, highest))
    upper = np.where(values > highest, np.inf, np.maximum(values, lowest))
    return SeriesLooks(plan, Intervals(lower, upper, np.ones_like(values)))


class _MeasurementFutures(SeriesFutures):
    """Later measurements keep the limits that were last in use."""

    _first = "value below the run-out"

    def spread(self, centre: float) -> tuple[float, bool]:
        family = self.plan.family
        if self.data.size < _FEWEST_VALUES:
            raise InputError(f"A forecast needs {_FEWEST_VALUES} results, to judge their spread.")
        values = family.transform(self.data.limits)
        if not np.ptp(values):
            values = np.append(values, family.transform(centre))
        if not np.ptp(values):
            raise InputError("A forecast needs two results that differ, to judge their spread.")
        return float(values.std(ddof=1)) / family.standard.deviation, False

    def _drawn(self, left: int, mu: Floats, sigma: Floats, rng: np.random.Generator) -> SeriesLooks:
        plan, data = self.plan, self.data
        floors = np.full(left, 0 if plan.logarithmic else -np.inf)
        lowest = np.append(-np.inf, data.upper[data.left_censored])[-1]
        highest = np.append(np.inf, data.lower[data.right_censored])[-1]
        limits = (lowest, highest) if lowest < highest else (-np.inf, np.inf)
        return measured(plan, draw_beyond(plan, floors, mu, sigma, rng), *limits)
