"""The stopping rules by name and version, and which of them judges a plan."""

from __future__ import annotations

import hashlib
import json
from functools import partial
from typing import TYPE_CHECKING

from curtail.core.errors import InputError
from curtail.core.parts import runner
from curtail.core.sequential.binomial import BinomialRule
from curtail.core.sequential.count_first import CountFirstRule
from curtail.core.sequential.counting import AcceptanceRule
from curtail.core.sequential.fixed_end import OneLookRule
from curtail.core.sequential.groups.rules import ComparisonRule, GroupsRule
from curtail.core.sequential.likelihood_ratio import CurtailedRule, LikelihoodRatioRule
from curtail.core.sequential.rule import Calibration, RuleId, StoppingRule

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

RULES: dict[RuleId, type[StoppingRule]] = {
    rule.id: rule
    for rule in (
        ComparisonRule,
        GroupsRule,
        AcceptanceRule,
        BinomialRule,
        CountFirstRule,
        CurtailedRule,
        OneLookRule,
        LikelihoodRatioRule,
    )
}
"""A new campaign gets the first of these that suits its plan, so newer rules stand first."""


def select_rule(plan: Plan, version: int | None = None) -> RuleId:
    """The rule for a plan. An amended campaign keeps its `version`, if that can judge the plan."""
    fitting = (rule for rule in RULES.values() if rule.grouped == bool(plan.groups))
    suited = [rule.id for rule in fitting if rule.suits(plan)]
    return next((each for each in suited if each.version == version), suited[0])


def calibrate(plan: Plan, rule: RuleId | None = None) -> Calibration:
    """The plan's boundaries under a stored rule, or else under the one for new campaigns."""
    chosen = rule_named(rule or select_rule(plan))
    if not chosen.cases(plan):
        return chosen.calibrate(plan)
    key, work = calibration_key(plan, chosen.id), partial(chosen.calibrate, plan)
    return runner().whole(key, chosen.seconds(plan), Calibration, work)


def calibration_key(plan: Plan, rule: RuleId | None = None) -> str:
    """A text that two campaigns share exactly when they share their calibration."""
    chosen = rule_named(rule or select_rule(plan))
    name = 1 if chosen.id == ("likelihood-ratio", 1) else chosen.id  # as the first release had it
    return hashlib.sha256(json.dumps([name, chosen.cases(plan)]).encode()).hexdigest()


def calibration_seconds(plan: Plan, rule: RuleId | None = None) -> float:
    """About what calibrating costs on one core."""
    chosen = rule_named(rule or select_rule(plan))
    return chosen.seconds(plan) if chosen.cases(plan) else 0


def needs_simulation(plan: Plan, rule: RuleId | None = None) -> bool:
    """Whether calibrating takes time."""
    return bool(rule_named(rule or select_rule(plan)).cases(plan))


def rule_for(plan: Plan, calibration: Calibration | None = None, effort: float = 1) -> StoppingRule:
    """The rule that a stored calibration belongs to, or else that of a new campaign."""
    calibration = calibration or calibrate(plan)
    return rule_named(calibration.id)(plan, calibration, effort)


def rule_named(rule: RuleId) -> type[StoppingRule]:
    """The rule that a campaign has stored."""
    if rule not in RULES:
        raise InputError(f"the rule {rule.name} {rule.version} is from a later Curtail; upgrade")
    return RULES[rule]
