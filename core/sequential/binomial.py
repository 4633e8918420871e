"""The exact binomial rule, and the closed forms of plans with few failures."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from curtail.core.arrays import Floats, Ints
from curtail.core.campaign.evaluation import Verdict
from curtail.core.models.distributions import Population
from curtail.core.sequential.counting import CountingRule, first_met, reliability_shown
from curtail.core.sequential.looks import Looks
from curtail.core.sequential.rule import Bounds, Calibration, RuleId
from curtail.core.sequential.signed_root import SignedRoot
from curtail.core.wording import amount, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group


def most_misses(size: ArrayLike, share: float, confidence: float) -> Floats:
    """The greatest count that a binomial stays within with a chance of at most 1 − confidence.

    It is -1 where not even a count of zero is that unlikely.

    >>> most_misses([28, 29, 45, 46], 0.1, 0.95).tolist()
    [-1.0, 0.0, 0.0, 1.0]
    """
    size, risk = np.asarray(size, dtype=float), (1 - confidence) * (1 + 1e-9)
    holds, breaks = np.full(size.shape, -1.0), size
    while (open_ := breaks - holds > 1).any():
        middle = np.where(open_, (holds + breaks) // 2, 0)
        unlikely = special.betaincc(middle + 1, np.maximum(size - middle, 1), share) <= risk
        holds = np.where(open_ & unlikely, middle, holds)
        breaks = np.where(open_ & ~unlikely, middle, breaks)
    return holds


def binomial_size(share: float, confidence: float, misses: int) -> int:
    """The fewest specimens with which so many `misses` show that at most a `share` would miss."""
    sizes = range(misses + 1, 10**12)
    return sizes[bisect_left(sizes, misses, key=lambda n: int(most_misses(n, share, confidence)))]


def zero_failure_age(plan: Plan, misses: int = 0) -> float | None:
    """With σ known, the age at which all but so many specimens show the required life."""
    goal, family, size = plan.goal, plan.family, plan.size or 0
    sigma, required = plan.known_sigma(family), goal.requirement
    alike = len(plan.families) == 1 and not plan.staggered and plan.end is not None
    if not (sigma and required and alike and goal.side_shown(Verdict.PASS) > 0 and misses < size):
        return None
    failing = 1 - reliability_shown(size, misses, goal.confidence)
    population = Population.with_quantile(family, goal.quantile, required, sigma)
    age = float(population.quantile(failing))
    return age if age > 0 else None


class BinomialRule(CountingRule):
    """The exact binomial test, cut short once its outcome is certain.

    It serves where the plan fixes beforehand the value at which specimens are counted. That is the
    requirement, if the test ends there. With σ known, it is also the age at which survival shows
    the required life, if the time limit leaves room for one failure at most; such a test has
    nothing to gain from a fit.
    """

    id = RuleId("binomial", 2)

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        goal = plan.goal
        if goal.requirement is None or goal.counts:
            return False
        if plan.test.ends_at(goal.requirement):
            # A fit to a few early failures can show a short life where their count cannot.
            return goal.side_shown(Verdict.PASS) > 0 or plan.test.sequenced or cls.could_pass(plan)
        return zero_failure_age(plan) is not None and cls._misses_allowed(plan) <= 1

    @classmethod
    def missing_share(cls, plan: Plan) -> float:
        """The share that would miss by the test's end, were the quantile at the requirement."""
        goal, age = plan.goal, (plan.end or 0) - plan.start_of(None)
        assert goal.requirement is not None
        share = goal.quantile if plan.test.ends_at(goal.requirement) else _share_below(plan, age)
        return share if goal.side_shown(Verdict.PASS) > 0 else 1 - share

    @classmethod
    def could_pass(cls, plan: Plan) -> bool:
        """Whether the plan passes if no specimen misses."""
        return cls._misses_allowed(plan) >= 0

    @classmethod
    def _misses_allowed(cls, plan: Plan) -> int:
        return int(most_misses(plan.size or 0, cls.missing_share(plan), plan.goal.confidence))

    def __init__(self, plan: Plan, calibration: Calibration, effort: float = 1) -> None:
        super().__init__(plan, calibration, effort)
        # The age at which specimens are counted, its shift from the requirement on the scale of
        # μ, and the share that lies below it when the quantile is at the requirement.
        self._age, self._shift, self._share = self._requirement, 0.0, plan.goal.quantile
        if not plan.test.ends_at(self._requirement):
            start, end = plan.start_of(None), plan.end or math.inf
            time = start + (zero_failure_age(plan, max(self._misses_allowed(plan), 0)) or end)
            time = float(plan.schedule.at_or_after(time)) if plan.schedule else time
            self._age = min(time, end) - start
            self._shift = np.diff(plan.family.transform([self._requirement, self._age])).item()
            self._share = _share_below(plan, self._age)

    def bounds(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Bounds:
        """The order statistics at the two critical counts, as far as they are known so far."""
        plan, interim = self.plan, looks.interim(indices, campaigns)
        size = np.maximum(interim.low.weight.sum(axis=0), plan.size or 0)
        above, below = self._needed(size, np.zeros(1))
        lower = -_nth_lowest(-interim.low.lower, interim.low.weight, above)
        upper = _nth_lowest(interim.high.upper, interim.high.weight, below)
        lower, upper = (np.where(np.isinf(x), x, self._shifted(x, -1)) for x in (lower, upper))
        # Those bounds count withdrawn specimens against "above", which the verdict need not.
        tally = self._tally(looks, self._requirement)
        needed, _ = self._needed(tally.size, tally.withdrawn)
        shown = first_met(tally.at, tally.above >= needed)[campaigns]
        lifted = shown <= looks.at[indices, campaigns]
        lower = np.where(lifted, np.maximum(lower, self._requirement), lower)
        estimate = SignedRoot(plan, plan.family, interim).estimate
        return Bounds(estimate, lower, upper, np.zeros(len(lower), bool))

    def chances(self, seen: int, below: int) -> tuple[float, float]:
        """With the quantile at the requirement, those of going on to show "above", and "below"."""
        size = self.plan.size or 0
        needed = np.ravel(self._needed(np.array([float(size)]), np.zeros(1)))
        short, shares = needed - [seen - below, below], [1 - self._share, self._share]
        first, second = special.bdtrc(np.clip(short - 1, -1, size - seen), size - seen, shares)
        return float(first), float(second)

    def method(self, group: Group, fitted: bool) -> str:
        known = f" at {amount(self.plan, self._age)}, with the known σ" if self._shift else ""
        return f"exact binomial count{known}, valid at every look"

    def promise(self) -> str:
        model = "the stated distribution and σ" if self._shift else "no distribution"
        return (
            "The verdict is an exact binomial test of how many specimens lie beyond "
            f"{amount(self.plan, self._age)}, ended once its outcome was certain. It rests on "
            f"{model}. The chance of a wrong pass is at most "
            f"{percent(1 - self.plan.goal.confidence)}, and so is the chance of a wrong fail."
        )

    def _counted_at(self, value: float) -> float:
        return self._age if value == self._requirement else float(self._shifted(value, 1))

    def _shifted(self, values: Floats | float, way: int) -> Floats:
        family = self.plan.family
        moved = family.inverse(family.transform(values) + way * self._shift)
        return moved if self._shift else np.asarray(values)

    def _needed(self, size: Floats, withdrawn: Floats) -> tuple[Floats, Floats]:
        """Leaving out the withdrawn hides only survivors, so it is safe for "above" alone."""

        def among(counted: Floats, missing: float) -> Floats:
            sizes, which = np.unique(counted, return_inverse=True)
            return np.asarray(sizes - most_misses(sizes, missing, self.plan.goal.confidence))[which]

        return among(size - withdrawn, self._share), among(size, 1 - self._share)


def _share_below(plan: Plan, age: float) -> float:
    """With σ known and the quantile at the requirement, the share that fails by this age."""
    family, goal = plan.family, plan.goal
    gap = np.diff(family.transform([goal.requirement or 0, age])) / (plan.known_sigma(family) or 1)
    return float(family.standard.cdf(gap + family.standard.quantile(goal.quantile))[0])


def _nth_lowest(values: Floats, weight: Floats, nth: Floats) -> Floats:
    """In each column, the value at which the weights reach `nth`; infinite if they never do."""
    order = np.argsort(values, axis=0)
    values, weight = (np.take_along_axis(rows, order, axis=0) for rows in (values, weight))
    return np.asarray(np.where(weight.cumsum(axis=0) >= nth, values, np.inf).min(axis=0))
