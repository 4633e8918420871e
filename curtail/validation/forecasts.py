"""Whether campaigns that are forecast a chance of passing do pass that often.

The truths are not drawn from the forecast's prior. The median is spread evenly from 1σ under the
requirement to 2.5σ over it, and σ from half to twice its usual value. Each campaign is forecast
once, after a random number of results or failures. It is then run on to its end many times, with
its own truth, which costs little beside the forecast and leaves less to chance.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from curtail.core.analysis import results_in_force
from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Verdict
from curtail.core.campaign.plan import Plan
from curtail.core.planning.forecasts import forecast
from curtail.core.sequential.rules import rule_for
from curtail.validation.kinds import reported

CHANCES = (0.3, 0.7, 0.9)
_NEAR = 0.1  # a forecast this near to a chance counts as about that
_FEWEST = 10
_REQUIRED, _FUTURES, _ENDINGS = 100, 300, 50
_GOAL = {"type": "demonstrate", "at_least": _REQUIRED}
_LIFE = {"kind": "life", "specimens": 20}
_DESIGN = {"type": "bruceton", "start": _REQUIRED, "step": 16}


@dataclass(frozen=True, eq=False)
class Setting:
    """A plan, and the usual σ of its materials.

    Agreement is `promised` only where the forecast supposes that σ too, or can learn it.
    """

    label: str
    plan: Mapping[str, object]
    sigma: float
    campaigns: int  # most lives and measurements stop, or are beyond doubt, too soon to count
    promised: bool = True


SETTINGS = (
    Setting("life", _LIFE, 25, 6_000),
    Setting("measurement", {"kind": "measurement", "specimens": 20}, 16, 6_000),
    Setting("sensitivity", {"kind": "sensitivity", "specimens": 30, "design": _DESIGN}, 16, 2_000),
    Setting("life, σ about 16 where 25 is supposed", _LIFE, 16, 6_000, promised=False),
)


class Agreement(NamedTuple):
    """The campaigns forecast `about` a chance: their mean `forecast`, and the share that `passed`.

    `error` is the standard error of their difference.
    """

    about: float
    campaigns: int
    forecast: float
    passed: float
    error: float


def forecast_outcomes(setting: Setting, campaigns: int, seed: int = 1) -> Floats:
    """Of so many campaigns, a column for each that was forecast: its chance, and its passes."""
    plan, random = Plan.parse({**setting.plan, "goal": _GOAL}), np.random.default_rng(seed)
    size = plan.size or 0
    sigma = setting.sigma * 2 ** random.uniform(-1, 1, campaigns)
    mu = _REQUIRED + sigma * random.uniform(-1, 2.5, campaigns)
    values, rule = mu + sigma * random.normal(size=(size, campaigns)), rule_for(plan)
    at = rule.replay(plan.test.simulate(values)).at
    counts = random.integers(size // 4, 3 * size // 4, campaigns)
    points = counts.astype(float)
    if not plan.test.sequenced:
        points = np.sort(values, axis=0)[counts // 2, np.arange(campaigns)]
    rows = []
    for i in np.flatnonzero((at > points) & (points > 0)):
        endings = _continued(plan, values[:, i], points[i], (mu[i], sigma[i]), random)
        passed = rule.replay(plan.test.simulate(endings)).verdict == Verdict.PASS
        rows.append((_chance(plan, values[:, i], points[i], int(i)), passed.mean()))
    return np.array(rows).reshape(-1, 2).T


def agreement(outcomes: Floats) -> list[Agreement]:
    """A row for each of the `CHANCES` that enough campaigns were forecast."""
    (chances, passed), rows = outcomes, []
    for about in CHANCES:
        near = np.abs(chances - about) < _NEAR
        if (count := int(near.sum())) >= _FEWEST:
            error = float(stats.sem(passed[near] - chances[near]))
            mean, share = float(chances[near].mean()), float(passed[near].mean())
            rows.append(Agreement(about, count, mean, share, error))
    return rows


def _continued(
    plan: Plan,
    values: Floats,
    point: float,
    truth: tuple[float, float],
    random: np.random.Generator,
) -> Floats:
    """Columns that keep what was seen by a time or a count, and draw the rest anew."""
    mu, sigma = truth
    seen = np.arange(len(values)) < point if plan.test.sequenced else values <= point
    beyond = 1 if plan.test.sequenced else stats.norm.sf(point, mu, sigma)
    drawn = stats.norm.isf(beyond * random.random((len(values), _ENDINGS)), mu, sigma)
    return np.where(seen[:, None], values[:, None], drawn)


def _chance(plan: Plan, values: Floats, point: float, seed: int) -> float:
    results = results_in_force(plan, reported(plan, values, point))
    return forecast(plan, results, seed=seed, runs=_FUTURES).verdicts["pass"]
