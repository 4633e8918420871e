"""The design that trials seem to have followed, where the plan states none."""

import numpy as np

from curtail.core.errors import InputError
from curtail.core.kinds.sensitivity.designs.settings import Bruceton, FixedLevels
from curtail.core.models.observations import Observations

_LEAST_TRIALS, _LEAST_EACH = 8, 4
_ROUNDING = 0.1  # of a step
_SLIPS = 0.1  # the share of the moves that may break the rule


def recognised(trials: Observations) -> Bruceton | FixedLevels | None:
    """A staircase, or else levels that each had the same number of trials."""
    if trials.size < _LEAST_TRIALS:
        return None
    try:
        return _staircase(trials) or _tally(trials)
    except InputError:  # no plan could state it
        return None


def _staircase(trials: Observations) -> Bruceton | None:
    levels, fired = trials.limits, trials.left_censored
    if (trials.counts > 1).any() or fired.all() or not fired.any():
        return None
    fits = []
    for log in (False, True) if levels.min() > 0 else (False,):
        moves = np.diff(np.log(levels) if log else levels) * np.where(fired[:-1], -1, 1)
        if (step := float(np.median(moves))) > 0:
            misfit = np.abs(moves / step - 1)
            fits.append((np.mean(misfit >= _ROUNDING), np.median(misfit), log, step))
    if not fits or min(fits)[0] > _SLIPS:
        return None
    _, _, log, step = min(fits)
    if log:
        return Bruceton.parse({"start": levels[0], "ratio": 1 + float(f"{np.expm1(step):.4g}")})
    return Bruceton.parse({"start": levels[0], "step": float(f"{step:.6g}")})


def _tally(trials: Observations) -> FixedLevels | None:
    levels, which = np.unique(trials.limits, return_inverse=True)
    counts = np.bincount(which, trials.counts)
    if np.ptp(counts) or counts[0] < _LEAST_EACH:
        return None
    return FixedLevels.parse({"levels": levels.tolist(), "each": int(counts[0])})
