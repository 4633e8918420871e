"""What Neyer's design and 3pod share: their guesses, a probit fit, and the D-optimal level."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats, Ints, flagged, highest
from curtail.core.kinds.sensitivity.designs.settings import Guessed, Rig
from curtail.core.models.maximum import maximise
from curtail.core.models.samples import Block, Samples, dot
from curtail.core.models.standards import NORMAL

_LATEST, _QUICK_STEPS, _QUICK_GAIN = 4, 10, 1e-7


class Trials(NamedTuple):
    """Levels on the scale of μ, as [trial, campaign]. A trial yet to come has neither outcome."""

    x: Floats
    fired: Flags
    missed: Flags
    floor: Floats  # each campaign's highest level with no response
    ceiling: Floats  # its lowest level with a response
    ends: Floats  # its lowest level, and its highest

    @classmethod
    def of(cls, x: Floats, responses: Flags, taken: Ints) -> "Trials":
        """The first `taken` trials of each campaign."""
        counted = np.arange(len(x))[:, None] < taken
        fired, missed = counted & responses, counted & ~responses
        floor, ceiling = highest(x, missed), -highest(-x, fired)
        made = x if counted.all() else np.where(counted, x, x[0])
        return cls(x, fired, missed, floor, ceiling, np.array([made.min(axis=0), made.max(axis=0)]))

    def where(self, chosen: Flags) -> "Trials":
        """The campaigns that are flagged."""
        return self if chosen.all() else Trials._make(flagged(array, chosen) for array in self)

    @property
    def counted(self) -> Flags:
        """The trials that have been made."""
        return self.fired | self.missed


def guesses(design: Guessed, log: bool) -> tuple[float, float, float]:
    """The least and greatest μ, and σ. The guess of σ holds at the middle of the range."""
    if not log:
        return design.mu_min, design.mu_max, design.sigma_guess
    least, greatest = math.log(design.mu_min), math.log(design.mu_max)
    return least, greatest, math.log1p(design.sigma_guess / math.exp((least + greatest) / 2))


def notch_at(rig: Rig, log: bool, x: Floats) -> Floats:
    """The rig's resolution on the scale of μ. A σ below it would repeat one rounded level."""
    notch = np.full(len(x), rig.resolution or 0.0)
    return np.log1p(notch / np.exp(x)) if log else notch


def probit(trials: Trials) -> tuple[Floats, Floats]:
    """The estimates of μ and σ from outcomes that overlap, held within the levels tested."""
    (lo, hi), (mu, sigma) = trials.ends, _quick_fit(trials)
    if (hard := np.isnan(sigma)).any():
        mu[hard], sigma[hard] = _sure_fit(trials.where(hard), (hi - lo)[hard])
    return np.clip(mu, lo, hi), np.fmin(sigma, hi - lo)


def _quick_fit(trials: Trials) -> tuple[Floats, Floats]:
    """Newton's method with no safeguard; NaN where it does not soon arrive at a rising curve.

    A simulation fits after every trial of every run, and this is three times as quick.
    """
    latest = trials.x[-_LATEST:]  # they lie about the latest estimate of μ, a σ or so from it
    centre = latest.mean(axis=0)
    scale = np.maximum(latest.std(axis=0), (trials.floor - trials.ceiling) / 4)
    side = trials.missed.astype(float) - trials.fired  # zero for a trial yet to come
    x = (trials.x - centre) * (side / scale)
    found = np.full((2, len(centre)), np.nan)
    going, c, b = np.arange(len(centre)), np.zeros_like(centre), np.full_like(centre, 1.1)
    with np.errstate(all="ignore"):
        for _ in range(_QUICK_STEPS):
            _, slope, curvature = NORMAL.logsf(c * side + b * x)
            by_c, by_b, bend = dot(slope, side), dot(slope, x), curvature * side
            cc, cb, bb = dot(bend, side), dot(bend, x), dot(curvature * x, x)
            determinant = cc * bb - cb * cb
            dc, db = (cb * by_b - bb * by_c) / determinant, (cb * by_c - cc * by_b) / determinant
            c, b, gain = c + dc, b + db, (by_c * dc + by_b * db) / 2
            done = (np.abs(gain) < _QUICK_GAIN) & (b > 1e-3)
            found[:, going[done]] = c[done], b[done]
            if not (rest := np.flatnonzero(np.abs(gain) >= _QUICK_GAIN)).size:
                break
            if rest.size < going.size:
                going, c, b = going[rest], c[rest], b[rest]
                side, x = side.take(rest, axis=1), x.take(rest, axis=1)
    return centre - scale * found[0] / found[1], scale / found[1]


def _sure_fit(trials: Trials, widest: Floats) -> tuple[Floats, Floats]:
    x = trials.x
    below, above = Block(x, trials.fired.astype(float)), Block(x, trials.missed.astype(float))
    samples = Samples(len(widest), right_censored=above, left_censored=below)
    optimum = maximise(NORMAL, samples, tolerance=1e-7)
    # Where responses do not rise with the level, σ has no limit: take the widest that is allowed.
    count = samples.total(below, above)
    flat = dot(x, trials.counted) / count - widest * special.ndtri(samples.total(below) / count)
    return np.where(optimum.exists, optimum.mu, flat), optimum.sigma


def information(trials: Trials, mu: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Each trial's standard score, and its weight in the information, w = φ²/(Φ(1 − Φ))."""
    scores = np.clip((trials.x - mu) / sigma, -20, 20)
    log, slope, _ = NORMAL.logsf(np.abs(scores))
    tail = np.exp(log)
    return scores, trials.counted * slope * slope * tail / (1 - tail)


def most_informative(trials: Trials, mu: Floats, sigma: Floats) -> Floats:
    """The level at which one more trial adds most to the information's determinant.

    With m and v the weighted mean and variance of the scores so far, the gain at the score z is
    proportional to w(z)·((z − m)² + v). As w is even, the higher of its two peaks lies on the side
    away from m, where it is the only one.
    """
    scores, weight = information(trials, mu, sigma)
    weight /= weight.sum(axis=0)
    mean = dot(weight, scores)
    variance, lean = dot(weight, (scores - mean) ** 2), np.abs(mean)

    z = np.full_like(mean, 1.6)  # beyond the peak, from where Newton's method cannot overshoot
    for _ in range(50):
        share, density = special.ndtr(z), np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        up, down, reach = density / (1 - share), density / share, z + lean
        loss, bend = 2 * z - up + down, 2 - up * (up - z) - down * (down + z)
        square = reach * reach + variance
        step = (loss * square - 2 * reach) / (bend * square + 2 * loss * reach - 2)
        z -= step
        if not (step > 1e-9).any():
            break
    return mu + sigma * np.where(mean > 1e-7, -z, z)
