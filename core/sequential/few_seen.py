"""The boundary for one look at a sample that a fixed limit cut after very few values.

The pivot for r values seen treats the cut as if it had come at the r-th. Two values then say next
to nothing of σ, and the bound beyond the cut runs to absurd sizes. At a fixed time or limit, the
root's distribution depends only on the share of the population that is seen (Jeng and Meeker 2000),
so here the boundary is the worst over that share.
"""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.models.maximum import maximise
from curtail.core.models.order_statistics import cumulative_hazards
from curtail.core.models.profile import TOLERANCE, Profile
from curtail.core.models.samples import Block, Samples
from curtail.core.models.standards import Standard
from curtail.core.parts import remembered_part
from curtail.core.sequential.boundaries import MONTE_CARLO_MARGIN, SEED, allowed, just_above

FEW = 3
"""Up to so many values seen, this boundary serves where it is nearer than the pivot's."""

_EXPECTED = (0.4, 0.7, 1, 1.5, 2.2, 3.2, 4.5)  # values seen
_MOST_SEEN = 16  # more come about once in 100,000 samples
_RUNS, _LEAST_CROSSINGS = 10_000, 20


@remembered_part(seconds=0.1)
def beyond_the_cut(
    standard: Standard, p: float, risk: float, size: int, from_below: bool, effort: float
) -> float:
    """How far the root must go for the bound on the censored side. Non-detects cut `from_below`."""
    runs, rows = int(max(effort * _RUNS, _LEAST_CROSSINGS / risk)), min(size, _MOST_SEEN)
    generator = np.random.default_rng(SEED)
    hazards = cumulative_hazards(generator, size - np.arange(rows, dtype=float), runs)[-rows:]
    shares = -np.expm1(-hazards)

    def scores(seen_share: Floats) -> Floats:
        seen_share = np.clip(seen_share, 1e-15, 1 - 1e-15)
        return standard.quantile(1 - seen_share if from_below else seen_share)

    def boundary(share: float) -> float:
        fitted = np.flatnonzero(shares[1] < share)  # with fewer than two, the bounds are a count's
        seen = shares[:, fitted] < share
        values = Block(scores(np.minimum(shares[:, fitted], share)), seen.astype(float))
        cut = Block(scores(np.full((1, len(fitted)), share)), size - values.count[None])
        ends = (None, cut) if from_below else (cut, None)
        optimum = maximise(standard, Samples(len(fitted), values, *ends), None, TOLERANCE)
        roots = np.zeros(runs)
        roots[fitted] = Profile(optimum, p).root(standard.quantile(p)) * (1 if from_below else -1)
        return just_above(roots, allowed(runs, risk, MONTE_CARLO_MARGIN - 1))

    return max(boundary(-np.expm1(-expected / size)) for expected in _EXPECTED)
