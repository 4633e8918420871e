"""How a running campaign is likely to end. This is advice; no verdict rests on it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning, VerdictName
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.kinds.futures import Futures
from curtail.core.kinds.group import Group
from curtail.core.planning.findings import Findings, Table, chance
from curtail.core.planning.forecasts.posterior import posterior
from curtail.core.planning.forecasts.prior import Prior, prior_beside, prior_for
from curtail.core.planning.rehearsal import ENDINGS, stopping_curve
from curtail.core.planning.simulation import Spread, spread_of, work_of
from curtail.core.planning.study import generator
from curtail.core.sequential.groups.outcomes import overall
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import rule_for
from curtail.core.wording import number, quoted

MOST_SPECIMENS = 1_000
UNLIKELY = 0.05
"""A pass is called very unlikely when its chance, with two errors added, is under this."""

_FEWEST_FUTURES, _MOST_FUTURES, _WORK = 300, 2_000, 1_000_000


class Forecast(Findings):
    """The chance of each verdict with its Monte Carlo error, and the time or count at the `end`."""

    verdicts: dict[VerdictName, float]
    errors: dict[VerdictName, float]
    groups: dict[str, dict[VerdictName, float]] = Field(default_factory=dict)
    end: Spread
    prior: str
    runs: int
    seed: int
    warnings: tuple[AnalysisWarning, ...] = ()


def forecast(
    plan: Plan,
    results: Sequence[Result],
    calibration: Calibration | None = None,
    seed: int = 1,
    runs: int | None = None,
) -> Forecast:
    """Draw μ and σ from their posterior, a future for each, and pass those through the rule.

    Raises `InputError`, with a sentence that says what is missing, where there is no forecast.
    """
    _require_foreseeable(plan)
    groups, rule = plan.test.groups(results), rule_for(plan, calibration)
    now = rule.questions({name: group.looks for name, group in groups.items()}, groups)
    open_ = [name for name, (own, looks) in now.items() if not own.replay(looks).verdict[0]]
    if not open_:
        raise InputError("The test can stop now, so there is nothing to forecast.")
    runs, random = runs or _affordable(plan), generator(seed)
    looks, priors = {name: group.looks for name, group in groups.items()}, []
    for name, group in groups.items():
        if name in (plan.goal.control_of(plan), *open_) and group.looks.final[0] < 0:
            futures, prior = _supposed(plan, groups, name)
            looks[name] = futures.looks(*posterior(prior, futures.data, random, runs), random)
            priors.append(_said_of(name, prior.described(futures.plan)))
    questions = rule.questions(looks, groups, only=open_)
    outcomes = {name: own.replay(looks) for name, (own, looks) in questions.items()}
    verdict, _, at = overall(plan, questions, outcomes)[0] if plan.groups else outcomes[""]
    if plan.test.sequenced:  # the results of the groups that are decided count too
        at = at + sum(groups[name].length for name in now if name not in open_)
    seen = min(groups[name].seen for name in open_)
    each = {name: outcome.verdict for name, outcome in outcomes.items() if len(now) > 1}
    return _worded(plan, verdict, np.fmax(at, seen), each, " ".join(priors), seed)


def _supposed(plan: Plan, groups: Mapping[str, Group], name: str) -> tuple[Futures, Prior]:
    """How a group may go on, and what is supposed of it before its results are read."""
    try:
        futures = groups[name].futures()
        if not futures.data.size:
            raise InputError("A forecast needs the first result.")
        if (control := plan.goal.control_of(plan)) is None:
            return futures, prior_for(groups[name].plan, futures)
        return futures, prior_beside(plan, futures, groups[control].observations, name == control)
    except InputError as error:
        raise InputError(_said_of(name, error.faults[0].message)) from None


def _said_of(name: str, sentence: str) -> str:
    return f"Group {quoted(name)}: {sentence}" if name else sentence


def _require_foreseeable(plan: Plan) -> None:
    if plan.size is None:
        raise InputError("The plan sets no number of specimens, so the test has no end.")
    if plan.test.sequenced and not plan.goal.sequential:
        raise InputError(f"The test ends {plan.test.moment(plan.size)}, whatever they show.")
    for sample in plan.samples.values():
        sample.test.require_simulable()
    if plan.size > MOST_SPECIMENS:
        raise InputError(f"Forecasts are made for up to {MOST_SPECIMENS:,} specimens.")


def _affordable(plan: Plan) -> int:
    """How many futures to draw. A precision needs the bounds at each look, which cost more."""
    runs = max(_WORK // work_of(plan), _FEWEST_FUTURES)
    return min(runs // (3 if plan.goal.sequential and plan.goal.sides == 2 else 1), _MOST_FUTURES)


def _worded(
    plan: Plan,
    verdict: NDArray[np.object_],
    at: Floats,
    by_group: Mapping[str, NDArray[np.object_]],
    prior: str,
    seed: int,
) -> Forecast:
    runs = len(verdict)
    shares = {v.value: float(np.mean(verdict == v)) for v in plan.goal.verdicts}
    errors = {v: math.sqrt(share * (1 - share) / runs) for v, share in shares.items()}
    points = np.quantile(at, [0.1, 0.5, 0.9], method="inverted_cdf")
    end = spread_of(points)
    summary = f"It is likely to end {plan.test.moment(end.p50)}"
    if number(end.p10) != number(end.p90):
        summary += f" (8 chances in 10: {number(end.p10)} to {plan.test.length(end.p90)})"
    tables = []
    if len(shares) > 1:
        hoped = plan.goal.verdicts[0]
        who = "every group that is still open" if by_group else "the test"
        summary = f"The chance that {who} {ENDINGS[hoped]} is {_roughly(shares[hoped])}. {summary}"
        rows = [(f"The test {ENDINGS[v]}", _roughly(share)) for v, share in shares.items()]
        tables.append(Table.of("How the test may end", ("", "Chance"), rows))
    each = {name: {v: float(np.mean(own == v)) for v in shares} for name, own in by_group.items()}
    if each and len(shares) > 1:
        by_name = [(name, *map(_roughly, own.values())) for name, own in each.items()]
        tables = [Table.of("How each may end", ("Group", *map(str.capitalize, shares)), by_name)]
    warnings = []
    best = max((own.get("pass", 1) for own in each.values()), default=shares.get("pass", 1))
    if best + 2 * math.sqrt(best * (1 - best) / runs) < UNLIKELY:
        message = (
            f"A pass has become very unlikely: its chance is {_roughly(best)}. This is "
            "a forecast and no verdict; consider whether the test is worth finishing."
        )
        details = {"probability": best}
        warnings.append(AnalysisWarning(code="pass-unlikely", message=message, details=details))
    steps = np.linspace(0.02, 0.9, 45)  # the last tenth may trail off for ever
    return Forecast(
        summary=f"{summary}.",
        tables=tuple(tables),
        curves=(stopping_curve(plan, np.quantile(at, steps, method="inverted_cdf"), steps),),
        notes=(prior,),
        verdicts=shares,
        errors=errors,
        groups=each,
        end=end,
        prior=prior,
        runs=runs,
        seed=seed,
        warnings=tuple(warnings),
    )


def _roughly(share: float) -> str:
    """A forecast is never certain, even if every one of its futures agreed."""
    return chance(min(max(share, 0.001), 0.999), 0)
