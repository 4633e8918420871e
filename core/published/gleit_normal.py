"""Gleit's estimators of a normal μ and σ (1983, Appendices B and C), for a batch of samples.

Values are measured from the limit, and a = (L − μ)/σ is its standard score. The paper iterates on
μ and σ. Here each pair of equations is reduced to one in a, so a solution is found if there is one.
"""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.published.order import best_linear, moments
from curtail.core.published.solving import root

CHOICE = "modified_expected_values"
MOST_ORDERED = 30
"""The most values seen for which the order-statistic estimator is worked out."""

_FAR = 30  # standard scores
_TABULATED = np.linspace(-3, 3, 61)  # Appendix B's range for a


class GleitEstimate(NamedTuple):
    """μ, from the limit, and σ for each sample; NaN where the equations have no solution."""

    mu: Floats
    sigma: Floats


class Detects(NamedTuple):
    """Each sample's mean and mean square about it (equations 7 and 8), and the counts K and p."""

    mean: Floats
    variance: Floats
    seen: int
    hidden: int


def estimates(
    detects: Detects, constants: Mapping[str, float], ordered: Floats | None
) -> dict[str, GleitEstimate]:
    """Every estimator. `ordered` is the values seen, [rank, sample], if there are not too many."""
    mean, variance, seen, hidden = detects
    size, nothing = seen + hidden, GleitEstimate(*np.full((2, len(mean)), np.nan))
    likeliest = _filled(detects, 1)
    expected = _filled(detects, seen / (seen - 1)) if seen > 1 else nothing
    linear = nothing if ordered is None or seen < 2 else _by_order(ordered)
    found = {
        "maximum_likelihood": likeliest,
        "modified_maximum_likelihood": _modified(likeliest, detects, 1 / seen),
        "truncation": _truncated(mean, variance),
    }
    for name, constant in constants.items():  # equations 28 and 29
        squares = seen * (variance + hidden / size * (mean - constant) ** 2)
        filled = (seen * mean + hidden * constant) / size
        found[f"fill_in_{name}"] = GleitEstimate(filled, np.sqrt(squares / (size - 1)))
    # The constant cancels from equations 43 and 44, which leaves the truncated moments.
    return found | {
        "modified_fill_in": _truncated(mean, variance * size / (size - 1)),
        "expected_values": expected,
        "modified_expected_values": _modified(expected, detects, 0),
        "order_statistics": linear,
        "modified_order_statistics": _modified(linear, detects, 0),
    }


def _beyond(a: Floats) -> tuple[Floats, Floats]:
    """The mean B(a) and the variance of a standard normal value above a. A(a) is B(−a)."""
    mean = math.sqrt(2 / math.pi) / special.erfcx(a / math.sqrt(2))
    return mean, 1 - mean * (mean - a)


def _filled(detects: Detects, factor: float) -> GleitEstimate:
    """Equations 34 and 35 if the `factor` is K/(K − 1), and maximum likelihood if it is 1."""
    mean, variance, seen, hidden = detects

    def shortfall(a: Floats) -> Floats:
        pull = hidden / seen * _beyond(-a)[0]
        z = np.maximum(pull - a, 0)
        return np.asarray(1 - factor * (variance * (z / mean) ** 2 + pull * z))

    a = root(shortfall, -1e6, _FAR, len(mean))
    sigma = mean / (hidden / seen * _beyond(-a)[0] - a)
    return GleitEstimate(-a * sigma, sigma)


def _truncated(mean: Floats, variance: Floats) -> GleitEstimate:
    """The normal that, cut at the limit, has this mean and variance (equations 24–27)."""

    def excess(a: Floats) -> Floats:
        above, spread = _beyond(a)
        return np.asarray(spread / (above - a) ** 2 - variance / mean**2)

    a = root(excess, -1e9, _FAR, len(mean))
    sigma = mean / (_beyond(a)[0] - a)
    return GleitEstimate(-a * sigma, sigma)


def _modified(estimate: GleitEstimate, detects: Detects, share: float) -> GleitEstimate:
    """The μ and σ under which, given p, this estimate is the expected one.

    These are equations 52 and 53. In 58, a `share` of the variance is that of the values seen.
    """
    seen, hidden = detects.seen, detects.hidden
    size = seen + hidden

    def expected(a: Floats) -> GleitEstimate:
        (above, upper), (below, lower) = _beyond(a), _beyond(-a)
        within = (seen * upper + hidden * lower) / size
        between = seen * hidden * (above + below) ** 2 / (size * (size - 1))
        variance = (1 - share) * (within + between) + share * upper
        return GleitEstimate((seen * above - hidden * below) / size - a, np.sqrt(variance))

    score = estimate.mu / estimate.sigma
    a = root(lambda a: score - np.divide(*expected(a)), -_FAR, _FAR, len(score))
    sigma = estimate.sigma / expected(a).sigma
    return GleitEstimate(-a * sigma, sigma)


def _by_order(ordered: Floats) -> GleitEstimate:
    """Appendix B: the linear estimates that give back the a for which they are best.

    Of several such, this is the nearest to a = 0, where the paper's iteration starts.
    """
    mu, sigma = _coefficients(len(ordered)) @ ordered
    miss = mu + _TABULATED[:, None] * sigma
    crossed = (miss[:-1] * miss[1:] < 0) & (sigma[1:] > 0)
    i = np.where(crossed, np.abs(_TABULATED[1:, None]), np.inf).argmin(axis=0)
    j = np.arange(ordered.shape[1])
    part = np.where(crossed[i, j], miss[i, j] / (miss[i, j] - miss[i + 1, j]), np.nan)
    return GleitEstimate(*((1 - part) * v[i, j] + part * v[i + 1, j] for v in (mu, sigma)))


def truncated_quantile(a: float, share: Floats) -> Floats:
    """The quantiles of a standard normal value above a."""
    return np.asarray(-special.ndtri((1 - share) * special.ndtr(-a)))


@lru_cache(maxsize=MOST_ORDERED)
def _coefficients(seen: int) -> Floats:
    """Equations 11 and 12 of Appendix B, as [μ or σ, a, rank]."""
    tables = (moments(partial(truncated_quantile, a), seen) for a in _TABULATED)
    return np.stack([best_linear(*table)[0] for table in tables], axis=1)
