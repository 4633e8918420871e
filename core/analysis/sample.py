"""The evaluation of one sample, and the decision on any question."""

from collections.abc import Sequence

import numpy as np

from curtail.core.arrays import real
from curtail.core.campaign.evaluation import (
    AnalysisWarning,
    Decision,
    Evaluation,
    Look,
    Next,
    Target,
    Verdict,
)
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.diagnostics import diagnose
from curtail.core.kinds.doubts import Scrutiny, as_warnings
from curtail.core.kinds.group import Group
from curtail.core.published import published
from curtail.core.sequential.rule import Question, StoppingRule
from curtail.core.wording import estimate_within

CANNOT_PASS = AnalysisWarning(
    code="cannot-pass",
    message="Whatever the remaining specimens show, this test can no longer pass. The material "
    "has not been shown to fail; go on only if you need that verdict, or the estimate.",
)
BELOW_ZERO = AnalysisWarning(
    code="negative-bound",
    message="A bound on the life falls below zero, which makes it no bound. Either the results are "
    "still too few, or the distribution does not suit lives this scattered: the lognormal and the "
    "Weibull have none below zero.",
)

_MOST_TRACED = 60
_OF_THE_FIT = ("unbounded", "extrapolated", "spread-out-of-range", "sorted-values")


def evaluate_sample(
    rule: StoppingRule, group: Group, results: Sequence[Result], checks: bool, judged: bool = True
) -> Evaluation:
    """One sample under its rule. If it is not `judged`, its decision is always to go on."""
    plan, question = group.plan, Question(rule, group.looks)
    value = None
    if estimate := group.estimate:
        value = real(plan.family.quantile(plan.goal.quantile, estimate.mu, estimate.sigma))
    decision, target, of_bounds = decide(question, group, value, judged)
    following = Next()
    if judged and decision.at is None:
        following, reason = group.following(rule, plan.goal.open_question(plan, group.progress))
        decision = decision.model_copy(update={"reason": reason})

    warnings = [] if estimate or not rule.needs_estimate else [group.no_estimate()]
    warnings += group.warnings(target) + of_bounds
    warnings += as_warnings(each for each in plan.test.doubts(Scrutiny(results)) if each.gross)
    warnings += on_decision(question, decision, target) if judged else []
    methods, of_methods = published(plan, group.observations)
    found, of_checks = diagnose(group, rule, decision) if checks else ({}, [])
    if not rule.needs_estimate:
        warnings, of_checks = [each for each in warnings if each.code not in _OF_THE_FIT], []
    return Evaluation(
        estimate=estimate,
        target=target,
        decision=decision,
        next=following,
        progress=group.progress,
        acceptance=rule.acceptance(group.looks),
        specimens=group.specimens,
        levels=group.response_levels(rule, target) if checks else (),
        methods=methods,
        checks=found,
        warnings=(*warnings, *of_checks, *of_methods),
    )


def decide(
    question: Question, group: Group, value: float | None, judged: bool = True
) -> tuple[Decision, Target, list[AnalysisWarning]]:
    """The decision with the bounds where it fell, those at the latest look, and their warnings.

    `value` is the estimate of what is judged. A decision to go on is left without its reason.
    """
    rule, looks = question
    plan, goal, latest = rule.plan, rule.plan.goal, int(looks.last[0])
    [verdict], [look], [stop] = rule.replay(looks) if judged else ([None], [-1], [np.nan])
    lower, upper, fitted = np.array([-np.inf]), np.array([np.inf]), np.array([False])
    if latest >= 0:
        indices = np.array([latest, *([look] if verdict else [])])
        at = np.array([looks.at[latest, 0], *([stop] if verdict else [])])
        _, lower, upper, fitted = rule.bounds(looks, indices, 0 * indices, at)
    of_life = plan.test.nonnegative and goal.contrast is None
    negative = of_life and any(-np.inf < end[0] < 0 for end in (lower, upper))
    lower, upper = rule.stated(lower), rule.stated(upper)
    alone = np.isfinite(lower[0]) != np.isfinite(upper[0])
    lone_confidence = rule.lone_confidence(looks) if alone else None
    target = Target(
        quantile=goal.quantile,
        value=value,
        lower=real(lower[0]),
        upper=real(upper[0]),
        confidence=lone_confidence or goal.confidence,
        sides=1 if lone_confidence else goal.sides,
        method=rule.method(group, bool(fitted[0])),
    )

    decision = Decision(action="continue", reason="")
    if verdict:
        low, high = lower[-1], upper[-1]
        # At a crossing the bound is the requirement itself, but for the solver's last digits.
        if (required := goal.requirement) is not None:
            low = max(low, required) if goal.side_shown(verdict) > 0 else low
            high = min(high, required) if goal.side_shown(verdict) < 0 else high
        where = {"verdict": verdict, "at": stop, "lower": real(low), "upper": real(high)}
        decision = Decision(action="stop", reason="", **where)
        as_bounded = goal.model_copy(update={"confidence": target.confidence})
        said = plan.model_copy(update={"goal": as_bounded})
        reason = goal.reason_to_stop(said, decision, plan.test.moment(float(stop)))
        decision = decision.model_copy(update={"reason": reason})
    # While a test goes on to a verdict, a missing bound is nothing unusual.
    return decision, target, [BELOW_ZERO] if negative and (verdict or not goal.sequential) else []


def on_decision(question: Question, decision: Decision, target: Target) -> list[AnalysisWarning]:
    """A warning if a pass is out of reach, or if a verdict is belied by what came after it."""
    rule, looks = question
    if decision.verdict:
        return _contradiction(rule.plan, decision, target)
    return [] if rule.may_pass(looks) else [CANNOT_PASS]


def traced(question: Question) -> list[Look]:
    """The estimate and the bounds as they stood at the looks so far, or at a selection of them."""
    rule, looks = question
    if not (count := int(looks.last[0]) + 1):
        return []
    most = _MOST_TRACED // (1 if rule.plan.goal.sequential else 3)
    indices = np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(np.intp))
    value, lower, upper, _ = rule.bounds(looks, indices, 0 * indices)
    lower, upper = rule.stated(lower), rule.stated(upper)
    return [
        Look(at=looks.at[look, 0], value=real(v), lower=real(low), upper=real(high))
        for look, v, low, high in zip(indices, value, lower, upper, strict=True)
    ]


def _contradiction(plan: Plan, decision: Decision, target: Target) -> list[AnalysisWarning]:
    """A warning if the results since the stop point the other way."""
    value, decided = target.value, decision.verdict not in (None, Verdict.INCONCLUSIVE)
    if value is None or not decided or not plan.goal.contradicted(decision, target, value):
        return []
    estimate = f"{estimate_within(value, target.lower, target.upper)} {plan.goal.unit(plan) or ''}"
    message = (
        f"The results since the stop put the {plan.goal.subject(plan)} at {estimate.strip()}, "
        f'against the verdict "{decision.verdict}". The verdict stands by its rule, but check the '
        "results and the distribution before you rely on it."
    )
    return [AnalysisWarning(code="contradicted", message=message, details={"value": value})]
