"""Trials simulated with their design, and the truths that its rule is calibrated against."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.errors import InputError
from curtail.core.kinds.sensitivity.designs.fixed_levels import in_order
from curtail.core.kinds.sensitivity.designs.levels import assumed_sigma, next_levels
from curtail.core.kinds.sensitivity.designs.settings import Adaptive, Bruceton, Design, FixedLevels
from curtail.core.kinds.series_looks import SeriesLooks
from curtail.core.models.distributions import Population
from curtail.core.sequential.boundaries import MONTE_CARLO_MARGIN
from curtail.core.sequential.looks import DENSE_LOOKS, Intervals
from curtail.core.sequential.paths import OPEN_ENDED, Scenario

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

SPREADS = 2 ** np.linspace(-2, 2, 9)
"""A design's rule holds for these values of σ, in units of the σ that its settings suit."""


def design_of(plan: Plan) -> Design | None:
    """The plan's design. A count that states none is run at its requirement."""
    goal = plan.goal
    if plan.design or not goal.counts:
        return plan.design
    return FixedLevels.parse({"levels": [goal.requirement], "each": 1})


def tried(plan: Plan, thresholds: Floats, applied: Floats | None = None) -> SeriesLooks:
    """Campaigns whose specimens have these thresholds. The first levels may be `applied` ones."""
    levels = levels_of(plan, thresholds, applied)
    responded = thresholds <= levels
    lower, upper = np.where(responded, -np.inf, levels), np.where(responded, levels, np.inf)
    return SeriesLooks(plan, Intervals(lower, upper, np.ones_like(thresholds)))


def levels_of(plan: Plan, thresholds: Floats, applied: Floats | None = None) -> Floats:
    """The levels that the plan's design would apply to specimens with these thresholds."""
    if applied is None and isinstance(design := design_of(plan), FixedLevels):
        applied = in_order(design, len(thresholds))
    levels = np.empty_like(thresholds)
    given = 0 if applied is None else len(applied)
    if applied is not None:
        levels[:given] = applied[:, None]
    for trial in range(given, len(levels)):
        if plan.design is None:
            raise InputError("is needed to simulate trials, since it picks their levels", "design")
        responded = thresholds[:trial] <= levels[:trial]
        levels[trial] = next_levels(
            plan.design,
            plan.logarithmic or plan.family,
            levels[:trial],
            responded,
            quantile=plan.goal.quantile,
        )
    return levels


def design_scenarios(plan: Plan, design: Adaptive) -> list[Scenario]:
    """The plan's own design, with the quantile at the requirement, or else near the first level."""
    family, goal = plan.family, plan.goal
    start = float(levels_of(plan, np.zeros((1, 1)))[0, 0])
    anchor, p = (start, 0.5) if goal.requirement is None else (goal.requirement, goal.quantile)
    unit = assumed_sigma(design, family, anchor)
    on_rungs, known = isinstance(design, Bruceton), plan.known_sigma(family)
    sigmas = [known] if known else (unit * (SPREADS if on_rungs else SPREADS[::2])).tolist()
    truths = [Population.with_quantile(family, p, anchor, sigma) for sigma in sigmas]
    # The widest spread is nearly always the worst, so it gets the most runs.
    cases = [*((truth, 1_000) for truth in truths[:-1]), (truths[-1], 4_000)]
    # Bounds must hold wherever the quantile lies: about the start too, and between coarse rungs.
    centred = Population.with_quantile(family, 0.5, start, sigmas[-1])
    if abs(centred.mu - truths[-1].mu) > 3 * unit:
        cases.append((centred, 2_000))
    for truth, shift in product(truths[:3:2] if on_rungs else [], (0.25, 0.5)):
        cases.append((replace(truth, mu=truth.mu + unit * shift), 1_000))
    effort = min(OPEN_ENDED / min(plan.size or OPEN_ENDED, DENSE_LOOKS), 4)
    effort /= 1 if goal.sequential or on_rungs else 2  # no verdict rests on these
    return [
        Scenario(plan, truth, int(effort * runs), MONTE_CARLO_MARGIN - 1) for truth, runs in cases
    ]


def fixed_level_scenarios(plan: Plan, design: FixedLevels) -> list[Scenario]:
    """Curves from steep to flat, with the levels tested as listed, backwards, and in turn."""
    family, goal = plan.family, plan.goal
    x = family.transform(design.levels)
    x = x[np.isfinite(x)]
    places = family.inverse(x.min() + np.ptp(x) * np.array([0.5, 0.25, 0.7])).tolist()
    unit, known = assumed_sigma(design, family, places[0]), plan.known_sigma(family)
    sigmas = [known] if known else (unit * np.array([0.3, 0.6, 1.2, 2.4])).tolist()
    anchor = places[0] if goal.requirement is None else goal.requirement
    truths = [Population.with_quantile(family, goal.quantile, anchor, sigma) for sigma in sigmas]
    # On a flat curve through the levels, every trial responds with about the goal's own chance.
    flat = known or min(100 * unit, 20 if family.log else np.inf)
    truths.append(Population.with_quantile(family, goal.quantile, places[0], flat))
    # Bounds must hold wherever the quantile lies, and not at the requirement alone.
    truths += [
        Population.with_quantile(family, 0.5, place, sigmas[len(sigmas) // 2]) for place in places
    ]

    counts = np.array(design.counts)
    backwards = {"levels": design.levels[::-1], "each": design.counts[::-1]}
    in_turn = {"each": tuple(np.rint(counts / counts.min()).astype(int).tolist())}
    orders = [{}, backwards, in_turn] if len(counts) > 1 else [{}]
    plans = [plan.replace(design=design.to_dict() | order, specimens=plan.size) for order in orders]
    runs = 3_000 // len(orders) * (2 if len(orders) == 1 else 1)
    return [
        Scenario(each, truth, runs, MONTE_CARLO_MARGIN - 1)
        for each, truth in product(plans, dict.fromkeys(truths))
    ]
