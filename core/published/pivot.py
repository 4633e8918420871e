"""Tolerance factors k, for limits μ − k·σ on a low quantile (Ito et al., equations 5, 10 and 11).

K = (μ̂ − x_P)/σ̂ is a pivot when specimens leave only at failures: its distribution then depends on
the counts alone. A cut at a time or a detection limit falls between two order statistics, so both
are simulated, and the greater factor is taken.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.models.distributions import Family
from curtail.core.models.fit import CHUNK
from curtail.core.models.maximum import maximise
from curtail.core.models.order_statistics import cumulative_hazards
from curtail.core.models.samples import Block, Samples
from curtail.core.parts import remembered_part
from curtail.core.published.censored import Censored
from curtail.core.published.method import InapplicableError
from curtail.core.sequential.boundaries import SEED, allowed

_MOST_SIMULATED = 60  # values seen; a larger sample's factor is extrapolated from this one's
_VALUES_DRAWN = 900_000
_MOST_RUNS = 60_000

Limit = tuple[float, float]
"""A reliability, and the confidence with which it is to be shown."""


class Removals(NamedTuple):
    """The order in which specimens are seen and censored, counted upwards or else `downwards`.

    `hidden` come before the first value seen, and `after[j]` leave once j + 1 have been seen:
    `at_values`, or somewhere before the next.
    """

    hidden: float
    after: tuple[float, ...]
    downwards: bool
    at_values: bool


def normal_factor(size: int, reliability: float, confidence: float) -> float:
    """Equation 5: k for the mean and the usual standard deviation of a complete normal sample.

    >>> round(normal_factor(10, 0.9, 0.95), 4)
    2.3546
    """
    score = float(special.ndtri(reliability))
    if size > 100_000:  # the noncentral t is then normal to five digits
        return score + float(special.ndtri(confidence)) * math.sqrt((1 + score**2 / 2) / size)
    return float(special.nctdtrit(size - 1, score * math.sqrt(size), confidence)) / math.sqrt(size)


def simulated_factors(family: Family, sample: Censored, limits: tuple[Limit, ...]) -> list[float]:
    """Equations 10 and 11: k for the maximum-likelihood estimates, for each of the `limits`."""
    share = min(_MOST_SIMULATED / sample.seen.size, 1)
    factors = []
    found = _simulated(family, removals_of(sample, share), limits)
    for (reliability, _), (factor, first_order) in zip(limits, found, strict=True):
        # What k exceeds its limit by has a term in 1/√n, and one in 1/n.
        limit = -float(family.standard.quantile(1 - reliability))
        factors.append(limit + first_order * share**0.5 + (factor - limit - first_order) * share)
    return factors


def removals_of(sample: Censored, share: float) -> Removals:
    """The sample's pattern, scaled down to this share of its size."""
    seen, hidden, leaving = sample.seen, sample.left_censored, sample.right_censored
    if leaving.size and (hidden.x > seen.x[0]).any():
        raise InapplicableError(
            "it takes run-outs together with non-detects only if no measured value is under a limit"
        )
    at_values = bool(np.isin(np.append(hidden.x, leaving.x), seen.x).all())
    downwards = bool(hidden.size and not leaving.size)
    passed = np.append(0, np.cumsum(seen.counts))
    if downwards:
        hidden, leaving = leaving, hidden
        before = seen.size - passed[np.searchsorted(seen.x, leaving.x)]
    else:
        before = passed[np.searchsorted(seen.x, leaving.x, side="right")]
    # Those that leave before any value is seen say next to nothing, and are not simulated.
    places = np.ceil(before * share - 1e-9).astype(np.intp)
    after = np.bincount(places, leaving.counts * share, round(seen.size * share) + 1)[1:]
    return Removals(hidden.size * share, tuple(after.tolist()), downwards, at_values)


@remembered_part(seconds=0.2)
def _simulated(
    family: Family, removals: Removals, limits: tuple[Limit, ...]
) -> list[tuple[float, float]]:
    """For each limit, K's quantile and the normal approximation to its distance from K's mean."""
    generator, rows = np.random.default_rng(SEED), len(removals.after) + 2
    runs, step = min(_VALUES_DRAWN // rows, _MOST_RUNS), CHUNK // rows
    parts = [
        simulated_fits(family, removals, generator, min(step, runs - n))
        for n in range(0, runs, step)
    ]
    mu, sigma = np.concatenate(parts, axis=-1)
    found = []
    for reliability, confidence in limits:
        score = family.standard.quantile(1 - reliability)
        factor = np.sort((mu - score) / sigma)[:, runs - 1 - allowed(runs, 1 - confidence)].max()
        first_order = special.ndtri(confidence) * np.std(mu[0] + score * sigma[0])
        found.append((float(factor), float(first_order)))
    return found


def simulated_fits(
    family: Family, removals: Removals, generator: np.random.Generator, runs: int
) -> Floats:
    """The estimates from standard samples, as [μ or σ, placing of the cuts, run]."""
    placings = simulated_samples(family, removals, generator, runs)
    fits = (maximise(family.standard, samples, family.sigma, 1e-4) for samples in placings)
    return np.array([[fit.mu, fit.sigma] for fit in fits]).swapaxes(0, 1)


def simulated_samples(
    family: Family, removals: Removals, generator: np.random.Generator, runs: int
) -> list[Samples]:
    """Standard samples with these removals, for each placing of the cuts."""
    hidden, after = removals.hidden, np.array(removals.after)
    at_risk = np.cumsum((after + 1)[::-1])[::-1]
    # Cumulative hazards: of the last hidden value, of those seen, and of the one that comes next.
    rates = np.append(at_risk, max(after[-1], 1e-9))
    start = np.log1p(
        generator.gamma(hidden, size=runs) / generator.gamma(at_risk[0] + 1, size=runs)
    )
    hazards = cumulative_hazards(generator, rates, runs, start)
    shares = np.exp(-hazards) if removals.downwards else -np.expm1(-hazards)
    z = family.standard.quantile(np.clip(shares, 1e-300, 1 - 1e-16))
    seen, stages = Block(z[1:-1], np.ones_like(z[1:-1])), np.flatnonzero(after)

    placings = []
    for first, later in [(1, 1)] if removals.at_values else [(0, 1), (1, 2)]:
        near = Block(z[first][None], np.full((1, runs), hidden)) if hidden else None
        weights = np.repeat(after[stages, None], runs, axis=1)
        far = Block(z[stages + later], weights) if stages.size else None
        above, below = (near, far) if removals.downwards else (far, near)
        placings.append(Samples(runs, seen, above, below))
    return placings
