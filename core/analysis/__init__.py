"""From a plan and its results to an evaluation."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from curtail.core.analysis.groups import advise_groups, evaluate_groups
from curtail.core.analysis.sample import evaluate_sample, traced
from curtail.core.campaign.evaluation import AnalysisWarning, Evaluation, Look, Next
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import rule_for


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

    The rule is set out in `docs/background/statistics.md`.

    Example:
        >>> goal = {"type": "demonstrate", "at_least": 35}
        >>> plan = {"kind": "life", "specimens": 20, "goal": goal}
        >>> decision = analyze(plan, [{"status": "intact", "value": 40}]).decision
        >>> decision.verdict, decision.at
        ('pass', 35.0)
    """
    plan = Plan.parse(plan)
    plan.require_feasible()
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
    rule = rule_for(plan, calibration)
    if plan.groups:
        return evaluate_groups(rule, results, checks)
    group = plan.test.group(results)
    return evaluate_sample(rule.for_group(group), group, results, checks)


def advise(
    plan: Plan, results: Sequence[Result], decided: Collection[str] = ()
) -> tuple[Next, tuple[AnalysisWarning, ...]]:
    """What can be said at once, with no calibration: the next trial, and cautions on the last.

    No trial is advised for the groups that are `decided`.
    """
    if not any(sample.test.advises for sample in plan.samples.values()):
        return Next(), ()
    if plan.groups:
        return advise_groups(plan, results, decided)
    return plan.test.group(results).advice()


def trace(
    plan: Plan,
    results: Sequence[Result],
    calibration: Calibration | None = None,
    group: str | None = None,
) -> list[Look]:
    """The estimate and the bounds as they stood at the looks so far, or at a selection of them.

    Where there are groups, they are those behind one `group`'s verdict; by default, the first.
    """
    groups, name = plan.test.groups(results), group or [*plan.goal.judged_groups(plan), ""][0]
    looks = {name: each.looks for name, each in groups.items()}
    return traced(rule_for(plan, calibration, effort=0.1).questions(looks, groups, [name])[name])
