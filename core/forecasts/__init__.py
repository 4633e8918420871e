"""How a running campaign is likely to end. This is advice; no verdict rests on it."""

import math
from collections.abc import Sequence

import numpy as np

from curtail.core.arrays import Floats, Ints
from curtail.core.errors import InputError
from curtail.core.evaluation import Caution, Verdict
from curtail.core.forecasts.futures import futures_of
from curtail.core.forecasts.posterior import posterior
from curtail.core.forecasts.prior import prior_for
from curtail.core.goals import Fixed, Precision
from curtail.core.kinds import record_of
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.calibration import Calibration
from curtail.core.stopping.rule import VERDICTS
from curtail.core.studies.findings import Findings, Table, chance
from curtail.core.studies.frame import generator
from curtail.core.studies.rehearsal import ENDINGS, stopping_curve
from curtail.core.studies.rehearsing import Spread, possible_verdicts, spread_of, work_of
from curtail.core.wording import amount, moment, number

MOST_SPECIMENS = 1_000
UNLIKELY = 0.05
"""A pass is called very unlikely when its chance, with two errors added, is under this."""

_FEWEST_FUTURES, _MOST_FUTURES, _WORK = 300, 2_000, 1_000_000


class Forecast(Findings):
    """The chance of each verdict with its Monte Carlo error, and the time or count at the `end`."""

    verdicts: dict[Verdict, float]
    errors: dict[Verdict, float]
    end: Spread
    prior: str
    runs: int
    seed: int
    warnings: tuple[Caution, ...] = ()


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
    record = record_of(plan, results)
    rule = record.rule(calibration)
    if rule.replay(record.course).verdict[0]:
        raise InputError("The test can stop now, so there is nothing to forecast.")
    futures = futures_of(record)
    if not futures.data.size:
        raise InputError("A forecast needs the first result.")
    runs = runs or _affordable(plan)
    prior, random = prior_for(plan, futures.data), generator(seed)
    mu, sigma = posterior(prior, futures.data, random, runs)
    verdict, _, at = rule.replay(futures.course(mu, sigma, random))
    return _worded(plan, verdict, np.fmax(at, record.seen), prior.described(plan), seed)


def _require_foreseeable(plan: Plan) -> None:
    if plan.size is None:
        raise InputError("The plan sets no number of specimens, so the test has no end.")
    if isinstance(plan.goal, Fixed) and plan.kind != "life":
        raise InputError(f"The test ends {moment(plan, plan.size)}, whatever they show.")
    if plan.kind == "sensitivity" and plan.design is None:
        raise InputError("A forecast needs a design in the plan, to know the coming levels.")
    if plan.size > MOST_SPECIMENS:
        raise InputError(f"Forecasts are made for up to {MOST_SPECIMENS:,} specimens.")


def _affordable(plan: Plan) -> int:
    """How many futures to draw. A precision needs the bounds at each look, which cost more."""
    runs = max(_WORK // work_of(plan), _FEWEST_FUTURES)
    return min(runs // (3 if isinstance(plan.goal, Precision) else 1), _MOST_FUTURES)


def _worded(plan: Plan, verdict: Ints, at: Floats, prior: str, seed: int) -> Forecast:
    runs = len(verdict)
    shares = {v: float(np.mean(verdict == VERDICTS.index(v))) for v in possible_verdicts(plan)}
    errors = {v: math.sqrt(share * (1 - share) / runs) for v, share in shares.items()}
    points = np.quantile(at, [0.1, 0.5, 0.9], method="inverted_cdf")
    end = spread_of(points)
    summary = f"It is likely to end {moment(plan, end.p50)}"
    if number(end.p10) != number(end.p90):
        summary += f" (8 chances in 10: {number(end.p10)} to {_end(plan, end.p90)})"
    tables = []
    if len(shares) > 1:
        hoped = possible_verdicts(plan)[0]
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
        warnings.append(Caution(code="pass-unlikely", message=message, details=details))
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


def _end(plan: Plan, at: float) -> str:
    return amount(plan, at) if plan.kind == "life" else number(at)


def _roughly(share: float) -> str:
    """A forecast is never certain, even if every one of its futures agreed."""
    return chance(min(max(share, 0.001), 0.999), 0)
