"""Neyer's D-optimal method (1994). In a log family it works on the logarithms of the levels."""

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.kinds.sensitivity.designs.probit import (
    Trials,
    guesses,
    most_informative,
    notch_at,
    probit,
)
from curtail.core.kinds.sensitivity.designs.settings import Neyer

_SHRINK = 0.8
_ROUNDING = 1 + 1e-9  # 4.2 − 4.1 is not more than 0.1


def wanted(design: Neyer, log: bool, levels: Floats, responses: Flags, taken: Ints) -> Floats:
    """Each campaign's next level, after at least one trial."""
    trials = Trials.of(np.log(levels) if log else levels, responses, taken)
    (lo, hi), floor, ceiling = trials.ends, trials.floor, trials.ceiling
    overlap = floor > ceiling
    mu_min, mu_max, guess = guesses(design, log)

    notch = notch_at(design, log, np.where(floor > -np.inf, floor, lo))
    sigma = np.full(len(taken), guess)
    if (apart := ~overlap).any():
        sigma[apart] = _shrunk(guess, trials.where(apart))
    sigma = np.maximum(sigma, np.maximum(notch, 1e-11 * np.abs(hi)))

    upward = np.maximum.reduce([(mu_max + hi) / 2, hi + 2 * sigma, 2 * hi - lo])
    downward = np.minimum.reduce([(mu_min + lo) / 2, lo - 2 * sigma, 2 * lo - hi])
    mu = (np.maximum(floor, lo) + np.minimum(ceiling, hi)) / 2
    level = np.select([ceiling == np.inf, floor == -np.inf], [upward, downward], mu)

    if overlap.any():
        mu[overlap], fitted = probit(trials.where(overlap))
        sigma[overlap] = np.maximum(fitted, notch[overlap] / 2)
    near = ceiling - floor <= sigma * _ROUNDING
    if near.any():
        level[near] = most_informative(trials.where(near), mu[near], sigma[near])
    return np.asarray(np.exp(np.minimum(level, 700))) if log else level


def _shrunk(guess: float, trials: Trials) -> Floats:
    """The guess of σ, shrunk once for each earlier trial that it placed."""
    ceilings = np.minimum.accumulate(np.where(trials.fired, trials.x, np.inf))
    floors = np.maximum.accumulate(np.where(trials.missed, trials.x, -np.inf))
    sigma = np.full(len(trials.floor), guess)
    for gap, followed in zip(ceilings - floors, trials.counted[1:], strict=False):
        sigma[followed & (gap <= sigma * _ROUNDING)] *= _SHRINK
    return sigma.clip(min=1e-11 * guess)
