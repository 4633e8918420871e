"""The signed root of the likelihood ratio for a quantile, with σ profiled out, and its inverse.

"The p-quantile is θ" says that the standard score at θ is z_p. About θ, that fixes c and leaves a
concave problem in b. The root is r(θ) = ±√(2(sup ℓ − sup ℓ given θ)), positive when the data put
the quantile above θ. It never rises with θ, and it needs no maximum to exist.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.fitting.likelihood import likelihood
from curtail.core.fitting.maximum import Maximum
from curtail.core.fitting.newton import climb
from curtail.core.fitting.pattern import EDGE, Pattern, binomial

TOLERANCE = 1e-5
"""Enough for a root: with the last step, the log-likelihood is then good to about 1e-8."""

_MOST_STEPS = 200


class _Point(NamedTuple):
    root: Floats
    slope: Floats  # of the root, with θ
    b: Floats


@dataclass(frozen=True)
class Profile:
    """The evidence of each sample about its `p`-quantile. Its supremum must be finite."""

    peak: Maximum
    p: float

    @property
    def estimate(self) -> Floats:
        """The quantile at the maximum, on the scale of μ; NaN where there is none."""
        return self.peak.centre + self.peak.scale * self._estimate

    def root(self, theta: Floats | float) -> Floats:
        """The signed root at θ, given on the scale of μ."""
        return self._at((theta - self.peak.centre) / self.peak.scale).root

    def solve(self, columns: Ints, roots: Floats) -> Floats:
        """The θ at which each of these samples has that root; infinite where it never does.

        A positive root gives a lower bound, and a negative one an upper bound.
        """
        found = np.where(roots > 0, -np.inf, np.inf)
        open_ = np.flatnonzero(self._take(columns)._reaches(roots))
        if open_.size:
            found[open_] = self._take(columns[open_])._search(roots[open_])
        return self.peak.centre[columns] + self.peak.scale[columns] * found

    @property
    def _score(self) -> float:
        return float(self.peak.standard.quantile(self.p))

    @property
    def _estimate(self) -> Floats:
        return (self._score - self.peak.c) / self.peak.b

    def _take(self, columns: Ints) -> "Profile":
        peak = self.peak
        pattern = Pattern(*(getattr(peak.pattern, f.name)[columns] for f in fields(Pattern)))
        arrays = {
            name: getattr(peak, name)[columns] for name in ("centre", "scale", "exists", "c", "b")
        }
        samples, terms = peak.samples.take(columns), peak.terms[:, columns]
        return Profile(
            replace(peak, samples=samples, pattern=pattern, terms=terms, **arrays), self.p
        )

    def _at(self, theta: Floats, guess: Floats | None = None) -> _Point:
        peak, pattern, p = self.peak, self.peak.pattern, self.p
        about = peak.samples.rescaled(theta, np.ones(1))
        c = np.full(about.size, self._score)
        if peak.known_sigma:
            b = peak.b
            height, pull = likelihood(peak.standard, about, c, b)[:2]
        else:
            # The best b may be infinite or zero. The likelihood is then binomial.
            sharp = (pattern.floor <= theta + EDGE) & (theta <= pattern.ceiling + EDGE)
            rise = (pattern.sum_below - theta * pattern.below) / p
            rise -= (pattern.sum_above - theta * pattern.above) / (1 - p)
            smooth = ~sharp & ((pattern.located > 0) | (rise > EDGE))
            height, pull, b = np.full((3, about.size), np.nan)
            if not smooth.all():
                hits = np.where(
                    sharp, pattern.on_ceiling * (theta >= pattern.ceiling - EDGE), pattern.below
                )
                misses = np.where(
                    sharp, pattern.on_floor * (theta <= pattern.floor + EDGE), pattern.above
                )
                height, pull = binomial(hits, misses, p), hits / p - misses / (1 - p)
            if smooth.any():
                start = self._start(theta, guess)[smooth]
                top = climb(peak.standard, about.where(smooth), c[smooth], start, "b", TOLERANCE)
                b[smooth], height[smooth], pull[smooth] = top.b, top.terms[0], top.terms[1]
        side = np.where(peak.exists, self._estimate - theta, -pull)
        root = np.copysign(np.sqrt(2 * np.maximum(peak.terms[0] - height, 0)), side)
        with np.errstate(all="ignore"):
            return _Point(root, b * pull / root, b)

    def _start(self, theta: Floats, guess: Floats | None) -> Floats:
        """The b that would be best for a complete normal sample, kept out of the steep tail."""
        peak, score = self.peak, self._score
        offset = np.where(peak.exists, -peak.c / peak.b, 0) - theta
        square = np.where(peak.exists, peak.b**-2, 1) + offset * offset
        b = (np.sqrt((score * offset) ** 2 + 4 * square) - score * offset) / (2 * square)
        if guess is not None:
            b = np.where(guess > 0, guess, b)
        return np.minimum(b, (4 - min(score, 0)) / np.maximum(peak.pattern.floor - theta, 1e-100))

    def _reaches(self, roots: Floats) -> Flags:
        """Whether the root ever gets that far. With one-sided data alone, it levels off."""
        pattern, lower = self.peak.pattern, roots > 0
        if self.peak.known_sigma:
            farthest = np.where(np.where(lower, pattern.above, pattern.below) > 0, np.inf, 0)
        else:
            share = pattern.below / np.maximum(pattern.below + pattern.above, 1e-300)
            share = np.where(lower, np.maximum(share, self.p), np.minimum(share, self.p))
            farthest = 2 * (self.peak.terms[0] - binomial(pattern.below, pattern.above, share))
        return np.isfinite(roots) & ((pattern.located > 0) | (farthest > roots * roots + 1e-9))

    def _search(self, roots: Floats) -> Floats:
        """Newton's method on θ, inside a bracket that bisection falls back on."""
        found = np.where(roots > 0, -np.inf, np.inf)
        theta = self._first_try(roots)
        peaked = np.where(self.peak.exists, self._estimate, -found)
        left, right = np.minimum(peaked, found), np.maximum(peaked, found)
        # With no overlap, the root jumps at the edge of the gap, which is the first try.
        at_edge = self.peak.pattern.collapses & ~self.peak.exists & (not self.peak.known_sigma)
        searching, profile, b = np.arange(len(roots)), self, None
        for _ in range(_MOST_STEPS):
            root, slope, b = profile._at(theta, b)
            excess = root - roots
            left, right = np.where(excess >= 0, theta, left), np.where(excess >= 0, right, theta)
            with np.errstate(all="ignore"):
                reach = 1 + np.abs(theta)
                newton = theta + np.clip(-excess / slope, -20 * reach, 20 * reach)
                inside = (newton >= left) & (newton <= right) & (slope < 0)
                fallback = np.where(
                    np.isinf(right - left),
                    theta + np.copysign(2 * reach, excess),
                    (left + right) / 2,
                )
            near = inside & (np.abs(excess) < 2e-4) & (np.abs(newton - theta) < 1e-3 * reach)
            jumped = at_edge & (excess * roots >= 0)
            theta = np.where(jumped, theta, np.where(inside, newton, fallback))
            done = jumped | near | (right - left < 1e-11 * reach)
            found[searching[done]] = theta[done]
            rest = np.flatnonzero(~done & (reach < 1e60))
            if not rest.size:
                break
            if rest.size < done.size:
                profile, searching, roots = profile._take(rest), searching[rest], roots[rest]
                theta, left, right, b = theta[rest], left[rest], right[rest], b[rest]
            at_edge = np.zeros(rest.size, dtype=bool)
        return found

    def _first_try(self, roots: Floats) -> Floats:
        """Wald's bound where there is a maximum; else the edge of the data."""
        peak, pattern, theta = self.peak, self.peak.pattern, self._estimate
        cc, cb, bb = -peak.terms[3:]
        with np.errstate(all="ignore"):
            spread = (bb - 2 * theta * cb + theta * theta * cc) / (cc * bb - cb * cb)
            wald = theta - roots * np.sqrt(1 / cc if peak.known_sigma else spread) / peak.b
        edge = np.where(pattern.collapses, np.where(roots > 0, pattern.floor, pattern.ceiling), 0)
        start = np.where(peak.exists, np.clip(wald, theta - 1e3, theta + 1e3), edge)
        return np.where(np.isfinite(start), start, np.nan_to_num(theta) - np.sign(roots))
