"""A- and B-values: lower 95% limits on the 1% and 10% points, after Ito et al."""

import math

import numpy as np

from curtail.core.campaign.plan import Plan
from curtail.core.models.observations import Observations
from curtail.core.models.standards import NORMAL
from curtail.core.published.censored import Censored, maximum_likelihood, require_values
from curtail.core.published.method import Analysis, Method, scale_name, warning
from curtail.core.published.pivot import normal_factor, simulated_factors

_LIMITS = {"a": (0.99, 0.95), "b": (0.90, 0.95), "timber": (0.95, 0.75)}


def analyse(plan: Plan, data: Observations) -> Analysis:
    """The limits μ − k·σ, in the user's unit, with their factors."""
    require_values(plan)
    family, limits = plan.family, tuple(_LIMITS.values())
    sample = Censored.of(family, data)
    if family.sigma is None or not sample.seen.size:
        sample.require_spread()
    size, seen = sample.size, sample.seen
    if family.standard is NORMAL and seen.size == size:
        how, mu, sigma = "noncentral t", seen.mean, math.sqrt(seen.variance * size / (size - 1))
        factors = [normal_factor(size, *limit) for limit in limits]
    else:
        found = maximum_likelihood(plan, data)
        how, mu, sigma = "simulated pivot", found.mu, found.sigma
        factors = simulated_factors(family, sample, limits)
    values = dict(zip(_LIMITS, family.inverse(mu - sigma * np.array(factors)), strict=True))
    figures = values | {f"k_{name}": k for name, k in zip(_LIMITS, factors, strict=True)}
    figures |= {"scale": scale_name(family.log), "mu": mu, "sigma": sigma}
    figures |= {"n": size, "observed": seen.size, "factors_from": how}
    if family.log or values["a"] >= 0 or data.limits.min() <= 0:
        return figures, []
    message = (
        "The A-value is below zero, though every result is above it. It takes more specimens, or "
        "a distribution of positive values such as the lognormal or the Weibull."
    )
    return figures, [warning("negative-basis", message, a=values["a"])]


METHOD = Method(
    title="A- and B-basis values",
    source="Ito, Katoh, Hara, Okada and Hoshi, Investigation of Strength Demonstration Test",
    analyse=analyse,
    labels={
        "a": "A-value: 99% exceed it, with 95% confidence",
        "b": "B-value: 90% exceed it, with 95% confidence",
        "timber": "Timber value: 95% exceed it, with 75% confidence",
        "k_a": "Factor k for A",
        "k_b": "Factor k for B",
        "k_timber": "Factor k for timber",
        "observed": "Values seen",
    },
)
