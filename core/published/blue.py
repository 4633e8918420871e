"""Best linear unbiased estimates from the ordered values of a small censored sample."""

from functools import lru_cache

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations
from curtail.core.models.standards import Standard
from curtail.core.published.censored import Censored, require_values
from curtail.core.published.method import Analysis, InapplicableError, Method, scale_name
from curtail.core.published.order import best_linear, moments

_MOST_SPECIMENS = 200


def analyse(plan: Plan, data: Observations) -> Analysis:
    """μ and σ as weighted sums of the values seen. Of a censored one, only its rank counts."""
    require_values(plan, "normal", "lognormal", "weibull", "logistic", "loglogistic")
    family = plan.family
    sample = Censored.of(family, data)
    sample.require_spread()
    if (sample.left_censored.x > sample.seen.x[0]).any() or (
        sample.right_censored.x < sample.seen.x[-1]
    ).any():
        raise InapplicableError(
            "it takes the rank of every value, and a limit or a withdrawal lies among them"
        )
    if sample.size > _MOST_SPECIMENS:
        raise InapplicableError(
            f"it is for small samples, of up to {_MOST_SPECIMENS}; the main estimate serves here"
        )
    x, first = sample.seen.each(), sample.left_censored.size
    seen = slice(first, first + len(x))
    means, covariance = _moments(family.standard, sample.size)
    coefficients, factors = best_linear(means[seen], covariance[seen, seen])
    shift, sigma = coefficients @ (x - x[0])
    mu, errors = x[0] + shift, sigma * np.sqrt(np.diag(factors))
    rows = zip(x, means[seen], *coefficients, strict=True)
    return {
        "scale": scale_name(family.log),
        "mu": mu,
        "sigma": sigma,
        "median": family.quantile(0.5, mu, sigma),
        "n": sample.size,
        "k": len(x),
        "standard_error_mu": errors[0],
        "standard_error_sigma": errors[1],
        "covariance": sigma**2 * factors[0, 1],
        "coefficients": [
            {"rank": rank, "value": value, "expected": score, "for_mu": a, "for_sigma": b}
            for rank, (value, score, a, b) in enumerate(rows, start=first + 1)
        ],
    }, []


@lru_cache(maxsize=32)
def _moments(standard: Standard, size: int) -> tuple[Floats, Floats]:
    return moments(standard.quantile, size)


METHOD = Method(
    title="Best linear unbiased estimates",
    source="Benenson (1969), Table VII",
    analyse=analyse,
    labels={
        "k": "Values seen k",
        "standard_error_mu": "Standard error of μ",
        "standard_error_sigma": "Standard error of σ",
        "covariance": "Covariance of μ and σ",
        "expected": "Expected standard score",
        "for_mu": "Coefficient for μ",
        "for_sigma": "Coefficient for σ",
    },
)
