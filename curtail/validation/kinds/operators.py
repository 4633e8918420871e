"""Ways in which an operator might choose levels by hand, for a plan that states no design.

Each of the `OPERATORS` takes thresholds as [trial, campaign], in first steps from the first level.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.kinds.sensitivity.simulation import levels_of
from curtail.validation.cell import TRUE


def _by_design(thresholds: Floats, **design: object) -> Floats:
    goal = {"type": "fixed", "quantile": 0.99}
    return levels_of(
        Plan.parse({"kind": "sensitivity", "design": design, "goal": goal}), thresholds
    )


def _narrowing(thresholds: Floats, least: float) -> Floats:
    """Up and down from a step of 2, which is halved at each reversal."""
    levels, step = np.zeros_like(thresholds), np.full(thresholds.shape[1], 2.0)
    for trial in range(1, len(levels)):
        fired = thresholds[:trial][-2:] <= levels[:trial][-2:]
        step = np.where(fired[0] == fired[-1], step, np.maximum(step / 2, least))
        levels[trial] = levels[trial - 1] + np.where(fired[-1], -step, step)
    return levels


def _robbins_monro(thresholds: Floats) -> Floats:
    levels = np.zeros_like(thresholds)
    for trial in range(1, len(levels)):
        fired = thresholds[trial - 1] <= levels[trial - 1]
        levels[trial] = levels[trial - 1] + np.where(fired, -3, 3) / trial
    return levels


def _climbing(thresholds: Floats) -> Floats:
    """Up through five levels, and back to the lowest after a response."""
    levels = np.full_like(thresholds, -2.0)
    for trial in range(1, len(levels)):
        last = levels[trial - 1]
        levels[trial] = np.where((thresholds[trial - 1] <= last) | (last == 2), -2, last + 1)
    return levels


def staying(levels: Floats, thresholds: Floats, most: int) -> Floats:
    """The next level: the requirement, and after `most` responses a staircase."""
    fired = thresholds <= levels
    if not len(fired):
        return np.full(fired.shape[1], TRUE)
    return np.where(fired.sum(axis=0) < most, TRUE, levels[-1] + np.where(fired[-1], -1, 1))


OPERATORS: dict[str, Callable[[Floats], Floats]] = {
    "a staircase": partial(_by_design, type="bruceton", start=0, step=1),
    "a step halved down to an eighth": partial(_narrowing, least=0.25),
    "a step halved without end†": partial(_narrowing, least=1e-9),
    "Robbins-Monro steps†": _robbins_monro,
    "climbing until a response†": _climbing,
    "Neyer's levels†": partial(_by_design, type="neyer", mu_min=-4, mu_max=4, sigma_guess=1),
}
"""A dagger marks those that the calibration does not simulate."""
