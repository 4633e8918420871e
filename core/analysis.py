"""From a plan and its results to an evaluation."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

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
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.diagnostics import diagnose
from curtail.core.errors import InputError
from curtail.core.kinds.doubts import Scrutiny, as_warnings
from curtail.core.kinds.group import Group
from curtail.core.published import published
from curtail.core.sequential.rule import Calibration, StoppingRule
from curtail.core.sequential.rules import rule_for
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


def analyze(
    plan: Plan | Mapping[str, Any],
    results: Iterable[Result | Mapping[str, Any]],
    *,
    checks: bool = True,
) -> Evaluation:
    """Evaluate a campaign, as the service would if the results were sent in one request.

    Args:
        plan: The test, as a `Plan` or as its JSON data.
        results: Its results, each as a `Result` or as JSON data. Repeats count once.
        checks: Whether to add the diagnostics of the model, and the table of response levels.
            No decision rests on them.

    Returns:
        The estimate, its bounds, and whether the test can stop.

    Raises:
        InputError: A plan or a result cannot be taken. It names the field.

    The rule is set out in `docs/statistics.md`.

    Example:
        >>> goal = {"type": "demonstrate", "at_least": 35}
        >>> plan = {"kind": "life", "specimens": 20, "goal": goal}
        >>> decision = analyze(plan, [{"status": "intact", "value": 40}]).decision
        >>> decision.verdict, decision.at
        ('pass', 35.0)
    """
    plan = Plan.parse(plan)
    plan.goal.require_feasible(plan)
    return evaluate(plan, _ledger_of(plan, results).condensed(), checks=checks)


def results_in_force(plan: Plan, results: Iterable[object]) -> list[Result]:
    """What is left of these results after duplicates, corrections and voids."""
    return _ledger_of(plan, results).in_force()


def _ledger_of(plan: Plan, results: Iterable[object]) -> Ledger:
    if isinstance(results, Mapping | Result | str | bytes) or not isinstance(results, Iterable):
        raise InputError("must be a list of results", "results")
    ledger = Ledger(plan)
    ledger.take(results)
    return ledger


def evaluate(
    plan: Plan,
    results: Sequence[Result],
    calibration: Calibration | None = None,
    checks: bool = True,
) -> Evaluation:
    """Evaluate the results in force by a stored calibration's rule, or else as a new campaign."""
    group, goal = plan.test.group(results), plan.goal
    rule = rule_for(plan, calibration).for_group(group)
    decision, target, of_bounds = _judged(rule, group)
    if decision.at is None:
        following, reason = group.following(rule, goal.open_question(plan, group.progress))
    else:
        following = Next()
        as_bounded = goal.model_copy(update={"confidence": target.confidence})
        said = plan.model_copy(update={"goal": as_bounded})
        reason = goal.reason_to_stop(said, decision, plan.test.moment(decision.at))

    warnings = [] if group.estimate or not rule.needs_estimate else [group.no_estimate()]
    warnings += group.warnings(target) + of_bounds + _contradiction(plan, decision, target)
    warnings += as_warnings(each for each in plan.test.doubts(Scrutiny(results)) if each.gross)
    if not decision.verdict and not rule.may_pass(group.looks):
        warnings.append(CANNOT_PASS)
    methods, of_methods = published(plan, group.observations)
    found, of_checks = diagnose(group, rule, decision) if checks else ({}, [])
    if not rule.needs_estimate:
        warnings, of_checks = [each for each in warnings if each.code not in _OF_THE_FIT], []
    return Evaluation(
        estimate=group.estimate,
        target=target,
        decision=decision.model_copy(update={"reason": reason}),
        next=following,
        progress=group.progress,
        acceptance=rule.acceptance(group.looks),
        specimens=group.specimens,
        levels=group.response_levels(rule, target) if checks else (),
        methods=methods,
        checks=found,
        warnings=(*warnings, *of_checks, *of_methods),
    )


def advise(plan: Plan, results: Sequence[Result]) -> tuple[Next, tuple[AnalysisWarning, ...]]:
    """What can be said at once, with no calibration: the next level, and cautions on the last."""
    return plan.test.group(results).advice() if plan.test.advises else (Next(), ())


def trace(
    plan: Plan, results: Sequence[Result], calibration: Calibration | None = None
) -> list[Look]:
    """The estimate and the bounds as they stood at the looks so far, or at a selection of them."""
    group = plan.test.group(results)
    if not (count := int(group.looks.last[0]) + 1):
        return []
    most = _MOST_TRACED // (1 if plan.goal.sequential else 3)
    indices = np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(np.intp))
    rule = rule_for(plan, calibration, effort=0.1).for_group(group)
    value, lower, upper, _ = rule.bounds(group.looks, indices, 0 * indices)
    lower, upper = rule.stated(lower), rule.stated(upper)
    return [
        Look(at=group.looks.at[look, 0], value=real(v), lower=real(low), upper=real(high))
        for look, v, low, high in zip(indices, value, lower, upper, strict=True)
    ]


def _judged(rule: StoppingRule, group: Group) -> tuple[Decision, Target, list[AnalysisWarning]]:
    """The decision with the bounds where it fell, those at the latest look, and their warnings."""
    plan, goal, looks = rule.plan, rule.plan.goal, group.looks
    outcome, latest = rule.replay(looks), int(looks.last[0])
    verdict, estimate = outcome.verdict[0], group.estimate
    lower, upper, fitted = np.array([-np.inf]), np.array([np.inf]), np.array([False])
    if latest >= 0:
        indices = np.array([latest, *([outcome.look[0]] if verdict else [])])
        at = np.array([looks.at[latest, 0], *([outcome.at[0]] if verdict else [])])
        _, lower, upper, fitted = rule.bounds(looks, indices, 0 * indices, at)
    negative = plan.test.nonnegative and any(-np.inf < end[0] < 0 for end in (lower, upper))
    lower, upper = rule.stated(lower), rule.stated(upper)
    alone = np.isfinite(lower[0]) != np.isfinite(upper[0])
    lone_confidence = rule.lone_confidence(looks) if alone else None

    decision = Decision(action="continue", reason="")
    if verdict:
        low, high = lower[-1], upper[-1]
        # At a crossing the bound is the requirement itself, but for the solver's last digits.
        if (required := goal.requirement) is not None:
            low = max(low, required) if goal.side_shown(verdict) > 0 else low
            high = min(high, required) if goal.side_shown(verdict) < 0 else high
        stop = {"verdict": verdict, "at": outcome.at[0], "lower": real(low), "upper": real(high)}
        decision = Decision(action="stop", reason="", **stop)
    value = estimate and real(plan.family.quantile(goal.quantile, estimate.mu, estimate.sigma))
    target = Target(
        quantile=goal.quantile,
        value=value,
        lower=real(lower[0]),
        upper=real(upper[0]),
        confidence=lone_confidence or goal.confidence,
        sides=1 if lone_confidence else goal.sides,
        method=rule.method(group, bool(fitted[0])),
    )
    # While a test goes on to a verdict, a missing bound is nothing unusual.
    return decision, target, [BELOW_ZERO] if negative and (verdict or not goal.sequential) else []


def _contradiction(plan: Plan, decision: Decision, target: Target) -> list[AnalysisWarning]:
    """A warning if the results since the stop point the other way."""
    value, decided = target.value, decision.verdict not in (None, Verdict.INCONCLUSIVE)
    if value is None or not decided or not plan.goal.contradicted(decision, target, value):
        return []
    estimate = f"{estimate_within(value, target.lower, target.upper)} {plan.unit or ''}".strip()
    message = (
        f"The results since the stop put the {plan.test.quantile_name} at {estimate}, "
        f'against the verdict "{decision.verdict}". The verdict stands by its rule, but check the '
        "results and the distribution before you rely on it."
    )
    return [AnalysisWarning(code="contradicted", message=message, details={"value": value})]
