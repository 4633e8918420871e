"""The rules of campaigns with groups."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.models.distributions import Distribution
from curtail.core.sequential.binomial import BinomialRule
from curtail.core.sequential.count_first import CountFirstRule
from curtail.core.sequential.counting import AcceptanceRule
from curtail.core.sequential.fixed_end import OneLookRule
from curtail.core.sequential.groups.calibration import PairBoundary, pair_boundary, pair_seconds
from curtail.core.sequential.groups.pair_rule import PairRule
from curtail.core.sequential.likelihood_ratio import CurtailedRule
from curtail.core.sequential.looks import Looks, Outcome
from curtail.core.sequential.rule import (
    Boundary,
    Bounds,
    Calibration,
    Question,
    RuleId,
    StoppingRule,
)

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan
    from curtail.core.kinds.group import Group


class GroupsRule(StoppingRule):
    """Judges each group alone, by the first of `members` that suits it."""

    id = RuleId("groups", 2)
    grouped = True
    members: tuple[type[StoppingRule], ...] = (
        AcceptanceRule,
        BinomialRule,
        CountFirstRule,
        CurtailedRule,
        OneLookRule,
    )

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        return plan.goal.contrast is None

    @classmethod
    def cases(cls, plan: Plan) -> dict[str, str]:
        each = [cls._member(part).cases(part) for part in plan.parts.values()]
        return {"groups": json.dumps(each)} if any(each) else {}

    @classmethod
    def calibrate(cls, plan: Plan) -> Calibration:
        own = tuple(cls._member(part).calibrate(part) for part in plan.parts.values())
        return Calibration(name=cls.id.name, rule=cls.id.version, boundaries={}, groups=own)

    @classmethod
    def seconds(cls, plan: Plan) -> float:
        each = ((cls._member(part), part) for part in plan.parts.values())
        return sum({str(rule.cases(part)): rule.seconds(part) for rule, part in each}.values())

    @classmethod
    def is_served_by(cls, plan: Plan, calibration: Calibration) -> bool:
        if not (cases := cls.cases(plan)):
            return True
        parts, own = plan.parts.values(), calibration.groups or ()
        if len(own) != len(parts) or not calibration.covers(cases.keys() - {"groups"}):
            return False
        return all(cls._member(p).is_served_by(p, c) for p, c in zip(parts, own, strict=True))

    def questions(
        self,
        looks: Mapping[str, Looks],
        groups: Mapping[str, Group] | None = None,
        only: Collection[str] | None = None,
    ) -> dict[str, Question]:
        return {
            name: Question(self.for_group(groups[name]) if groups else self._own[name], looks[name])
            for name in only or looks
        }

    def for_group(self, group: Group) -> StoppingRule:
        return self._own[group.plan.name or ""].for_group(group)

    def replay(self, looks: Looks) -> Outcome:
        return self._own[looks.plan.name or ""].replay(looks)

    def bounds(
        self, looks: Looks, indices: Ints, campaigns: Ints, at: Floats | None = None
    ) -> Bounds:
        return self._own[looks.plan.name or ""].bounds(looks, indices, campaigns, at)

    def promise(self) -> str:
        each = dict.fromkeys(rule.promise() for rule in self._own.values())
        return " ".join(["Each group was judged alone, and bears its own risk.", *each])

    @classmethod
    def _member(cls, part: Plan) -> type[StoppingRule]:
        return next(rule for rule in cls.members if rule.suits(part))

    @cached_property
    def _own(self) -> dict[str, StoppingRule]:
        parts = self.plan.parts
        # Plans that need no simulation share one stored calibration, whatever their groups.
        stored = self.calibration.groups if self.cases(self.plan) else None
        own = stored or self.calibrate(self.plan).groups or ()
        return {
            name: self._member(part)(part, calibration, self.effort)
            for (name, part), calibration in zip(parts.items(), own, strict=True)
        }


class ComparisonRule(GroupsRule):
    """Judges each candidate against the control, and shares the risk equally among them.

    The stored boundaries are those for a candidate that outlasts the control. A group's own rule
    only gives the bounds on its own quantile.
    """

    id = RuleId("comparison", 2)
    members = (CurtailedRule,)

    @classmethod
    def suits(cls, plan: Plan) -> bool:
        return plan.goal.contrast is not None

    @classmethod
    def cases(cls, plan: Plan) -> dict[str, str]:
        pairs = {name: json.dumps([_risk(plan), each]) for name, each in _pairs(plan) if each}
        return super().cases(plan) | pairs

    @classmethod
    def calibrate(cls, plan: Plan) -> Calibration:
        tables = {}
        for name, each in _pairs(plan):
            if found := [_boundary(type(plan), *pair, _risk(plan)) for pair in each]:
                better, worse = np.max(found, axis=0).round(5).tolist()
                tables[name] = (Boundary(upper=better, lower=-worse),)
        return super().calibrate(plan).model_copy(update={"boundaries": tables})

    @classmethod
    def seconds(cls, plan: Plan) -> float:
        pairs = ([*map(plan.model_validate_json, p)] for _, each in _pairs(plan) for p in each)
        return super().seconds(plan) + sum(pair_seconds(a, b, _risk(plan)) for a, b in pairs)

    def questions(
        self,
        looks: Mapping[str, Looks],
        groups: Mapping[str, Group] | None = None,
        only: Collection[str] | None = None,
    ) -> dict[str, Question]:
        plan, found = self.plan, {}
        control, candidates = plan.goal.control_of(plan), plan.goal.judged_groups(plan)
        assert control is not None
        for name in only or candidates:
            pair = plan if len(candidates) == 1 else plan.of_groups(control, name)
            rule = PairRule(pair, self.calibration, len(candidates))
            if groups:
                rule = rule.for_groups(groups[control], groups[name])
            found[name] = Question(rule, looks[name].beside(looks[control]))
        return found

    def promise(self) -> str:
        return self.plan.goal.promise()


def _risk(plan: Plan) -> float:
    """Each candidate's share of it, by Bonferroni's inequality."""
    return round((1 - plan.goal.confidence) / len(plan.goal.judged_groups(plan)), 12)


def _pairs(plan: Plan) -> Iterator[tuple[Distribution, list[tuple[str, str]]]]:
    """For each distribution, the distinct pairs of canonical plans that must be simulated."""
    control = plan.goal.control_of(plan) or ""
    for family in plan.families:
        cases = {
            name: part.test.canonical_plan(family).model_dump_json(exclude_none=True)
            for name, part in plan.parts.items()
            if part.test.needs_calibration
        }
        own = cases.pop(control, None)
        pairs = {(min(own, other), max(own, other)) for other in cases.values() if own}
        yield family.name, sorted(pairs)


@lru_cache(maxsize=256)
def _boundary(model: type[Plan], first: str, second: str, risk: float) -> PairBoundary:
    return pair_boundary(model.model_validate_json(first), model.model_validate_json(second), risk)
