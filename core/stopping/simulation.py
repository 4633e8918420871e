"""Whole campaigns, drawn at random, as the courses that the rule would have seen."""

from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.designs.levels import next_levels
from curtail.core.errors import InputError
from curtail.core.fitting.families import Family
from curtail.core.plan import Plan
from curtail.core.stopping.course import Course, Intervals
from curtail.core.stopping.series import Series
from curtail.core.stopping.timeline import Lives, Timeline, on_clock


@dataclass(frozen=True)
class Population:
    """What specimens are drawn from, and the limits beyond which they cannot be measured."""

    family: Family
    mu: float
    sigma: float
    lower_limit: float = -np.inf
    upper_limit: float = np.inf

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Lives, values or thresholds, in the user's unit."""
        return self.family.back(self.mu + self.sigma * self.family.standard.draw(generator, shape))

    def quantile(self, p: Floats | float) -> Floats:
        """The true quantile, in the user's unit."""
        return self.family.quantile(p, self.mu, self.sigma)


def course_of(
    plan: Plan,
    values: Floats,
    lower_limit: float = -np.inf,
    upper_limit: float = np.inf,
    applied: Floats | None = None,
) -> Course:
    """The course of campaigns whose specimens have these true values, one campaign to a column.

    A trial's true value is its threshold. The first trials are at the `applied` levels, if given.
    """
    if plan.kind == "life":
        return Timeline(plan, lives_of(plan, values))
    if plan.kind == "sensitivity":
        levels = levels_of(plan, values, applied)
        responded = values <= levels
        lower, upper = np.where(responded, -np.inf, levels), np.where(responded, levels, np.inf)
    else:
        lower = np.where(values < lower_limit, -np.inf, np.minimum(values, upper_limit))
        upper = np.where(values > upper_limit, np.inf, np.maximum(values, lower_limit))
    data = Intervals(lower, upper, np.ones_like(values))
    return Series(plan, data, np.arange(1, len(values) + 1))


def levels_of(plan: Plan, thresholds: Floats, applied: Floats | None = None) -> Floats:
    """The levels that the plan's design would apply to specimens with these thresholds."""
    levels = np.empty_like(thresholds)
    given = 0 if applied is None else len(applied)
    if applied is not None:
        levels[:given] = applied[:, None]
    for trial in range(given, len(levels)):
        if plan.design is None:
            raise InputError("is needed to simulate trials, since it picks their levels", "design")
        responded = thresholds[:trial] <= levels[:trial]
        levels[trial] = next_levels(
            plan.design, plan.logarithmic or plan.family, levels[:trial], responded
        )
    return levels


def lives_of(plan: Plan, values: Floats) -> Lives:
    """Life tests run to their end, and reported as the plan's inspections would find them."""
    start = np.array(list(plan.starts.values())[: len(values)] or [0.0])[:, None]
    lower = upper = np.maximum(values, 0)
    time = on_clock(plan, start + upper)
    if plan.schedule:
        time = plan.schedule.at_or_after(np.maximum(time, start * (1 + 1e-8)))
        seen = plan.schedule.before(time) - start
        lower, upper = np.where(seen > 0, seen, -np.inf), time - start
    order = np.argsort(time, axis=0)
    rows = (np.broadcast_to(array, time.shape) for array in (time, start, lower, upper, 1.0))
    # A specimen that outlives the listed inspections is never found failed: the test ends there.
    closed = np.full(time.shape[1], np.inf)
    time, start, lower, upper, weight = (np.take_along_axis(row, order, axis=0) for row in rows)
    return Lives(time, start, lower, upper, weight, closed)
