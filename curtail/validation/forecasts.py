"""Whether campaigns that are forecast a chance of passing do pass that often.

The truths are not drawn from the forecast's prior. The median is spread evenly from 1σ under the
requirement to 2.5σ over it, and σ from half to twice its usual value. Each campaign is forecast
once, after a random number of results or failures, and is then run to its end.
"""

import math
from typing import NamedTuple

import numpy as np

from curtail.core.analysis import results_in_force
from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Verdict
from curtail.core.campaign.plan import Plan
from curtail.core.planning.forecasts import forecast
from curtail.core.sequential.rules import rule_for
from curtail.validation.kinds import reported

CHANCES = (0.3, 0.7, 0.9)
_NEAR = 0.1  # a forecast this near to a chance counts as about that
_REQUIRED, _USUAL_SIGMA, _FUTURES = 100, 16, 300
_GOAL = {"type": "demonstrate", "at_least": _REQUIRED}
_DESIGN = {"type": "bruceton", "start": _REQUIRED, "step": _USUAL_SIGMA}

PLANS: tuple[tuple[dict[str, object], int], ...] = (
    ({"kind": "life", "specimens": 20}, 6_000),
    ({"kind": "measurement", "specimens": 20}, 6_000),
    ({"kind": "sensitivity", "specimens": 30, "design": _DESIGN}, 2_000),
)
"""Each with its campaigns. Most lives and measurements stop, or are beyond doubt, too soon."""


class Agreement(NamedTuple):
    """The campaigns forecast `about` a chance: their mean `forecast`, and the share that `passed`.

    `error` is the standard error of that share, were the forecasts right.
    """

    about: float
    campaigns: int
    forecast: float
    passed: float
    error: float


def forecast_outcomes(given: dict[str, object], campaigns: int, seed: int = 1) -> Floats:
    """Of so many campaigns, a column for each that was forecast: its chance, and if it passed."""
    plan, random = Plan.parse(given | {"goal": _GOAL}), np.random.default_rng(seed)
    size = plan.size or 0
    sigma = _USUAL_SIGMA * 2 ** random.uniform(-1, 1, campaigns)
    scores = random.uniform(-1, 2.5, campaigns) + random.normal(size=(size, campaigns))
    values = _REQUIRED + sigma * scores
    verdict, _, at = rule_for(plan).replay(plan.test.simulate(values))
    counts = random.integers(size // 4, 3 * size // 4, campaigns)
    points = counts.astype(float)
    if not plan.test.sequenced:
        points = np.sort(values, axis=0)[counts // 2, np.arange(campaigns)]
    running = np.flatnonzero((at > points) & (points > 0))
    chances = [_chance(plan, values[:, i], points[i], int(i)) for i in running]
    return np.array([chances, verdict[running] == Verdict.PASS], dtype=float)


def agreement(outcomes: Floats) -> list[Agreement]:
    """A row for each of the `CHANCES` that any campaign was forecast."""
    (chances, passed), rows = outcomes, []
    for about in CHANCES:
        near = np.abs(chances - about) < _NEAR
        if count := int(near.sum()):
            error = math.sqrt((chances * (1 - chances))[near].sum()) / count
            mean, share = float(chances[near].mean()), float(passed[near].mean())
            rows.append(Agreement(about, count, mean, share, error))
    return rows


def _chance(plan: Plan, values: Floats, point: float, seed: int) -> float:
    results = results_in_force(plan, reported(plan, values, point))
    return forecast(plan, results, seed=seed, runs=_FUTURES).verdicts["pass"]
