"""The goal `precision`: an interval of a wanted width.

The rule stops when σ seems small, which is just when an interval is most likely to miss. How soon
that happens depends on the true σ, so the simulated paths are stopped for a wide range of them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision, Progress, Verdict
from curtail.core.documents import Positive
from curtail.core.errors import InputError
from curtail.core.goals.goal import Goal, Input
from curtail.core.sequential.boundaries import just_above
from curtail.core.sequential.paths import Paths, simulate
from curtail.core.sequential.rule import Bounds
from curtail.core.sequential.signed_root import Judged, widest
from curtail.core.wording import amount, percent, span

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
_SPREADS = np.geomspace(0.05, 20, 24)  # in units of the wanted half-width


class Precision(Goal):
    """Stop when half the interval's width is small enough."""

    title = "A precise estimate"
    purpose = "Stop when the bounds are close enough."
    inputs = (
        Input(
            "width",
            "To within ±",
            {"relative": "percent of the estimate", "absolute": "the test's unit"},
            choice="width_is",
            choice_label="Counted in",
            percent=("relative",),
        ),
    )
    validity = "calibrated by simulation for the stop"

    type: Literal["precision"] = "precision"
    relative: Positive | None = None
    absolute: Positive | None = None

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        return Verdict.PRECISE, Verdict.INCONCLUSIVE

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        if (self.relative is None) == (self.absolute is None):
            raise InputError("give the precision as either relative or absolute")
        if self.relative is not None and self.relative > 1:
            raise InputError("is a fraction of the estimate: write 0.2 for ±20%", "relative")
        return self

    def canonical(self) -> dict[str, Any]:
        return self.to_dict() | ({"absolute": 1} if self.absolute else {})

    def boundaries(self, plan: Plan, skim: bool) -> list[tuple[float, float]]:
        # A staircase's interval jumps about too much to calibrate for the stop alone.
        return super().boundaries(plan, skim) if plan.design else [_at_the_stop(plan, self)]

    def effort(self, plan: Plan, skim: bool) -> float:
        return super().effort(plan, skim) if plan.design else 3.5  # both bounds at every look

    def margins(self, each: Iterable[Judged]) -> Floats:
        return _narrowness(self, widest(each))[None]

    def effect(self, plan: Plan, true: float, chance: float) -> tuple[float, float]:
        return true + (self.absolute or abs(true) * (self.relative or 0)), 0.5

    def statement(self, plan: Plan) -> str:
        return f"Find the {plan.test.quantile_name} to within {self._width(plan)}"

    def open_question(self, plan: Plan, progress: Progress) -> str:
        return f"the {plan.test.quantile_name} is not yet known to within {self._width(plan)}"

    def reason_to_stop(self, plan: Plan, decision: Decision, when: str) -> str:
        name, known = plan.test.quantile_name, span(plan, decision.lower, decision.upper)
        if decision.verdict == Verdict.PRECISE:
            return f"The {name} is known well enough: {when}, it {known}."
        return (
            f"The test can end {when}, with the wanted precision out of reach; the {name} {known}."
        )

    def promise(self) -> str:
        return (
            "The results were replayed in order, and the verdict is the first point at which the "
            "interval was narrow enough. The bounds allow for stopping there. If the assumptions "
            "below hold, the interval at the stop misses the true value with a chance of at most "
            f"{percent(1 - self.confidence)}."
        )

    def _width(self, plan: Plan) -> str:
        return f"±{percent(self.relative) if self.relative else amount(plan, self.absolute or 0)}"


GOAL = Precision


def _narrowness(goal: Precision, bounds: Bounds) -> Floats:
    """How far the interval is inside the wanted width: 0 when just so, -1 when unbounded."""
    with np.errstate(all="ignore"):
        wanted = goal.absolute or np.abs(bounds.value) * (goal.relative or 0)
        ratio = 2 * wanted / (bounds.upper - bounds.lower)
    return np.where(bounds.fitted & np.isfinite(ratio) & ~np.isnan(bounds.value), ratio - 1, -1)


def _at_the_stop(plan: Plan, goal: Precision) -> tuple[float, float]:
    """The narrowest pair that misses at most as often as promised, whatever σ is."""
    risk = 1 - goal.confidence
    # The stops are found with rough boundaries. Other boundaries stop alike, at another σ.
    cases = simulate(plan, risk / 2, bounds_at=(2.2, -2.6))
    stops = [(*roots, case.allowed(risk)) for case in cases for roots in _stopped(plan, goal, case)]

    def pair(share: float) -> tuple[float, float]:
        """The boundaries that leave this share of the allowed misses to each side."""
        upper = max(just_above(above, int(share * most)) for above, _, most in stops)
        return upper, -max(just_above(-below, int(share * most)) for _, below, most in stops)

    safe, risky = 0.5, 1.0
    for _ in range(6):
        middle = (safe + risky) / 2
        upper, lower = pair(middle)
        holds = all(
            ((above >= upper) | (below <= lower)).sum() <= most for above, below, most in stops
        )
        safe, risky = (middle, risky) if holds else (safe, middle)
    return pair(safe)


def _stopped(plan: Plan, goal: Precision, paths: Paths) -> Iterator[tuple[Floats, Floats]]:
    """For each truth, the two roots at the look where each run stops or runs out."""
    family, population = plan.family, paths.scenario.population
    assert paths.bounds is not None
    centre = family.transform(population.quantile(goal.quantile))
    scores = [(family.transform(ends) - centre) / population.sigma for ends in paths.bounds[:3]]
    runs = np.arange(paths.below.shape[1])
    for location, sigma in _truths(family.log, goal):
        value, lower, upper = (family.inverse(location + sigma * score) for score in scores)
        met = _narrowness(goal, Bounds(value, lower, upper, paths.bounds.fitted)) >= 0
        look = np.where(met.any(axis=0), met.argmax(axis=0), paths.last)
        yield paths.above[look, runs], paths.below[look, runs]


def _truths(log: bool, goal: Precision) -> list[tuple[float, float]]:
    """Pairs of the true quantile, on the scale of μ, and σ."""
    if goal.relative is not None:
        return [(0 if log else 1, goal.relative * spread) for spread in _SPREADS]
    if not log:
        return [(0, spread) for spread in _SPREADS]
    return [(np.log(spread / sigma), sigma) for sigma in (0.05, 0.4, 1.2) for spread in _SPREADS]
