"""The level of the next trial under any design, for many campaigns at once."""

import math

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.errors import InputError
from curtail.core.kinds.sensitivity.designs import bruceton, fixed_levels, langlie, neyer, three_pod
from curtail.core.kinds.sensitivity.designs.probit import guesses
from curtail.core.kinds.sensitivity.designs.rig import applicable
from curtail.core.kinds.sensitivity.designs.settings import (
    Adaptive,
    Bruceton,
    Design,
    FixedLevels,
    Guessed,
    Langlie,
    Neyer,
    ThreePod,
)
from curtail.core.models.distributions import Family
from curtail.core.sequential.looks import WIDE

_SIGMAS_IN_RANGE = 8  # Langlie's limits should enclose every threshold: μ ± 4σ
_OPERATORS_ROUNDING = 0.1  # of the design's spread


def next_levels(
    design: Design,
    family: Family,
    levels: Floats,
    responses: Flags,
    taken: Ints | None = None,
    quantile: float = 0.5,
) -> Floats:
    """The level to apply next in each campaign, in the user's unit and within the rig's reach.

    `levels` and `responses` are [trial, campaign], as really applied. Only the first
    `taken[campaign]` trials count; by default, all. 3pod homes in on the `quantile`.

    >>> from curtail.core.models.distributions import FAMILIES
    >>> levels, responses = np.array([[4.0, 4.0]]), np.array([[True, False]])
    >>> next_levels(Bruceton(start=4, step=0.2), FAMILIES["normal"], levels, responses).tolist()
    [3.8, 4.2]
    """
    taken = np.full(levels.shape[1], len(levels)) if taken is None else taken
    if isinstance(design, FixedLevels):
        return fixed_levels.in_order(design, taken.max() + 1)[taken]
    wanted = np.full(len(taken), _first(design, family.log))
    # A staircase reads one row; the others read them all, so they go in pieces.
    width = max(len(taken) if isinstance(design, Bruceton) else WIDE // max(len(levels), 1), 1)
    for first in range(0, len(taken), width):
        part = slice(first, first + width)
        if rows := taken[part].max():
            history = levels[:rows, part], responses[:rows, part], np.maximum(taken[part], 1)
            after = _after(design, family.log, quantile, *history)
            wanted[part] = np.where(taken[part], after, wanted[part])
    positive = family.log or (isinstance(design, Bruceton) and design.ratio is not None)
    return applicable(design, wanted, positive, _spread(design, 0))


def assumed_sigma(design: Design, family: Family, near: float) -> float:
    """The σ that the design's settings suit, on the scale of μ, about the level `near`.

    It is a staircase's step, the guess of Neyer or 3pod, an eighth of Langlie's range, or a quarter
    of the range of fixed levels. A single level suggests nothing, so a tenth of it stands in.
    """
    if isinstance(design, Guessed):
        return guesses(design, family.log)[2]
    if isinstance(design, FixedLevels):
        x = family.transform(design.levels)
        x = x[np.isfinite(x)]
        return float(np.ptp(x)) / 4 or 0.1 * (1 if family.log else abs(float(x[0])) or 1)
    if near <= 0:
        near = _first(design, family.log)
    if family.log:
        return math.log1p(_spread(design, near) / near)
    if isinstance(design, Bruceton) and design.ratio is not None:
        return near * math.log(design.ratio)
    return _spread(design, near)


def same_level(design: Adaptive, applied: Floats, advised: Floats) -> Flags:
    """Whether levels count as the advised ones: within a tenth of the σ that the design suits."""
    if isinstance(design, Bruceton) and design.ratio is not None:
        spread = np.abs(advised) * (1 - 1 / design.ratio)
    else:
        spread = np.asarray(_spread(design, 0))
    allowed = np.maximum(_OPERATORS_ROUNDING * spread, (design.resolution or 0) / 2)
    return np.less_equal(np.abs(applied - advised), allowed * (1 - 1e-9))


def require_suited(design: Design, family: Family) -> None:
    """Refuse settings that would lead a log family to levels of zero or less."""
    if not family.log:
        return
    cause = f"the {family.name} distribution has only levels above zero"
    if isinstance(design, Langlie) and design.lower < 0:
        raise InputError(f"must be zero or more: {cause}", "design.lower")
    if isinstance(design, FixedLevels) and (min(design.levels) < 0 or max(design.levels) == 0):
        raise InputError(f"must be above zero, but for a control: {cause}", "design.levels")
    for field in ("start", "mu_min", "maximum"):
        value = getattr(design, field, None)
        if value is not None and value <= 0:
            raise InputError(f"must be above zero: {cause}", f"design.{field}")
    if design.reach[1] <= (design.resolution or 0):
        raise InputError(f"leaves fewer than two levels: {cause}", "design.resolution")


def _first(design: Adaptive, log: bool) -> float:
    match design:
        case Bruceton():
            return design.start
        case Langlie():
            return (design.lower + design.upper) / 2
        case Neyer():
            middle = sum(guesses(design, log)[:2]) / 2
            return math.exp(middle) if log else middle
        case ThreePod():
            return three_pod.first_level(design, log)


def _after(
    design: Adaptive, log: bool, quantile: float, levels: Floats, responses: Flags, taken: Ints
) -> Floats:
    match design:
        case Bruceton():
            return bruceton.wanted(design, log, levels, responses, taken)
        case Langlie():
            return langlie.wanted(design, levels, responses, taken)
        case Neyer():
            return neyer.wanted(design, log, levels, responses, taken)
        case ThreePod():
            return three_pod.wanted(design, log, quantile, levels, responses, taken)


def _spread(design: Adaptive, near: float) -> float:
    """The design's idea of σ in the user's unit."""
    match design:
        case Bruceton():
            return design.step_at(near)
        case Langlie():
            return (design.upper - design.lower) / _SIGMAS_IN_RANGE
        case Neyer() | ThreePod():
            return design.sigma_guess
