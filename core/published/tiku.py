"""Tiku's modified maximum likelihood, in closed form, for specimens withdrawn in stages."""

from typing import NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations
from curtail.core.models.standards import NORMAL
from curtail.core.published.censored import Censored, maximum_likelihood, require_values
from curtail.core.published.information import Factors
from curtail.core.published.method import Analysis, InapplicableError, Method, scale_name, warning
from curtail.core.wording import number

_MOST_LISTED = 100


class _Solution(NamedTuple):
    alpha: Floats
    beta: Floats
    centre: float  # the paper's K
    lean: float  # its L
    mu: float
    sigma: float


def analyse(plan: Plan, data: Observations) -> Analysis:
    """μ and σ with a line for the hazard at each stage, and with one line for all stages."""
    require_values(plan, "normal", "lognormal")
    sample = Censored.of(plan.family, data)
    if sample.left_censored.size:
        raise InapplicableError("it takes no values below a limit; gleit does")
    sample.require_spread()
    seen, stages = sample.seen, sample.right_censored
    at_failures = bool(stages.size and np.isin(stages.x, seen.x).all())
    scores = (stages.x - seen.mean) / np.sqrt(seen.variance)
    low, high = scores - seen.size**-0.5, scores + seen.size**-0.5  # equation 6
    found = _solved(sample, *(_by_rank(sample) if at_failures else (low, high)))
    factors, best = _covariance(sample, found), maximum_likelihood(plan, data)
    unit = found.sigma**2 / seen.size
    figures = {
        "scale": scale_name(plan.family.log),
        "mu": found.mu,
        "sigma": found.sigma,
        "censoring": "Type II" if at_failures else "Type I" if stages.size else "none",
        "n": sample.size,
        "failures": seen.size,
        "y_bar": seen.mean,
        "s2": seen.variance,
        "K": found.centre,
        "L": found.lean,
        "variance_mu": unit * factors.mu,
        "covariance": unit * factors.both,
        "variance_sigma": unit * factors.sigma,
        "stages": [
            {"time": plan.family.inverse(x), "withdrawn": int(count), "alpha": alpha, "beta": beta}
            for x, count, alpha, beta in zip(
                stages.x[:_MOST_LISTED], stages.counts, found.alpha, found.beta, strict=False
            )
        ],
        "maximum_likelihood": {"mu": best.mu, "sigma": best.sigma},
    }
    if stages.size:
        common = _solved(sample, low[:1], high[-1:])  # equation 13
        line = {"alpha": common.alpha[0], "beta": common.beta[0]}
        figures["common_interval"] = line | {"mu": common.mu, "sigma": common.sigma}

    apart = max(abs(found.mu - best.mu), abs(found.sigma - best.sigma)) / best.sigma
    if apart < 0.1:
        return figures, []
    message = (
        f"Tiku's estimates are {number(apart, 2)}σ from those of maximum likelihood, which they "
        "stand in for: too few specimens have failed for his approximation. Prefer the estimate."
    )
    return figures, [warning("poor-approximation", message, sigmas=apart)]


def _by_rank(sample: Censored) -> tuple[Floats, Floats]:
    """Equations 20–22: the scores one standard error either side of each stage's share failed.

    The paper's share i/n holds only before any withdrawal; this is its product-limit form.
    """
    seen, stages = sample.seen, sample.right_censored
    places = np.searchsorted(seen.x, stages.x)
    leaving = seen.counts + np.bincount(places, stages.counts, len(seen.x))
    at_risk = sample.size - np.cumsum(leaving) + leaving
    share = 1 - np.cumprod(1 - seen.counts / (at_risk + 1))[places]
    error = np.sqrt(share * (1 - share) / (sample.size + 2))
    return special.ndtri(share - error), special.ndtri(share + error)


def _solved(sample: Censored, low: Floats, high: Floats) -> _Solution:
    """Equations 9 to 12, with the hazard replaced by its chord from `low` to `high`."""
    at_low, at_high = -NORMAL.logsf(low)[1], -NORMAL.logsf(high)[1]
    beta = (at_high - at_low) / (high - low)
    alpha = at_low - beta * low
    seen = sample.seen
    q, times = sample.right_censored.counts / seen.size, sample.right_censored.x - seen.mean
    weight = 1 + (q * beta).sum()
    centre, lean = (q * beta * times).sum() / weight, (q * alpha).sum() / weight
    b = (q * alpha * (times - centre)).sum()
    c = seen.variance + centre**2 + (q * beta * (times - centre) ** 2).sum()
    sigma = (b + np.sqrt(b * b + 4 * c)) / 2
    centre += seen.mean
    return _Solution(alpha, beta, centre, lean, centre + sigma * lean, sigma)


def _covariance(sample: Censored, found: _Solution) -> Factors:
    """Equations 16 to 19, in units of σ² over the number of failures."""
    seen, alpha, beta = sample.seen, found.alpha, found.beta
    q, z = (
        sample.right_censored.counts / seen.size,
        (sample.right_censored.x - found.mu) / found.sigma,
    )
    shift = (seen.mean - found.mu) / found.sigma
    squares = seen.variance / found.sigma**2 + shift**2
    return Factors.inverting(
        1 + (q * beta).sum(),
        2 * shift + (q * (alpha + 2 * beta * z)).sum(),
        3 * squares - 1 + (q * z * (2 * alpha + 3 * beta * z)).sum(),
    )


METHOD = Method(
    title="Progressive censoring",
    source="Tiku's modified maximum likelihood for progressively censored normal samples",
    analyse=analyse,
    labels={
        "y_bar": "Mean of the failures ȳ",
        "s2": "Their variance s²",
        "K": "K, in μ = K + σL",
        "L": "L, in μ = K + σL",
        "variance_mu": "Variance of μ",
        "covariance": "Covariance of μ and σ",
        "variance_sigma": "Variance of σ",
        "stages": f"Stages (the first {_MOST_LISTED} at most)",
        "alpha": "α",
        "beta": "β",
        "common_interval": "With one α and β for all stages",
    },
)
