"""From a plan and its results to an evaluation."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from curtail.core import reasons
from curtail.core.arrays import real
from curtail.core.cautions import contradiction, no_estimate
from curtail.core.checks import examine
from curtail.core.errors import InputError
from curtail.core.evaluation import Caution, Decision, Estimate, Evaluation, Look, Next, Target
from curtail.core.fitting.fit import fit
from curtail.core.goals import Demonstrate, Fixed
from curtail.core.kinds import Record, record_of
from curtail.core.ledger import Ledger
from curtail.core.observations import Observations
from curtail.core.plan import Plan
from curtail.core.published import published
from curtail.core.results import Result
from curtail.core.stopping.calibration import Calibration
from curtail.core.stopping.feasibility import require_feasible
from curtail.core.stopping.rule import VERDICTS, Rule

_MOST_TRACED = 60


def analyze(
    plan: Plan | Mapping[str, Any],
    results: Iterable[Result | Mapping[str, Any]],
    *,
    checks: bool = True,
) -> Evaluation:
    """Evaluate a campaign, as the service would if the results were sent in one request.

    Raises `InputError`, naming the field, for a plan or a result that cannot be taken. With
    `checks=False` the checks of the model are skipped; no decision rests on them.

    >>> plan = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
    >>> decision = analyze(plan, [{"status": "intact", "value": 40}]).decision
    >>> decision.verdict, decision.at
    ('pass', 35.0)
    """
    plan = Plan.parse(plan)
    require_feasible(plan)
    return evaluate(plan, results_in_force(plan, results), checks=checks)


def results_in_force(plan: Plan, results: Iterable[object]) -> list[Result]:
    """What is left of these results after duplicates, corrections and voids."""
    if isinstance(results, Mapping | Result | str | bytes) or not isinstance(results, Iterable):
        raise InputError("must be a list of results", "results")
    ledger = Ledger(plan)
    ledger.take(results)
    return ledger.in_force()


def evaluate(
    plan: Plan,
    results: Sequence[Result],
    calibration: Calibration | None = None,
    checks: bool = True,
) -> Evaluation:
    """Evaluate the results in force, with stored boundaries if they are given."""
    record = record_of(plan, results)
    rule = record.rule(calibration)
    estimate = estimate_from(plan, record.observations)
    decision, target = _judged(rule, record, estimate)
    following = Next()
    if decision.action == "stop":
        reason = reasons.reason_to_stop(plan, decision)
    else:
        following, foreseen = record.following(rule)
        reason = reasons.reason_to_go_on(plan, record.progress, following, foreseen)

    warnings = [] if estimate else [no_estimate(plan, record.observations)]
    warnings += record.cautions(estimate, target) + contradiction(plan, decision, target)
    methods, of_methods = published(plan, record.observations) if plan.methods else ({}, [])
    found, of_checks = examine(record, estimate, rule, decision) if checks else ({}, [])
    return Evaluation(
        estimate=estimate,
        target=target,
        decision=decision.model_copy(update={"reason": reason}),
        next=following,
        progress=record.progress,
        methods=methods,
        checks=found,
        warnings=(*warnings, *of_checks, *of_methods),
    )


def advise(plan: Plan, results: Sequence[Result]) -> tuple[Next, tuple[Caution, ...]]:
    """What can be said at once, with no calibration: the next level, and cautions on the last."""
    return record_of(plan, results).advice() if plan.design else (Next(), ())


def trace(
    plan: Plan, results: Sequence[Result], calibration: Calibration | None = None
) -> list[Look]:
    """The estimate and the bounds as they stood at the looks so far, or at a selection of them."""
    record = record_of(plan, results)
    course, fixed = record.course, isinstance(plan.goal, Fixed)
    count = int(course.last[0]) + 1
    most = _MOST_TRACED // (3 if fixed else 1)
    looks = np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(np.intp))
    if not count:
        return []
    value, lower, upper, _ = record.rule(calibration, 0.1).bounds(course, looks, 0 * looks)
    return [
        Look(at=course.at[look, 0], value=real(v), lower=real(low), upper=real(high))
        for look, v, low, high in zip(looks, value, lower, upper, strict=True)
    ]


def estimate_from(plan: Plan, data: Observations) -> Estimate | None:
    """Maximum likelihood under the plan's distribution, if a maximum exists."""
    found = fit(data.lower, data.upper, plan.distribution, counts=data.counts, sigma=plan.sigma)
    if not found.exists:
        return None
    mean = real(plan.family.mean(found.mu, found.sigma))
    return Estimate(mu=found.mu, sigma=found.sigma, loglik=found.loglik, mean=mean)


def _judged(rule: Rule, record: Record, estimate: Estimate | None) -> tuple[Decision, Target]:
    """The decision, with the bounds where it fell, and the bounds at the latest look."""
    plan, goal, course = rule.plan, rule.plan.goal, record.course
    outcome, latest = rule.replay(course), int(course.last[0])
    verdict = VERDICTS[outcome.verdict[0]]
    lower, upper, fitted = np.array([-np.inf]), np.array([np.inf]), np.array([False])
    if latest >= 0:
        looks = np.array([latest, *([outcome.look[0]] if verdict else [])])
        at = np.array([course.at[latest, 0], *([outcome.at[0]] if verdict else [])])
        _, lower, upper, fitted = rule.bounds(course, looks, 0 * looks, at)

    decision = Decision(action="continue", reason="")
    if verdict:
        low, high = lower[1], upper[1]
        if isinstance(goal, Demonstrate) and verdict != "inconclusive":
            # At a crossing the bound is the requirement itself, but for the solver's last digits.
            above = (verdict == "pass") == (goal.at_most is None)
            low, high = (
                (max(low, goal.requirement), high) if above else (low, min(high, goal.requirement))
            )
        decision = Decision(
            action="stop",
            verdict=verdict,
            at=outcome.at[0],
            lower=real(low),
            upper=real(high),
            reason="",
        )
    value = estimate and real(plan.family.quantile(goal.quantile, estimate.mu, estimate.sigma))
    return decision, Target(
        quantile=goal.quantile,
        value=value,
        lower=real(lower[0]),
        upper=real(upper[0]),
        confidence=goal.confidence,
        sides=1 if isinstance(goal, Demonstrate) else 2,
        method=record.method(bool(fitted[0])),
    )
