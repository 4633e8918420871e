"""Boundaries for a single look, as a `fixed` goal takes.

When a test stops at its r-th failure, the root at the true quantile is a pivot: its distribution
depends on the counts alone, as does that of Ito's K (section 2.3). Its quantiles give exact limits.
A cut at a time or a detection limit falls between two order statistics, and each bound then takes
the one that is less in its favour. For the exponential these are the usual χ² limits.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats
from curtail.core.models.distributions import FAMILIES, Family
from curtail.core.models.fit import CHUNK
from curtail.core.models.maximum import maximise
from curtail.core.models.profile import TOLERANCE, Profile
from curtail.core.models.samples import Block, Samples, dot
from curtail.core.models.standards import NORMAL, SMALLEST_EXTREME, Standard
from curtail.core.parts import remembered_part
from curtail.core.sequential.boundaries import SEED, allowed, just_above
from curtail.core.sequential.few_seen import FEW, beyond_the_cut
from curtail.core.sequential.looks import InterimData
from curtail.core.sequential.signed_root import SignedRoot, count_root

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_MOST_SIMULATED = 100  # a larger sample borrows the wider boundaries of this one


def one_look(
    plan: Plan, statistic: SignedRoot, risk: float, effort: float = 1, fixed_cut: bool = False
) -> tuple[Floats, Floats]:
    """The boundaries at each look, were it the only one. Each is crossed with the chance `risk`.

    With `fixed_cut`, a sample that a time or a limit cut after very few values is treated as such.
    """
    cases = np.array([statistic.fitted, *_counts(plan, statistic.interim)]).astype(int).T
    distinct, which = np.unique(cases, axis=0, return_inverse=True)
    family, p = statistic.family, plan.goal.quantile
    known = plan.known_sigma(family) is not None
    found = []
    for fitted, at_failure, seen, below, above, outer_below, outer_above in distinct.tolist():
        size = below + seen + above
        if not fitted or not size:
            found.append(by_count(size, p, risk))
            continue
        # One censored among the values seen says less than one beyond them all, and more than none.
        pairs = [
            _by_pivot(family.name, known, p, risk, counts, bool(at_failure), effort)
            for counts in {(below, seen, above), (outer_below, seen, outer_above)}
        ]
        upper, lower = max(upper for upper, _ in pairs), min(lower for _, lower in pairs)
        if fixed_cut and seen <= FEW and not (known or at_failure):
            if outer_above == size - seen > seen:
                lower = max(lower, -beyond_the_cut(family.standard, p, risk, size, False, effort))
            if outer_below == size - seen > seen:
                upper = min(upper, beyond_the_cut(family.standard, p, risk, size, True, effort))
        found.append((upper, lower))
    boundaries = np.array(found)[which.ravel()]
    return boundaries[:, 0], boundaries[:, 1]


def _counts(plan: Plan, interim: InterimData) -> list[Floats | Flags]:
    """Whether a look is at an exact failure; how many are seen and hidden; how many beyond all."""
    lower, upper, weight = interim.low
    above = np.isposinf(upper)
    below = np.isneginf(lower) & plan.test.has_non_detects
    seen = ~above & ~below & (weight > 0)
    least = np.where(seen, upper, np.inf).min(axis=0, initial=np.inf)
    most = np.where(seen, lower, -np.inf).max(axis=0, initial=-np.inf)
    watched = np.zeros(len(least), bool) if interim.at_failure is None else interim.at_failure
    at_failure = watched & (dot(weight, seen & (lower < upper)) <= 0)
    hidden = below, above, below & (upper <= least), above & (lower >= most)
    return [at_failure, interim.observed, *(dot(weight, chosen) for chosen in hidden)]


def _has_closed_form(family: Family, known: bool, below: int, above: int) -> bool:
    """Whether the limits need no simulation: Student's, the normal's, or the exponential's."""
    if family.standard is NORMAL:
        return below == above == 0
    return family.standard is SMALLEST_EXTREME and known and below == 0


def by_count(size: int, p: float, risk: float) -> tuple[float, float]:
    """Clopper and Pearson's critical counts, as roots."""
    counts = np.arange(size + 1.0)
    roots = count_root(counts, np.array(float(size)), p)
    few = special.bdtr(counts, size, p) <= risk
    many = special.bdtr(size - counts, size, 1 - p) <= risk
    return roots[few].min(initial=np.inf) - 1e-9, roots[many].max(initial=-np.inf) + 1e-9


@lru_cache(maxsize=4096)
def _by_pivot(
    name: str,
    known: bool,
    p: float,
    risk: float,
    counts: tuple[int, int, int],
    exact: bool,
    effort: float,
) -> tuple[float, float]:
    family, (below, seen, above) = FAMILIES[name], counts
    if not _has_closed_form(family, known, below, above):
        return _simulated(family.standard, known, p, risk, counts, exact, effort)
    if family.standard is not NORMAL:
        more = 0 if exact or not above else 1
        total = special.gammaincinv([seen + more, max(seen, 1)], [1 - risk, risk])
        roots = np.sqrt(2 * (total - seen - special.xlogy(seen, total / max(seen, 1))))
        return float(roots[0]), -float(roots[1])
    if known:
        return -float(special.ndtri(risk)), float(special.ndtri(risk))
    # √n (mean − θ) / s is noncentral t, and the root rises with it.
    shift = -float(special.ndtri(p)) * math.sqrt(seen)
    means = special.nctdtrit(seen - 1, shift, np.array([1 - risk, risk])) / math.sqrt(seen - 1)
    pair = Block(np.array([means - 1, means + 1]), np.full((2, 2), seen / 2))
    roots = Profile(maximise(NORMAL, Samples(2, pair)), p).root(0.0)
    if not np.isfinite(roots).all():
        return _simulated(NORMAL, known, p, risk, counts, exact, effort)
    return max(float(roots[0]), 1e-3), min(float(roots[1]), -1e-3)


@remembered_part(seconds=0.1)
def _simulated(
    standard: Standard,
    known: bool,
    p: float,
    risk: float,
    counts: tuple[int, int, int],
    exact: bool,
    effort: float,
) -> tuple[float, float]:
    share = min(_MOST_SIMULATED / max(counts[1], 1), 1)
    below, seen, above = (math.ceil(count * share - 1e-9) for count in counts)
    runs = int(max(effort * min(20_000, 600_000 // (seen + 2)), 20 / risk))
    generator = np.random.default_rng(SEED)
    step = CHUNK // (seen + 2)
    high, low = [], []
    for first in range(0, runs, step):
        # Order statistics by their spacings, from the last hidden below to the first hidden above.
        # Stored campaigns' limits are made of these very draws, so no other sampler can serve.
        shapes = np.array([below, *[1] * (seen + 1), above], dtype=float)[:, None]
        sums = generator.gamma(shapes, size=(seen + 3, min(step, runs - first))).cumsum(axis=0)
        z = standard.quantile(np.clip(sums[:-1] / sums[-1], 1e-300, 1 - 1e-16))

        def roots(floor: Floats, ceiling: Floats, z: Floats = z) -> Floats:
            one = np.ones((1, z.shape[1]))
            samples = Samples(
                z.shape[1],
                exact=Block(z[1:-1], np.ones_like(z[1:-1])) if seen else None,
                right_censored=Block(ceiling[None], above * one) if above else None,
                left_censored=Block(floor[None], below * one) if below else None,
            )
            optimum = maximise(standard, samples, 1.0 if known else None, TOLERANCE)
            return Profile(optimum, p).root(standard.quantile(p))

        low.append(roots(z[0], z[-2]))
        high.append(low[-1] if not below and (exact or not above) else roots(z[1], z[-1]))
    crossing = allowed(runs, risk)
    return just_above(np.concatenate(high), crossing), -just_above(-np.concatenate(low), crossing)
