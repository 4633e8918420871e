"""Refusing a plan that could never pass, by putting the best results there are through its rule."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.campaign.evaluation import Verdict
from curtail.core.campaign.results import Result
from curtail.core.errors import Fault, InputError
from curtail.core.sequential.binomial import BinomialRule, binomial_size, zero_failure_age
from curtail.core.sequential.counting import reliability_shown
from curtail.core.sequential.likelihood_ratio import CurtailedRule, LikelihoodRatioRule
from curtail.core.sequential.looks import DENSE_LOOKS
from curtail.core.sequential.rule import Boundary, Calibration
from curtail.core.sequential.rules import calibrate, rule_for
from curtail.core.sequential.signed_root import MIN_OBSERVED
from curtail.core.wording import amount, counted, percent, rounded_up

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

NEVER_PASSES = "this test could never pass, however good the results"

_MOST_TRIED, _QUICKLY_TRIED = 20_000, 60  # specimens
_HARSH = Boundary(upper=5, lower=-5)  # wider than any calibration gives


def require_feasible(plan: Plan) -> None:
    """Raise `InputError`, with the specimens or time that it takes, if nothing could pass."""
    if plan.test.unhindered and (plan.size or 0) > 1:
        return  # values that lie close together and far from the requirement always pass
    plain = plan.model_copy(update={"goal": plan.goal.plain()})
    decisive = plain.model_dump_json(exclude={"name", "reference", "started", "methods"})
    if fault := _remembered(type(plan), decisive):
        raise InputError(f"{NEVER_PASSES}: {fault.message}", fault.field)


@lru_cache(maxsize=256)
def _remembered(model: type[Plan], document: str) -> Fault | None:
    plan = model.model_validate_json(document)
    if BinomialRule.suits(plan):
        return None if BinomialRule.could_pass(plan) else _nearest_binomial(plan)
    if not plan.test.needs_calibration:
        fewest = _fewest_free_trials(plan)
        return _too_few(plan, fewest) if (plan.size or 0) < fewest else None
    harsh = Calibration(boundaries={family.name: (_HARSH,) for family in plan.families})
    if _could_pass(plan, harsh):
        return None
    if _could_pass(plan, calibration := calibrate(plan, CurtailedRule.id)):
        return None
    return _remedy(plan, calibration)


def _remedy(plan: Plan, calibration: Calibration) -> Fault:
    """What a plan that cannot pass lacks: time, specimens or inspections."""
    required, side = _requirement(plan)
    time = _time_needed(plan, calibration)
    # Past the requirement, more time helps only if specimens happen to fail in it.
    if time and (time <= required + plan.start_of(None) or plan.known_sigma(plan.family)):
        return Fault(f"it must be able to run to {amount(plan, time)}", "time_limit")
    unseen = plan.schedule and side < 0 and plan.schedule.before(required) == 0
    if not unseen and (size := _specimens_needed(plan, calibration)):
        failing = counted(min(MIN_OBSERVED, plan.size or 0), "specimen")
        longer = f", or a time limit long enough for {failing} to fail" if time else ""
        return Fault(_too_few(plan, size).message + longer, "specimens")
    if time:
        return Fault(f"it must be able to run to {amount(plan, time)} or beyond", "time_limit")
    if plan.schedule is None:
        return Fault("it needs more specimens, and time to run past the requirement", "specimens")
    at = amount(plan, required)
    return Fault(f"it needs an inspection at {at}, and more on both sides of it", "inspection")


def _nearest_binomial(plan: Plan) -> Fault:
    """The plans nearest to a binomial one that has too few specimens, or too little time."""
    goal, size, share = plan.goal, plan.size or 0, BinomialRule.missing_share(plan)
    none, one = (binomial_size(share, goal.confidence, misses) for misses in (0, 1))
    sizes = (
        f"{percent(goal.confidence)} confidence takes at least {counted(none, 'specimen')} if none "
        f"misses the requirement, or {one:,} if one may"
    )
    if age := zero_failure_age(plan):
        time = amount(plan, rounded_up(age + plan.start_of(None)))
        return Fault(f"it must be able to run to {time}; or else {sizes}", "time_limit")
    reliability = math.floor(1e4 * reliability_shown(size, 0, goal.confidence)) / 1e4
    confidence = math.floor(1e3 * (1 - (1 - share) ** size)) / 1e3
    return Fault(
        f"{sizes}. With {size:,}, a pass can show that {percent(reliability)} meet it, or that "
        f"{percent(1 - share)} do with {percent(confidence)} confidence",
        "specimens",
    )


def _requirement(plan: Plan) -> tuple[float, int]:
    """The requirement, and the side of it on which a pass lies."""
    assert plan.goal.requirement is not None
    return plan.goal.requirement, plan.goal.side_shown(Verdict.PASS)


def _fewest_free_trials(plan: Plan) -> int:
    """With the best levels: all at one, or in turn on both sides of a sharp edge, far off."""
    if (plan.size or 0) >= DENSE_LOOKS:
        return 0
    required, side = _requirement(plan)
    reach = 1e3 * (plan.sigma or abs(required) or 1)
    if plan.logarithmic:
        pair = required * np.exp(side * np.array([20, 20 + min(reach, 20) / 1e3]))
    else:
        pair = required + side * reach * np.array([100, 101])
    tried, passes = plan.replace(specimens=DENSE_LOOKS), []
    for levels, threshold in ((pair[:1], side * np.inf), (pair, pair.mean())):
        trials = enumerate(np.resize(levels, DENSE_LOOKS).tolist())
        results = [Result(sequence=n, level=x, response=bool(threshold <= x)) for n, x in trials]
        group = tried.test.group(results)
        [verdict], _, [at] = rule_for(tried).for_group(group).replay(group.looks)
        passes += [int(at)] if verdict == Verdict.PASS else []
    if passes and (held := plan.test.held_at(required)):
        passes.append(binomial_size(BinomialRule.missing_share(held), plan.goal.confidence, 0))
    return min(passes, default=0)


def _too_few(plan: Plan, size: int) -> Fault:
    sure = percent(plan.goal.confidence)
    return Fault(f"{sure} confidence takes at least {counted(size, 'specimen')}", "specimens")


def _specimens_needed(plan: Plan, calibration: Calibration) -> int | None:
    """A number with which the plan could pass.

    Each number has boundaries of its own, so a large one, which is not tried, may still be too few.
    """
    size = plan.size or 0
    for _ in range(4):

        def suffices(count: int, boundaries: Calibration = calibration) -> bool:
            return _could_pass(plan.replace(specimens=count), boundaries)

        if (size := least(suffices, size, _MOST_TRIED)) == 0:
            return None
        if size > _QUICKLY_TRIED:
            break
        calibration = calibrate(plan.replace(specimens=size), CurtailedRule.id)
        if suffices(size, calibration):
            break
    return size


def _time_needed(plan: Plan, calibration: Calibration) -> float | None:
    """The shortest time limit, to three digits, with which the plan could pass."""
    if plan.time_limit is None:
        return None
    limit, required = plan.time_limit, _requirement(plan)[0] + plan.start_of(None)

    def time(steps: int) -> float:
        return rounded_up(limit * 1.001**steps, 3)

    def suffices(time: float) -> bool:
        return _could_pass(plan.replace(time_limit=time), calibration)

    steps = least(lambda steps: suffices(time(steps)), 0, 20_000)
    if not steps:
        return required if limit < required and suffices(required) else None
    return required if limit < required < time(steps) and suffices(required) else time(steps)


def least(suffices: Callable[[int], bool], failing: int, most: int) -> int:
    """The least number above `failing` that suffices; zero if not even `most` does."""
    enough = failing + 1
    while enough > most or not suffices(enough):
        if enough >= most:
            return 0
        failing, enough = enough, min(2 * enough, most)
    while enough - failing > 1:
        middle = (enough + failing) // 2
        failing, enough = (failing, middle) if suffices(middle) else (middle, enough)
    return enough


def _could_pass(plan: Plan, calibration: Calibration) -> bool:
    if BinomialRule.suits(plan):
        return BinomialRule.could_pass(plan)
    if (values := plan.test.best_values(_requirement(plan)[0])) is None:
        return True
    return (
        Verdict.PASS
        in LikelihoodRatioRule(plan, calibration).replay(plan.test.simulate(values)).verdict
    )
