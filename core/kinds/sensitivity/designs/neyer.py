"""Neyer's D-optimal method (1994). In a log family it works on the logarithms of the levels."""

import math

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.kinds.sensitivity.designs.settings import Neyer
from curtail.core.models.maximum import maximise
from curtail.core.models.samples import Block, Samples, dot
from curtail.core.models.standards import NORMAL

_SHRINK = 0.8
_ROUNDING = 1 + 1e-9  # 4.2 − 4.1 is not more than 0.1


def guesses(design: Neyer, log: bool) -> tuple[float, float, float]:
    """The least and greatest μ, and σ. The guess of σ holds at the middle of the range."""
    if not log:
        return design.mu_min, design.mu_max, design.sigma_guess
    least, greatest = math.log(design.mu_min), math.log(design.mu_max)
    return least, greatest, math.log1p(design.sigma_guess / math.exp((least + greatest) / 2))


def wanted(design: Neyer, log: bool, levels: Floats, responses: Flags, taken: Ints) -> Floats:
    """Each campaign's next level, after at least one trial."""
    x = np.log(levels) if log else levels
    counted = np.arange(len(x))[:, None] < taken
    fired, missed = counted & responses, counted & ~responses
    lo, hi = np.where(counted, x, np.inf).min(axis=0), np.where(counted, x, -np.inf).max(axis=0)
    ceiling, floor = (
        np.where(fired, x, np.inf).min(axis=0),
        np.where(missed, x, -np.inf).max(axis=0),
    )
    overlap = floor > ceiling
    mu_min, mu_max, guess = guesses(design, log)

    # A σ below the resolution would ask for the same rounded level again and again.
    notch = np.full(len(taken), design.resolution or 0.0)
    if log:
        notch = np.log1p(notch / np.exp(np.where(floor > -np.inf, floor, lo)))
    sigma = np.full(len(taken), guess)
    if (apart := ~overlap).any():
        sigma[apart] = _shrunk(guess, x[:, apart], fired[:, apart], missed[:, apart])
    sigma = np.maximum(sigma, np.maximum(notch, 1e-11 * np.abs(hi)))

    upward = np.maximum.reduce([(mu_max + hi) / 2, hi + 2 * sigma, 2 * hi - lo])
    downward = np.minimum.reduce([(mu_min + lo) / 2, lo - 2 * sigma, 2 * lo - hi])
    mu = (np.maximum(floor, lo) + np.minimum(ceiling, hi)) / 2
    level = np.select([ceiling == np.inf, floor == -np.inf], [upward, downward], mu)

    if overlap.any():
        trials = x[:, overlap], fired[:, overlap], missed[:, overlap]
        mu[overlap], fitted = _probit(*trials, lo[overlap], hi[overlap])
        sigma[overlap] = np.maximum(fitted, notch[overlap] / 2)
    near = ceiling - floor <= sigma * _ROUNDING
    if near.any():
        mu, sigma = mu[near], sigma[near]
        level[near] = mu + sigma * _most_informative((x[:, near] - mu) / sigma, counted[:, near])
    return np.asarray(np.exp(np.minimum(level, 700))) if log else level


def _shrunk(guess: float, x: Floats, fired: Flags, missed: Flags) -> Floats:
    """The guess of σ, shrunk once for each earlier trial that it placed."""
    gaps = np.minimum.accumulate(np.where(fired, x, np.inf)) - np.maximum.accumulate(
        np.where(missed, x, -np.inf)
    )
    sigma = np.full(x.shape[1], guess)
    for gap, followed in zip(gaps, (fired | missed)[1:], strict=False):
        sigma[followed & (gap <= sigma * _ROUNDING)] *= _SHRINK
    return sigma.clip(min=1e-11 * guess)


def _probit(
    x: Floats, fired: Flags, missed: Flags, lo: Floats, hi: Floats
) -> tuple[Floats, Floats]:
    """The estimates of μ and σ, held within the levels tested."""
    below, above = Block(x, fired.astype(float)), Block(x, missed.astype(float))
    samples = Samples(len(lo), right_censored=above, left_censored=below)
    optimum = maximise(NORMAL, samples, tolerance=1e-7)
    # Where responses do not rise with the level, σ has no limit: take the widest that is allowed.
    count = samples.total(below, above)
    score = special.ndtri(samples.total(below) / count)
    flat = dot(x, fired | missed) / count - (hi - lo) * score
    mu = np.where(optimum.exists, optimum.mu, flat)
    return np.clip(mu, lo, hi), np.fmin(optimum.sigma, hi - lo)


def _most_informative(scores: Floats, counted: Flags) -> Floats:
    """The standard score z at which one more trial adds most to the information's determinant.

    A trial weighs w = φ²/(Φ(1 − Φ)). With m and v the weighted mean and variance of the scores so
    far, the gain is proportional to w(z)·((z − m)² + v). As w is even, the higher of its two peaks
    lies on the side away from m, where it is the only one.
    """
    scores = np.clip(scores, -20, 20)
    tail = special.ndtr(-np.abs(scores))
    weight = counted * np.exp(-scores * scores) / (tail * (1 - tail))
    weight /= weight.sum(axis=0)
    mean = dot(weight, scores)
    variance, lean = dot(weight, (scores - mean) ** 2), np.abs(mean)

    low, high = np.zeros_like(mean), np.full_like(mean, 2.0)
    for _ in range(32):
        z = (low + high) / 2
        share, density = special.ndtr(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        loss = 2 * z - density * (2 * share - 1) / (share * (1 - share))
        rising = 2 * (z + lean) > loss * ((z + lean) ** 2 + variance)
        low, high = np.where(rising, z, low), np.where(rising, high, z)
    return np.where(mean > 1e-7, -low, low)
