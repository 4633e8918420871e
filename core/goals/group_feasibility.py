"""Refusing a plan in which some group could never pass."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from curtail.core.campaign.evaluation import Verdict
from curtail.core.errors import Fault, InputError
from curtail.core.goals.feasibility import NEVER_PASSES, least
from curtail.core.sequential.groups.rules import ComparisonRule
from curtail.core.sequential.likelihood_ratio import LikelihoodRatioRule
from curtail.core.sequential.rule import Boundary, Calibration
from curtail.core.wording import counted, percent, quoted

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_ALLOWANCE = 1.5  # more than repeated looks add to the normal score, but in the smallest groups
_MOST_TRIED = 20_000  # specimens


def require_comparable(plan: Plan) -> None:
    """Raise `InputError`, with the size that it needs, for a group that is too small.

    However far apart the groups are, the root of a comparison is no greater than the most that
    either group can show alone. So each must be able to reach the boundary.
    """
    decisive = plan.model_dump_json(exclude={"name", "reference", "started", "methods"})
    if fault := _remembered(type(plan), decisive):
        raise InputError(f"{NEVER_PASSES}: {fault.message}", fault.field)


@lru_cache(maxsize=256)
def _remembered(model: type[Plan], document: str) -> Fault | None:
    plan = model.model_validate_json(document)
    names = list(plan.parts)
    score = -float(special.ndtri(_risk(plan)))
    if all(_can_show(plan, name, score + _ALLOWANCE) for name in names):
        return None
    sizes = {name: part.size or 0 for name, part in plan.parts.items()}
    needed, tried, boundary = sizes, None, score
    while needed != tried:  # each size has a boundary of its own
        if tried is not None or all(_can_show(plan, name, boundary) for name in names):
            tables = ComparisonRule.calibrate(_resized(plan, needed)).boundaries.values()
            boundary = max((table[0].upper for table in tables), default=boundary)
        tried, needed = needed, {n: _size_for(plan, n, needed[n], boundary) for n in names}
        if not all(needed.values()):
            name = min(names, key=needed.__getitem__)
            return Fault(f"{quoted(name)} needs more time, or more inspections", "time_limit")
    short = [name for name in names if needed[name] > sizes[name]]
    if not short:
        return None
    each = " and ".join(f"{counted(needed[name], 'specimen')} in {quoted(name)}" for name in short)
    field = f"groups[{names.index(short[0])}].specimens"
    return Fault(f"{percent(plan.goal.confidence)} confidence takes at least {each}", field)


def _risk(plan: Plan) -> float:
    return (1 - plan.goal.confidence) / len(plan.goal.judged_groups(plan))


def _resized(plan: Plan, sizes: dict[str, int]) -> Plan:
    changed = {name: size for name, size in sizes.items() if size != plan.parts[name].size}
    groups = [
        group.to_dict() | ({"specimens": changed[group.name]} if group.name in changed else {})
        for group in plan.groups or ()
    ]
    return plan.replace(groups=groups)


def _size_for(plan: Plan, name: str, size: int, boundary: float) -> int:
    """The least size from this one on at which a group can reach the boundary; zero if none."""

    def suffices(count: int) -> bool:
        return _can_show(_resized(plan, {name: count}), name, boundary)

    return size if suffices(size) else least(suffices, size, _MOST_TRIED)


def _can_show(plan: Plan, name: str, boundary: float) -> bool:
    """Whether the best results would bound a group's quantile on the side that a pass needs."""
    part, goal = plan.parts[name], plan.goal
    side = goal.side_shown(Verdict.PASS) * (-1 if name == goal.control_of(plan) else 1)
    size = part.size or 0
    if not part.test.needs_calibration:  # a martingale gains no more than this from each trial
        return -size * math.log(min(goal.quantile, 1 - goal.quantile)) >= -math.log(_risk(plan))
    if part.test.unhindered and size > 1:
        return True  # values that lie close together bound their quantile, whatever the boundary
    if (values := part.test.best_values(part.end or np.max(part.inspection or 1))) is None:
        return True
    table = (Boundary(upper=boundary, lower=-boundary),)
    calibration = Calibration(boundaries={family.name: table for family in part.families})
    looks = part.test.simulate(values)
    campaigns = np.flatnonzero(looks.last >= 0)
    bounds = LikelihoodRatioRule(part, calibration).bounds(looks, looks.last[campaigns], campaigns)
    return bool(np.isfinite(bounds.lower if side > 0 else bounds.upper).any())
