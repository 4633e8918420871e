"""The signed root of the likelihood ratio for a quantile, with σ profiled out, and its inverse.

"The p-quantile is θ" says that the standard score at θ is z_p. About θ, that fixes c and leaves a
concave problem in b. The root is r(θ) = ±√(2(sup ℓ − sup ℓ given θ)), positive when the data put
the quantile above θ. It never rises with θ, and it needs no maximum to exist.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.models.likelihood import HESSIAN, LOGLIK, likelihood
from curtail.core.models.maximum import Maximum
from curtail.core.models.newton import newton
from curtail.core.models.separation import EDGE, Separation, binomial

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

    optimum: Maximum
    p: float

    @property
    def estimate(self) -> Floats:
        """The quantile at the maximum, on the scale of μ; NaN where there is none."""
        return self.optimum.centre + self.optimum.scale * self._estimate

    def root(self, theta: Floats | float) -> Floats:
        """The signed root at θ, given on the scale of μ."""
        return self._at((theta - self.optimum.centre) / self.optimum.scale).root

    def solve(self, columns: Ints, roots: Floats) -> Floats:
        """The θ at which each of these samples has that root; infinite where it never does.

        A positive root gives a lower bound, and a negative one an upper bound.
        """
        found = np.where(roots > 0, -np.inf, np.inf)
        open_ = np.flatnonzero(self._take(columns)._reaches(roots))
        if open_.size:
            found[open_] = self._take(columns[open_])._search(roots[open_])
        return self.optimum.centre[columns] + self.optimum.scale[columns] * found

    @property
    def _score(self) -> float:
        return float(self.optimum.standard.quantile(self.p))

    @property
    def _estimate(self) -> Floats:
        return (self._score - self.optimum.c) / self.optimum.b

    def _take(self, columns: Ints) -> "Profile":
        optimum = self.optimum
        separation = Separation(
            *(getattr(optimum.separation, f.name)[columns] for f in fields(Separation))
        )
        arrays = {
            name: getattr(optimum, name)[columns]
            for name in ("centre", "scale", "exists", "c", "b")
        }
        samples, terms = optimum.samples.take(columns), optimum.terms[:, columns]
        return Profile(
            replace(optimum, samples=samples, separation=separation, terms=terms, **arrays), self.p
        )

    def _at(self, theta: Floats, guess: Floats | None = None) -> _Point:
        """The signed root at θ, in the centred and scaled units, with a `guess` of the best b."""
        optimum = self.optimum
        loglik, by_c, b = self._constrained(theta, guess)
        side = np.where(optimum.exists, self._estimate - theta, -by_c)
        root = np.copysign(np.sqrt(2 * np.maximum(optimum.terms[LOGLIK] - loglik, 0)), side)
        with np.errstate(all="ignore"):
            return _Point(root, b * by_c / root, b)

    def _constrained(self, theta: Floats, guess: Floats | None) -> tuple[Floats, Floats, Floats]:
        """The greatest log-likelihood given θ, its slope in c, and the b that reaches it."""
        optimum, data, p = self.optimum, self.optimum.separation, self.p
        about = optimum.samples.rescaled(theta, np.ones(1))
        c = np.full(about.size, self._score)
        if optimum.known_sigma:
            loglik, by_c = likelihood(optimum.standard, about, c, optimum.b)[:2]
            return loglik, by_c, optimum.b
        # The best b is infinite if θ lies in every interval, and zero if the slope at zero is not
        # uphill. Either way the likelihood is binomial.
        infinite = (data.floor <= theta + EDGE) & (theta <= data.ceiling + EDGE)
        slope = (data.sum_below - theta * data.left_censored) / p
        slope -= (data.sum_above - theta * data.right_censored) / (1 - p)
        interior = ~infinite & ((data.located > 0) | (slope > EDGE))
        loglik, by_c, b = np.full((3, about.size), np.nan)
        if not interior.all():
            ending = data.on_ceiling * (theta >= data.ceiling - EDGE)
            starting = data.on_floor * (theta <= data.floor + EDGE)
            hits = np.where(infinite, ending, data.left_censored)
            misses = np.where(infinite, starting, data.right_censored)
            loglik, by_c = binomial(hits, misses, p), hits / p - misses / (1 - p)
        if interior.any():
            samples, start = about.where(interior), self._start(theta, guess)[interior]
            best = newton(optimum.standard, samples, c[interior], start, "b", TOLERANCE)
            b[interior], (loglik[interior], by_c[interior]) = best.b, best.terms[:2]
        return loglik, by_c, b

    def _start(self, theta: Floats, guess: Floats | None) -> Floats:
        """A b near the best, kept out of the steep tail. With no maximum, a complete normal's."""
        optimum, score = self.optimum, self._score
        offset = np.where(optimum.exists, -optimum.c / optimum.b, 0) - theta
        square = np.where(optimum.exists, optimum.b**-2, 1) + offset * offset
        b = (np.sqrt((score * offset) ** 2 + 4 * square) - score * offset) / (2 * square)
        for better in (self._from_the_peak(theta), guess):
            b = b if better is None else np.where(better > 0, better, b)
        return np.minimum(
            b, (4 - min(score, 0)) / np.maximum(optimum.separation.floor - theta, 1e-100)
        )

    def _from_the_peak(self, theta: Floats) -> Floats:
        """The best b, were ℓ a quadratic but for its term in log b, as a complete normal's is."""
        optimum, located = self.optimum, self.optimum.separation.located
        (cc, cb, bb), b = optimum.terms[HESSIAN], optimum.b
        with np.errstate(all="ignore"):
            lean, pull = cb - theta * cc, located / b
            bend = theta * (cb + lean) - bb - pull / b
            slope = lean * (self._score - optimum.c - b * theta) - pull + bend * b
            best = (slope + np.sqrt(slope * slope + 4 * bend * located)) / (2 * bend)
        return np.where(np.isfinite(best), best, 0)

    def _reaches(self, roots: Floats) -> Flags:
        """Whether the root ever gets that far. With one-sided data alone, it levels off."""
        separation, lower = self.optimum.separation, roots > 0
        if self.optimum.known_sigma:
            farthest = np.where(
                np.where(lower, separation.right_censored, separation.left_censored) > 0, np.inf, 0
            )
        else:
            share = separation.left_censored / np.maximum(
                separation.left_censored + separation.right_censored, 1e-300
            )
            share = np.where(lower, np.maximum(share, self.p), np.minimum(share, self.p))
            farthest = 2 * (
                self.optimum.terms[LOGLIK]
                - binomial(separation.left_censored, separation.right_censored, share)
            )
        return np.isfinite(roots) & ((separation.located > 0) | (farthest > roots * roots + 1e-9))

    def _search(self, roots: Floats) -> Floats:
        """Newton's method on θ, inside a bracket that bisection falls back on."""
        found = np.where(roots > 0, -np.inf, np.inf)
        theta = self._first_try(roots)
        peaked = np.where(self.optimum.exists, self._estimate, -found)
        left, right = np.minimum(peaked, found), np.maximum(peaked, found)
        # With no overlap, the root jumps at the edge of the gap, which is the first try.
        at_edge = (
            self.optimum.separation.collapses
            & ~self.optimum.exists
            & (not self.optimum.known_sigma)
        )
        searching, profile, b = np.arange(len(roots)), self, None
        for _ in range(_MOST_STEPS):
            root, slope, b = profile._at(theta, b)
            excess = root - roots
            left, right = np.where(excess >= 0, theta, left), np.where(excess >= 0, right, theta)
            with np.errstate(all="ignore"):
                reach = 1 + np.abs(theta)
                step = theta + np.clip(-excess / slope, -20 * reach, 20 * reach)
                inside = (step >= left) & (step <= right) & (slope < 0)
                fallback = np.where(
                    np.isinf(right - left),
                    theta + np.copysign(2 * reach, excess),
                    (left + right) / 2,
                )
            near = inside & (np.abs(excess) < 2e-4) & (np.abs(step - theta) < 1e-3 * reach)
            jumped = at_edge & (excess * roots >= 0)
            theta = np.where(jumped, theta, np.where(inside, step, fallback))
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
        optimum, separation, theta = self.optimum, self.optimum.separation, self._estimate
        cc, cb, bb = -optimum.terms[HESSIAN]
        with np.errstate(all="ignore"):
            spread = (bb - 2 * theta * cb + theta * theta * cc) / (cc * bb - cb * cb)
            wald = theta - roots * np.sqrt(1 / cc if optimum.known_sigma else spread) / optimum.b
        edge = np.where(
            separation.collapses, np.where(roots > 0, separation.floor, separation.ceiling), 0
        )
        start = np.where(optimum.exists, np.clip(wald, theta - 1e3, theta + 1e3), edge)
        return np.where(np.isfinite(start), start, np.nan_to_num(theta) - np.sign(roots))
