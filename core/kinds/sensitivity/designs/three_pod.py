"""The three-phase optimal design, 3pod (Wu and Tian 2014). A log family works on logarithms.

Phase I brings the outcomes to overlap, phase II takes D-optimal levels, and phase III homes in on
one quantile by Joseph's form of the Robbins-Monro recursion. The paper's phase III depends on the
unit of the levels. This one counts in σ, as the R package gonogo does.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import special

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.kinds.sensitivity.designs.probit import (
    Trials,
    guesses,
    information,
    most_informative,
    notch_at,
    probit,
)
from curtail.core.kinds.sensitivity.designs.rig import applicable
from curtail.core.kinds.sensitivity.designs.settings import ThreePod

_ROUNDING = 1 - 1e-9
_VARIANCES = 2.3429, 6.5079  # the range of τ²: the first level is within 3σ to 5σ, 95 times in 100
_BETA = 0.5


class _Step(IntEnum):
    """What the next trial of phase I is for."""

    REACH = 0  # to see both outcomes
    NARROW = 1  # to halve the gap between them
    PROBE = 2  # to find overlap just outside the gap
    SECOND = 3  # the other trial of a pair
    ENHANCE = 4  # to strengthen the overlap
    DONE = 5


class _Search(NamedTuple):
    """Where phase I stands. `level` is its next one, and `length` the trials that it took."""

    step: Ints
    level: Floats
    length: Ints


def first_level(design: ThreePod, log: bool) -> float:
    """A quarter of the way up the range."""
    low, high, _ = guesses(design, log)
    level = 0.75 * low + 0.25 * high
    return math.exp(level) if log else level


def wanted(
    design: ThreePod, log: bool, quantile: float, levels: Floats, responses: Flags, taken: Ints
) -> Floats:
    """Each campaign's next level, after at least one trial."""
    trials = Trials.of(np.log(levels) if log else levels, responses, taken)
    step, level, length = _phase_one(design, log, trials, taken)
    if (narrowing := step == _Step.NARROW).any():
        level[narrowing] = _mu_given_sigma(trials.where(narrowing), level[narrowing])
    switch = np.maximum(length, design.first)
    if (second := (step == _Step.DONE) & (taken < switch)).any():
        some = trials.where(second)
        level[second] = most_informative(some, *_estimates(design, log, some))
    if (third := (step == _Step.DONE) & (taken >= switch)).any():
        level[third] = _phase_three(design, log, quantile, trials.where(third), switch[third])
    return np.asarray(np.exp(np.minimum(level, 700))) if log else level


def _phase_one(design: ThreePod, log: bool, trials: Trials, taken: Ints) -> _Search:
    """Replay phase I on the levels really applied. To `NARROW`, `level` holds the guess of σ."""
    low, high, guess = guesses(design, log)
    size = len(taken)
    found = _Search(np.full(size, _Step.DONE), np.zeros(size), taken.copy())
    floor, ceiling = np.full(size, -np.inf), np.full(size, np.inf)  # the paper's M and m
    sigma, surplus = np.full(size, guess), np.zeros(size)  # of non-responses
    step, partner = np.full(size, _Step.REACH), np.full(size, np.nan)
    enhanced, probed = np.zeros(size, bool), np.zeros(size, bool)
    going = np.ones(size, bool)

    for row, (x, fired) in enumerate(zip(trials.x, trials.fired, strict=True)):
        floor = np.where(fired, floor, np.maximum(floor, x))
        ceiling = np.where(fired, np.minimum(ceiling, x), ceiling)
        surplus += np.where(fired, -1, 1)
        gap, notch = ceiling - floor, notch_at(design, log, x)
        overlap, one_sided = gap < 0, np.isinf(gap)
        sigma = np.where(probed & (step == _Step.SECOND) & ~overlap, sigma * 2 / 3, sigma)
        sigma = np.maximum(sigma, np.maximum(notch, 1e-11 * (np.abs(x) + guess)))

        # A pair is finished whatever its first trial showed, unless that was the overlap it sought.
        paired = ~np.isnan(partner) & ~(probed & overlap)
        reversed_ = overlap & (row == 1)
        step = np.select(
            [paired, enhanced, one_sided | reversed_, overlap, gap >= 1.5 * sigma * _ROUNDING],
            [_Step.SECOND, _Step.DONE, _Step.REACH, _Step.ENHANCE, _Step.NARROW],
            _Step.PROBE,
        )
        probed = np.where(paired, probed, step == _Step.PROBE)
        enhanced |= step == _Step.ENHANCE

        with np.errstate(invalid="ignore"):  # an end that is not yet seen is infinite
            stride, nudge = 1.5 * sigma, np.maximum(0.3 * sigma, notch)
            upward = high + stride * (np.rint((floor - high) / stride).clip(min=0) + 1)
            downward = low - stride * (np.rint((low - ceiling) / stride).clip(min=0) + 1)
            outside = np.array([ceiling + nudge, floor - nudge])
            probes = np.where(surplus > 0, outside, outside[::-1])
            middle, thin = (floor + ceiling) / 2, -gap < sigma * _ROUNDING
        cases = [reversed_, step == _Step.PROBE, (step == _Step.ENHANCE) & thin]
        level = np.select(
            [paired, *cases, step == _Step.ENHANCE, step == _Step.NARROW, np.isinf(ceiling)],
            [partner, low - 3 * sigma, probes[0], middle + sigma / 2, middle, sigma, upward],
            downward,
        )
        partner = np.select(cases, [high + 3 * sigma, probes[1], middle - sigma / 2], np.nan)
        if row == 0:
            level[:] = 0.25 * low + 0.75 * high

        ended = going & ((step == _Step.DONE) | (taken == row + 1))
        found.step[ended], found.level[ended] = step[ended], level[ended]
        found.length[ended] = row + 1
        if not (going := going & ~ended).any():
            break
    return found


def _mu_given_sigma(trials: Trials, sigma: Floats) -> Floats:
    """The estimate of μ with σ fixed, for outcomes with a gap between them.

    In a wide gap the likelihood is flat to every digit. So Newton's method balances the logarithms
    of the two outcomes' pulls on μ, which are nearly straight there.
    """
    floor, ceiling = trials.floor, trials.ceiling
    mu = (floor + ceiling) / 2
    for _ in range(4):
        z = np.clip(np.where(trials.fired, trials.x - mu, mu - trials.x) / sigma, -30, 1e6)
        log_pull = -z * z / 2 - special.log_ndtr(z) - math.log(2 * math.pi) / 2
        imbalance, slope = np.zeros_like(mu), np.zeros_like(mu)
        for side, chosen in ((1, trials.fired), (-1, trials.missed)):
            own = np.where(chosen, log_pull, -np.inf)
            pulls = np.exp(own - own.max(axis=0))
            imbalance += side * (own.max(axis=0) + np.log(pulls.sum(axis=0)))
            slope += (pulls * (z + np.exp(log_pull))).sum(axis=0) / pulls.sum(axis=0)
        mu = mu - sigma * imbalance / slope
    margin = (ceiling - floor) / 4  # a level at the very edge would not narrow the gap
    return np.asarray(np.clip(mu, floor + margin, ceiling - margin))


def _estimates(design: ThreePod, log: bool, trials: Trials) -> tuple[Floats, Floats]:
    mu, sigma = probit(trials)
    return mu, np.maximum(sigma, notch_at(design, log, mu) / 2)


def _phase_three(
    design: ThreePod, log: bool, quantile: float, trials: Trials, switch: Ints
) -> Floats:
    """Start at the quantile that the first `switch` trials give, and step from each later one."""
    rows = switch.max()
    earlier = Trials.of(trials.x[:rows], trials.fired[:rows], switch)
    mu, sigma = _estimates(design, log, earlier)
    z = float(special.ndtri(quantile))
    scores, weight = information(earlier, mu, sigma)
    total, first, second = ((weight * scores**power).sum(axis=0) for power in range(3))
    determinant = np.maximum(total * second - first * first, 1e-300)
    variance = np.clip((second + z * z * total) / determinant, *_VARIANCES)

    level = mu + z * sigma
    for row in range(switch.min(), len(trials.x)):
        stepping = (row >= switch) & trials.counted[row]
        k = np.sqrt(1 + _BETA**2 * variance)
        b = special.ndtr(z / k)
        a = _BETA * variance * np.exp(-((z / k) ** 2) / 2) / math.sqrt(2 * math.pi)
        a /= k * b * (1 - b)
        origin = _unrounded(design, log, trials.x[row], level)
        level = np.where(stepping, origin - sigma * a * (trials.fired[row] - b), level)
        variance = np.where(stepping, variance - b * (1 - b) * a * a, variance)
    return level


def _unrounded(design: ThreePod, log: bool, applied: Floats, wanted: Floats) -> Floats:
    """The wanted level where the rig only rounded it. Small steps would else never add up."""
    if design.resolution is None:
        return applied
    exact, made = np.exp(np.minimum([wanted, applied], 700)) if log else (wanted, applied)
    rounded = np.abs(applicable(design, exact, log) - made) < 1e-6 * design.resolution
    return np.where(rounded & (np.abs(exact - made) < 0.501 * design.resolution), wanted, applied)
