"""The sums and limits that the logistic and the normal Bruceton analyses share (Hampton ¶23–26)."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.models.standards import Standard
from curtail.core.published.long_run import long_run
from curtail.core.published.method import scale_name, warning
from curtail.core.published.staircase import Staircase
from curtail.core.wording import counted, number

_QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)
_LARGE_SAMPLE = 100  # trials: at a step of 2γ, Table 5 then has g low by about a twentieth

LABELS = {
    "median": "50% level",
    "mean": "Mean x̄, on the scale of the analysis",
    "dropped": "Trials dropped before the first reversal",
    "outcome": "Rarer outcome, which is counted",
    "x0": "Lowest level x₀, where i = 0",
    "d": "Step d",
    "N": "N = Σn",
    "A": "A = Σin",
    "B": "B = Σi²n",
    "M": "M = B/N − (A/N)²",
    "D": "D, steps from the mean to the nearest level",
    "G": "G, factor for the error of the mean",
    "H": "H, factor for the error of the spread",
    "s_m": "Standard error of the mean",
    "tally": "Tally",
    "i": "i",
    "non_responses": "Non-responses",
    "percentiles": "Response levels, with limits for a fixed number of trials",
    "quantile": "Share responding",
    "s_p": "Standard error",
    "lower_one_sided": "Lower limit, taken alone",
    "upper_one_sided": "Upper limit, taken alone",
}


class Sums(NamedTuple):
    """N, A and B of the rarer outcome, for each staircase of a batch."""

    of_responses: Flags
    total: Floats
    first: Floats
    second: Floats

    @classmethod
    def of(cls, index: Floats, responses: Floats, misses: Floats) -> "Sums":
        """From counts, [row, staircase], at the levels with these indices."""
        of_responses = responses.sum(axis=0) <= misses.sum(axis=0)
        rarer = np.where(of_responses, responses, misses)
        return cls(of_responses, *((rarer * index**power).sum(axis=0) for power in range(3)))

    @property
    def mean(self) -> Floats:
        """The 50% level, in steps above the index zero (equation 13)."""
        return self.first / self.total + np.where(self.of_responses, -0.5, 0.5)

    @property
    def variance(self) -> Floats:
        """M (equation 14)."""
        return (self.total * self.second - self.first**2) / self.total**2

    @property
    def offset(self) -> Floats:
        """D (equation 15)."""
        return np.asarray(np.abs(self.mean - np.rint(self.mean)))


def tallied(stairs: Staircase) -> tuple[Sums, dict[str, Any]]:
    """Steps 1 to 5, with the index zero at the lowest level."""
    index = np.arange(len(stairs.responses), dtype=float)
    sums = Sums.of(index[:, None], stairs.responses[:, None], stairs.misses[:, None])
    mean = stairs.lowest + stairs.step * sums.mean[0]
    levels = [
        float(f"{level:.12g}") for level in stairs.inverse(stairs.lowest + stairs.step * index)
    ]
    rows = zip(levels, stairs.responses, stairs.misses, strict=True)
    return sums, {
        "median": stairs.inverse(mean),
        "scale": scale_name(stairs.log),
        "mean": mean,
        "dropped": stairs.dropped,
        "outcome": "response" if sums.of_responses[0] else "non-response",
        "x0": stairs.lowest,
        "d": stairs.step,
        "N": int(sums.total[0]),
        "A": int(sums.first[0]),
        "B": int(sums.second[0]),
        "M": sums.variance[0],
        "D": sums.offset[0],
        "tally": [
            {"level": level, "i": i, "responses": int(fired), "non_responses": int(missed)}
            for i, (level, fired, missed) in enumerate(rows)
        ],
    }


def limits(
    plan: Plan, stairs: Staircase, sums: Sums, standard: Standard, spread: Floats, error_key: str
) -> dict[str, Any]:
    """Steps 7 to 11, for a `spread` in steps. Student's t has N degrees of freedom."""
    confidence, count = plan.goal.confidence, sums.total[0]
    if np.isnan(spread[0]):
        return dict.fromkeys(("G", "H", "s_m", error_key)) | {"percentiles": []}
    _, of_mean, of_spread = (v[0] for v in long_run(standard, spread, sums.offset))
    mean, scale = stairs.lowest + stairs.step * sums.mean[0], stairs.step * spread[0]
    s_m, s_g = of_mean * scale / np.sqrt(count), of_spread * scale / np.sqrt(count)
    two_sided, one_sided = special.stdtrit(count, [(1 + confidence) / 2, confidence])
    rows = []
    for p in sorted({*_QUANTILES, plan.goal.quantile}):
        score = standard.quantile(p)
        x_p, s_p = mean + scale * score, np.hypot(s_m, score * s_g)
        rows.append(
            {
                "quantile": p,
                "level": stairs.inverse(x_p),
                "s_p": s_p,
                "lower": stairs.inverse(x_p - two_sided * s_p),
                "upper": stairs.inverse(x_p + two_sided * s_p),
                "lower_one_sided": stairs.inverse(x_p - one_sided * s_p),
                "upper_one_sided": stairs.inverse(x_p + one_sided * s_p),
            }
        )
    errors = {"G": of_mean, "H": of_spread, "s_m": s_m, error_key: s_g}
    return errors | {"confidence": confidence, "percentiles": rows}


def step_cautions(
    stairs: Staircase, spread: float, best: float, symbol: str
) -> list[AnalysisWarning]:
    """Doubts about an estimated `spread`, in steps, given that the `best` step is so many of it."""
    found, ratio = [], 1 / spread
    if ratio < best / 2 or ratio > best * 2:
        message = (
            f"The step is {number(ratio, 2)} times {symbol}, where about {number(best)} serves "
            f"best, so the Bruceton estimate of the {'mean' if ratio > best else 'spread'} is "
            f"poor. Use a {'smaller' if ratio > best else 'larger'} step next time."
        )
        found.append(warning("step-size", message, ratio=ratio))
    if stairs.trials < _LARGE_SAMPLE and np.isfinite(ratio):
        message = (
            f"From {counted(stairs.trials, 'trial')}, a Bruceton analysis tends to put the spread "
            "too low and its limits too close. Rely on the evaluation's own bounds."
        )
        found.append(warning("spread-bias", message, trials=stairs.trials))
    return found
