"""Plans, results and evaluations as the pages and the report word them."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.readings import ReadingSeries
from curtail.core.campaign.results import Result
from curtail.core.wording import (
    AS_GIVEN,
    amount,
    counted,
    estimate_within,
    number,
    percent,
    rounded_bounds,
    sidedness,
    supported,
)

VERDICTS = {
    "pass": "Pass",
    "fail": "Fail",
    "precise": "Precise enough",
    "complete": "Complete",
    "inconclusive": "Inconclusive",
    "futile": "Given up",
    None: "No verdict yet",
}

_FAR = 2  # a life of three times the oldest age is far beyond the results


class Figure(NamedTuple):
    """A headline number, with what it is above it and a remark below."""

    label: str
    value: str
    remark: str = ""
    unit: str | None = None


def capital(text: str) -> str:
    """The text with a capital letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def instant(at: datetime) -> str:
    """A time, in UTC."""
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def figures(plan: Plan, evaluation: Evaluation) -> list[Figure]:
    """The estimate, its bounds and the progress."""
    if count := evaluation.acceptance:
        sure = f"with {percent(plan.goal.confidence)} confidence"
        left = f"{count.open:,} still open" + f", {count.undecided:,} neither" * bool(
            count.undecided
        )
        shown = reliability(count.reliability)
        shows = (
            "A pass shows"
            if evaluation.decision.verdict in (None, "pass")
            else "A pass would have shown"
        )
        return [
            Figure("Met the requirement", f"{count.met:,} of {plan.size:,}", left),
            Figure("Missed it", f"{count.missed:,}", f"{plan.goal.misses_allowed:,} allowed"),
            Figure(shows, f"{shown} reliability", sure),
        ]
    progress = Figure(*plan.test.headline(evaluation.progress))
    if len(decisions := evaluation.decisions.values()) > 1:
        decided = sum(decision.verdict is not None for decision in decisions)
        return [Figure("Groups decided", f"{decided} of {len(decisions)}"), progress]
    return [_estimate(plan, evaluation), _interval(plan, evaluation), progress]


def reliability(share: float) -> str:
    """A reliability that was shown, rounded down."""
    return percent(math.floor(share * 1000 + 1e-6) / 1000)


def _estimate(plan: Plan, evaluation: Evaluation) -> Figure:
    value, name = evaluation.target.value, subject(plan)
    if value is None:
        return Figure(name, "No estimate" if evaluation.decision.verdict else "No estimate yet")
    if (end := _outrun(plan, evaluation, value)) is not None:
        remark = f"the fit puts it far beyond the results, which end at {amount(plan, end, 6)}"
        return Figure(name, "Too far out to tell", remark)
    remark = "best estimate from all results"
    return Figure(name, estimated(evaluation, value), remark, plan.goal.unit(plan))


def subject(plan: Plan, unit: bool = False) -> str:
    """What is judged, as a heading."""
    goal = plan.goal
    heading = capital(goal.subject(plan) if goal.contrast else plan.test.quantile_heading)
    return f"{heading} ({goal.unit(plan)})" if unit and goal.unit(plan) else heading


def _interval(plan: Plan, evaluation: Evaluation) -> Figure:
    target = evaluation.target
    label = f"{percent(target.confidence)} bounds"
    low, high = rounded_bounds(plan, target.lower, target.upper)
    # A bound that is far beyond the results says only that there is no useful one on that side.
    if (
        low
        and target.upper is not None
        and target.upper > (_outrun(plan, evaluation, target.upper) or math.inf)
    ):
        high = None
    if not (span := _joined(low, high)):
        return Figure(label, "None yet")
    remark = sidedness(target) if low and high else "the other end is still open"
    if not plan.goal.sequential:
        remark += ", if the test's length was fixed beforehand"
    return Figure(label, span, remark, plan.goal.unit(plan))


def _outrun(plan: Plan, evaluation: Evaluation, value: float) -> float | None:
    """The highest or the lowest result, if the value lies so far beyond it as to mean little."""
    shown = [point["value"] for point in evaluation.checks.get("plot", {}).get("points", ())]
    if not shown:
        return None
    low, high = float(min(shown)), float(max(shown))
    reach = _FAR * max(high - low, abs(low), abs(high))
    if value > high + reach:
        return high
    floor = low / 10 if plan.family.log else 0 if plan.test.nonnegative else low - reach
    return low if value < floor else None


def estimated(evaluation: Evaluation, value: float) -> str:
    """An estimate of the quantile, to the digits that the evaluation's bounds support."""
    return estimate_within(value, evaluation.target.lower, evaluation.target.upper)


def bounds(plan: Plan, lower: float | None, upper: float | None) -> str | None:
    """A pair of bounds, either of which may not exist."""
    return _joined(*rounded_bounds(plan, lower, upper))


def _joined(low: str | None, high: str | None) -> str | None:
    if low and high:
        return f"{low} to {high}"
    return f"at least {low}" if low else high and f"at most {high}"


def parameters(plan: Plan, evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    """The fitted distribution."""
    if (estimate := evaluation.estimate) is None:
        return
    doubt = estimate.sigma / math.sqrt(max(evaluation.progress.observed, 1))
    log = plan.family.log
    unit = " (of the natural logarithm)" if log else f" {plan.unit or ''}"
    yield "Distribution", plan.family.title
    is_the_target = estimate.mu == evaluation.target.value
    mu = estimated(evaluation, estimate.mu) if is_the_target else supported(estimate.mu, doubt)
    yield "Location μ", mu + unit
    if plan.known_sigma(plan.family) is None:
        yield "Scale σ", supported(estimate.sigma, doubt) + unit
    if plan.distribution == "weibull":
        yield "Weibull shape", number(1 / estimate.sigma, 3)
    if estimate.mean is not None and log and _outrun(plan, evaluation, estimate.mean) is None:
        mean = supported(estimate.mean, doubt * estimate.mean)
        yield "Mean", f"{mean} {plan.unit or ''}"
    yield "Log-likelihood", f"{estimate.loglik:,.2f}".replace("-", "−")


def unfinished(plan: Plan) -> str:
    """Why a test that was closed has no verdict."""
    if plan.size is None:
        return "The plan set no end, so the estimate and its bounds are the outcome."
    return "The test was ended before its stopping rule was met."


def plan_lines(plan: Plan) -> Iterator[tuple[str, str]]:
    """The whole plan, a line for each thing that it states."""

    def given(value: float) -> str:
        return amount(plan, value, AS_GIVEN)

    yield "Kind", plan.test.title
    if plan.reference:
        yield "Reference", plan.reference
    yield "Goal", plan.goal.statement(plan)
    if plan.goal.gives_up:
        hope = (
            ""
            if plan.goal.hope is None
            else f", or {number(plan.goal.hope, AS_GIVEN)} is ruled out"
        )
        yield "Given up", f"Once a pass is out of reach{hope}"
    yield "Confidence", percent(plan.goal.confidence)
    if not plan.goal.counts:
        yield "Distribution", plan.family.title
    if others := plan.families[1:]:
        yield "Must agree with", ", ".join(family.title for family in others)
    if plan.sigma is not None:
        yield "Known scale σ", number(plan.sigma, AS_GIVEN)
    if plan.size:
        yield "Specimens", f"{plan.size:,}" + (" at most" if plan.test.sequenced else " on test")
    for name, part in plan.parts.items():
        control = ", the control" * (name == plan.goal.control_of(plan))
        yield (
            f"Group “{name}”",
            (counted(part.size, "specimen") if part.size else "No limit") + control,
        )
    if late := [f"{name} at {given(start)}" for name, start in plan.starts.items() if start]:
        yield "Joined later", ", ".join(late)
    if plan.design:
        yield "Design", plan.design.described(plan)
        for limit in ("resolution", "minimum", "maximum"):
            if (value := getattr(plan.design, limit)) is not None:
                yield f"Rig's {limit}", given(value)
    if isinstance(plan.inspection, tuple):
        times = ", ".join(f"{time:.12g}" for time in plan.inspection)
        yield "Inspections", f"At {times} {plan.unit or ''}"
    elif plan.inspection is not None:
        yield "Inspections", f"Every {given(plan.inspection)}"
    if plan.time_limit is not None:
        yield "Time limit", given(plan.time_limit)
    if plan.criterion:
        yield "A failure is when", capital(plan.criterion.statement(plan.unit))
    elif plan.clock == "checks":
        yield "Time counts", "Up to the latest inspection"
    if plan.started:
        yield "Started", f"{plan.started:%Y-%m-%d %H:%M %Z}".strip().removesuffix(" 00:00")


def whose(result: Result) -> str:
    """A result's group and specimen, as far as it has them."""
    return " · ".join(filter(None, result.naming.values())) or "–"


def outcome(plan: Plan, result: Result) -> str:
    """One result, as it was given."""
    plan = plan.part(result.group)
    alike = f"{result.weight:,} × " if result.weight > 1 else ""
    if result.status == "invalid":
        return alike + "No-test"
    if plan.criterion and isinstance(result, ReadingSeries):
        first, last = number(result.ages[0], 6), amount(plan, result.ages[-1], 6)
        return f"{counted(len(result.ages), 'reading')}, from {first} to {last}"
    if result.age is not None:
        unit = (plan.criterion and plan.criterion.unit) or ""
        read = "Reading" if result.reading is None else f"{number(result.reading, AS_GIVEN)} {unit}"
        return f"{read.strip()} at {amount(plan, result.age, 8)}"
    if result.level is not None:
        level = amount(plan, result.level, AS_GIVEN)
        return f"{alike}{'Response' if result.response else 'No response'} at {level}"
    value = amount(plan, result.number, AS_GIVEN)
    if result.is_check:
        return f"Check: all others intact at {value}"
    if (after := plan.test.after(result)) is not None:
        return alike + capital(
            f"{result.status or ''} between {number(after, AS_GIVEN)} and {value}".strip()
        )
    if result.status:
        return f"{alike}{capital(result.status)} at {value}"
    return f"{alike}{result.side} {value}".strip()
