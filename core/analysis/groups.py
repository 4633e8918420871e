"""The evaluation of a campaign with groups."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from curtail.core.analysis.sample import decide, evaluate_sample, on_decision
from curtail.core.arrays import real
from curtail.core.campaign.evaluation import (
    AnalysisWarning,
    Comparison,
    Decision,
    Evaluation,
    GroupEvaluation,
    Next,
    Progress,
    Target,
    Verdict,
)
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.diagnostics.comparison import comparison_warnings
from curtail.core.kinds.group import Group
from curtail.core.kinds.membership import of_group
from curtail.core.kinds.waiting import if_nothing_fails, times_ahead
from curtail.core.sequential.groups.outcomes import overall
from curtail.core.sequential.looks import Outcome
from curtail.core.sequential.rule import Question, StoppingRule
from curtail.core.wording import amount, listing, quoted

_OWN = ("estimate", "target", "progress", "acceptance", "levels", "methods", "checks")
_OUTCOMES = {
    Verdict.PASS: "passed",
    Verdict.FAIL: "failed",
    Verdict.PRECISE: "reached the precision",
    Verdict.COMPLETE: "reached the planned end",
    Verdict.INCONCLUSIVE: "ended inconclusive",
    Verdict.FUTILE: "could be given up",
}


def evaluate_groups(rule: StoppingRule, results: Sequence[Result], checks: bool) -> Evaluation:
    """Each group's own figures and decision, and what they come to for the campaign."""
    plan, control = rule.plan, rule.plan.goal.control_of(rule.plan)
    groups = plan.test.groups(results)
    questions = rule.questions({name: group.looks for name, group in groups.items()}, groups)
    own = {}
    for name, group in groups.items():
        its = of_group(results, name)
        own[name] = evaluate_sample(
            rule.for_group(group), group, its, checks, judged=control is None
        )
    judged = {
        name: _compared(question, groups, own, control, name) if control else own[name]
        for name, question in questions.items()
    }
    open_ = [name for name, each in judged.items() if not each.decision.verdict]
    needed = {name: groups[name] for name in _needed(plan, open_)}
    each = {
        name: _of_group(plan, groups[name], own[name], judged.get(name), name in needed)
        for name in groups
    }

    warnings = [_about(name, w) for name in groups for w in own[name].warnings]
    warnings += [_about(name, w) for name in judged if control for w in judged[name].warnings]
    warnings += plan.test.out_of_step(groups, needed) if needed else []
    states = [s.model_copy(update={"group": name}) for name in own for s in own[name].specimens]
    following = _following(plan, needed, (judged[name].next for name in open_))
    first = next(iter(judged.values()))
    alone = len(judged) == 1
    return Evaluation(
        estimate=None,
        target=first.target if alone else _no_target(first.target),
        decision=_decision(plan, questions, judged, following),
        next=following,
        progress=_progress(plan, [each.progress for each in own.values()], needed or groups),
        specimens=tuple(states),
        groups=each,
        warnings=tuple(warnings),
    )


def advise_groups(
    plan: Plan, results: Sequence[Result], decided: Collection[str]
) -> tuple[Next, tuple[AnalysisWarning, ...]]:
    """The group and the level of the next trial, and cautions on the last."""
    groups = plan.test.groups(results)
    open_ = [name for name in plan.goal.judged_groups(plan) if name not in decided]
    following = _following(plan, {name: groups[name] for name in _needed(plan, open_)}, ())
    last = results[-1].group if results else None
    return following, tuple(_about(last, w) for w in groups[last].advice()[1]) if last else ()


def _compared(
    question: Question,
    groups: Mapping[str, Group],
    own: Mapping[str, Evaluation],
    control: str,
    name: str,
) -> Evaluation:
    """A candidate against the control. The target is their contrast."""
    plan, pair = question.rule.plan, (groups[control], groups[name])
    assert plan.goal.contrast is not None
    of_control, of_candidate = own[control].target.value, own[name].target.value
    value = None
    if of_control is not None and of_candidate is not None:
        value = real(plan.goal.contrast.between(of_candidate, of_control))
    decision, target, _ = decide(question, groups[name], value)
    following = Next()
    if not decision.verdict:
        following, reason = _waiting(question, *pair)
        decision = decision.model_copy(update={"reason": reason})
    warnings = on_decision(question, decision, target) + comparison_warnings(plan, *pair)
    return Evaluation(
        estimate=None, target=target, decision=decision, next=following, warnings=tuple(warnings)
    )


def _waiting(question: Question, control: Group, candidate: Group) -> tuple[Next, str]:
    """When a comparison that goes on would end if only time passed, and the sentence for it."""
    rule, plan = question.rule, question.rule.plan
    unknown = plan.goal.open_question(plan, candidate.progress)
    latest = max(control.length, candidate.length)
    times = times_ahead(plan, latest)
    first, second = control.if_all_last(times), candidate.if_all_last(times)
    if first is None or second is None or not latest:
        return Next(), f"Keep testing: {unknown}."
    return if_nothing_fails(rule, second.beside(first), unknown, latest, begun=True)


def _needed(plan: Plan, open_: Collection[str]) -> list[str]:
    """The groups that must stay on test while these have no verdict."""
    control = plan.goal.control_of(plan)
    return [name for name in plan.parts if name in open_ or (name == control and open_)]


def _following(plan: Plan, needed: Mapping[str, Group], each: Iterable[Next]) -> Next:
    """The next specimen is of the group that is least far on; the next check is the earliest."""
    if not plan.test.sequenced:
        times = (following.stop_if_intact_until for following in each)
        return Next(stop_if_intact_until=min(filter(None, times), default=None))
    done = {name: group.length / (group.plan.size or np.inf) for name, group in needed.items()}
    left = [name for name in needed if done[name] < 1]
    if not left:
        return Next()
    name = min(left, key=lambda name: (done[name], needed[name].length))
    return Next(level=needed[name].advice()[0].level, group=name)


def _decision(
    plan: Plan, questions: Mapping[str, Question], judged: Mapping[str, Evaluation], following: Next
) -> Decision:
    decisions = {name: each.decision for name, each in judged.items()}
    trial = ""
    if following.group and following.level is not None:
        level = amount(plan, following.level, 6)
        trial = f" The next trial is of {quoted(following.group)}, at {level}."
    if len(decisions) == 1:
        [decision] = decisions.values()
        return decision.model_copy(update={"reason": decision.reason + trial})
    by_verdict = {v: [name for name, d in decisions.items() if d.verdict == v] for v in Verdict}
    told = "; ".join(f"{listing(names)} {_OUTCOMES[v]}" for v, names in by_verdict.items() if names)
    if open_ := [name for name, decision in decisions.items() if not decision.verdict]:
        so_far = f" So far, {told}; a group that is decided can leave the test." if told else ""
        return Decision(action="continue", reason=f"Keep testing {listing(open_)}.{so_far}{trial}")
    outcomes = {name: _outcome(questions[name], decisions[name]) for name in decisions}
    at = float(overall(plan, questions, outcomes)[0].at[0])
    reason = f"All are decided {plan.test.moment(at)}: {told}."
    return Decision(action="stop", verdict=Verdict.COMPLETE, at=at, reason=reason)


def _outcome(question: Question, decision: Decision) -> Outcome:
    """A decision as its rule gave it."""
    at = np.array([decision.at], dtype=float)
    look = np.minimum((question.looks.at < at).sum(axis=0), len(question.looks.at) - 1)
    return Outcome(np.array([decision.verdict], dtype=object), look, at)


def _of_group(
    plan: Plan, group: Group, own: Evaluation, judged: Evaluation | None, needed: bool
) -> GroupEvaluation:
    control, contrast = plan.goal.control_of(plan), plan.goal.contrast
    comparison = None
    if judged and control and contrast:
        figures = judged.target.model_dump(include={"value", "lower", "upper"})
        comparison = Comparison(control=control, by=contrast.name, **figures)
    following = judged.next if judged else Next()
    return GroupEvaluation(
        **{name: getattr(own, name) for name in _OWN},
        decision=judged.decision if judged else None,
        comparison=comparison,
        next=following.model_copy(update={"level": group.advice()[0].level if needed else None}),
    )


def _no_target(like: Target) -> Target:
    """With several verdicts, the campaign has no one figure."""
    return like.model_copy(update={"value": None, "lower": None, "upper": None})


def _progress(plan: Plan, each: Sequence[Progress], groups: Mapping[str, Group]) -> Progress:
    running = [group.seen for group in groups.values() if group.looks.final[0] < 0]
    seen = min(running, default=max(progress.seen for progress in each))
    return Progress(
        specimens=sum(progress.specimens for progress in each),
        observed=sum(progress.observed for progress in each),
        seen=sum(progress.seen for progress in each) if plan.test.sequenced else seen,
    )


def _about(name: str, warning: AnalysisWarning) -> AnalysisWarning:
    message, details = f"Group {quoted(name)}: {warning.message}", warning.details | {"group": name}
    return warning.model_copy(update={"message": message, "details": details})
