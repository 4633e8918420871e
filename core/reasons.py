"""The one plain sentence that goes with a decision."""

from curtail.core.evaluation import Decision, Next, Progress, Verdict
from curtail.core.goals import Demonstrate, Fixed, Precision
from curtail.core.plan import Plan
from curtail.core.wording import amount, counted, moment, number, percent, quantile_name, rounded_up

_ENDINGS: dict[Verdict | None, str] = {
    "pass": "passes",
    "fail": "ends as a fail",
    "inconclusive": "ends inconclusive",
}


def reason_to_stop(plan: Plan, decision: Decision) -> str:
    """Why the test can end."""
    assert decision.at is not None
    goal, name, when = plan.goal, quantile_name(plan), moment(plan, decision.at)
    sure = f"with {percent(goal.confidence)} confidence"
    span = "cannot be bounded"
    if (decision.lower, decision.upper) != (None, None):
        span = f"{_span(plan, decision)}, {sure}"
    if isinstance(goal, Demonstrate):
        required = amount(plan, goal.requirement, 10)
        met, missed = ("at least", "below") if goal.at_most is None else ("at most", "above")
        shown = f"{when}, the {name} was shown to be"
        if decision.verdict == "pass":
            return f"The requirement is met: {shown} {met} {required}, {sure}."
        if decision.verdict == "fail":
            return f"The requirement is missed: {shown} {missed} {required}, {sure}."
        return (
            f"The test ran out {when} without showing whether the {name} is {met} {required}; "
            "only a new test with more specimens or time can tell."
        )
    if decision.verdict == "precise":
        return f"The {name} is known well enough: {when}, it {span}."
    if decision.verdict == "complete":
        return f"The test reached its planned end {when}; the {name} {span}."
    return f"The test ran out {when}, short of the wanted precision; the {name} {span}."


def reason_to_go_on(
    plan: Plan, progress: Progress, following: Next, foreseen: Verdict | None
) -> str:
    """What is still open, and what to do. `foreseen` is the verdict if nothing else fails."""
    goal, name = plan.goal, quantile_name(plan)
    if isinstance(goal, Demonstrate):
        met = "at least" if goal.at_most is None else "at most"
        required = amount(plan, goal.requirement, 10)
        open_ = f"it is not yet known whether the {name} is {met} {required}"
    elif isinstance(goal, Precision):
        width = percent(goal.relative) if goal.relative else amount(plan, goal.absolute or 0)
        open_ = f"the {name} is not yet known to within ±{width}"
    else:
        open_ = _planned_end(plan, goal, progress)
    if following.stop_if_intact_until is not None:
        until = amount(plan, rounded_up(following.stop_if_intact_until))
        ending = _ENDINGS.get(foreseen, "can end")
        return f"Keep testing: {open_}; if nothing else fails, the test {ending} at {until}."
    if following.level is not None:
        return f"Keep testing, next at {amount(plan, following.level, 6)}: {open_}."
    if plan.kind == "life" and progress.seen and not isinstance(goal, Fixed):
        return f"Keep testing: {open_}, and only more failures can tell."
    return f"Keep testing: {open_}."


def _planned_end(plan: Plan, goal: Fixed, progress: Progress) -> str:
    if plan.size is None:
        return "the plan sets no end, so close the campaign when you have enough"
    if goal.failures is not None:
        return f"{progress.observed:,} of the planned {counted(goal.failures, 'failure')} are in"
    if plan.kind == "life":
        return f"{progress.observed:,} of {counted(progress.specimens, 'specimen')} failed so far"
    return f"{progress.specimens:,} of the planned {counted(plan.size, 'result')} are in"


def _span(plan: Plan, decision: Decision) -> str:
    lower, upper = decision.lower, decision.upper
    if lower is not None and upper is not None:
        digits = next((n for n in range(4, 12) if number(lower, n - 1) != number(upper, n - 1)), 12)
        return f"lies between {number(lower, digits)} and {amount(plan, upper, digits)}"
    if lower is not None:
        return f"is at least {amount(plan, lower)}"
    assert upper is not None
    return f"is at most {amount(plan, upper)}"
