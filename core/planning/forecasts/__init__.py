"""How a running campaign is likely to end. This is advice; no verdict rests on it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import AnalysisWarning, VerdictName
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.planning.findings import Findings, Table, chance
from curtail.core.planning.forecasts.posterior import posterior
from curtail.core.planning.forecasts.prior import prior_for
from curtail.core.planning.rehearsal import ENDINGS, stopping_curve
from curtail.core.planning.simulation import Spread, spread_of, work_of
from curtail.core.planning.study import generator
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import rule_for
from curtail.core.wording import number

MOST_SPECIMENS = 1_000
UNLIKELY = 0.05
"""A pass is called very unlikely when its chance, with two errors added, is under this."""

_FEWEST_FUTURES, _MOST_FUTURES, _WORK = 300, 2_000, 1_000_000


class Forecast(Findings):
    """The chance of each verdict with its Monte Carlo error, and the time or count at the `end`."""

    verdicts: dict[VerdictName, float]
    errors: dict[VerdictName, float]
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
    group = plan.test.group(results)
    rule = rule_for(plan, calibration).for_group(group)
    if rule.replay(group.looks).verdict[0]:
        raise InputError("The test can stop now, so there is nothing to forecast.")
    futures = group.futures()
    if not futures.data.size:
        raise InputError("A forecast needs the first result.")
    runs = runs or _affordable(plan)
    prior, random = prior_for(plan, futures), generator(seed)
    mu, sigma = posterior(prior, futures.data, random, runs)
    verdict, _, at = rule.replay(futures.looks(mu, sigma, random))
    return _worded(plan, verdict, np.fmax(at, group.seen), prior.described(plan), seed)


def _require_foreseeable(plan: Plan) -> None:
    if plan.size is None:
        raise InputError("The plan sets no number of specimens, so the test has no end.")
    if plan.test.sequenced and not plan.goal.sequential:
        raise InputError(f"The test ends {plan.test.moment(plan.size)}, whatever they show.")
    plan.test.require_simulable()
    if plan.size > MOST_SPECIMENS:
        raise InputError(f"Forecasts are made for up to {MOST_SPECIMENS:,} specimens.")


def _affordable(plan: Plan) -> int:
    """How many futures to draw. A precision needs the bounds at each look, which cost more."""
    runs = max(_WORK // work_of(plan), _FEWEST_FUTURES)
    return min(runs // (3 if plan.goal.sequential and plan.goal.sides == 2 else 1), _MOST_FUTURES)


def _worded(
    plan: Plan, verdict: NDArray[np.object_], at: Floats, prior: str, seed: int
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
        summary = (
            f"The chance that the test {ENDINGS[hoped]} is {_roughly(shares[hoped])}. {summary}"
        )
        rows = [(f"The test {ENDINGS[v]}", _roughly(share)) for v, share in shares.items()]
        tables.append(Table.of("How the test may end", ("", "Chance"), rows))
    warnings = []
    if "pass" in shares and shares["pass"] + 2 * errors["pass"] < UNLIKELY:
        message = (
            f"A pass has become very unlikely: its chance is {_roughly(shares['pass'])}. This is "
            "a forecast and no verdict; consider whether the test is worth finishing."
        )
        details = {"probability": shares["pass"]}
        warnings.append(AnalysisWarning(code="pass-unlikely", message=message, details=details))
    steps = np.linspace(0.02, 0.9, 45)  # the last tenth may trail off for ever
    return Forecast(
        summary=f"{summary}.",
        tables=tuple(tables),
        curves=(stopping_curve(plan, np.quantile(at, steps, method="inverted_cdf"), steps),),
        notes=(prior,),
        verdicts=shares,
        errors=errors,
        end=end,
        prior=prior,
        runs=runs,
        seed=seed,
        warnings=tuple(warnings),
    )


def _roughly(share: float) -> str:
    """A forecast is never certain, even if every one of its futures agreed."""
    return chance(min(max(share, 0.001), 0.999), 0)
