"""Turning simulated roots into a boundary that errs on the safe side."""

import math

import numpy as np

from curtail.core.arrays import Floats

SEED = 1969
"""Every calibration draws from this seed, so that a plan always gets the same rule."""

MONTE_CARLO_MARGIN = 2.33
"""Standard errors by which a simulated error rate must be under the one that is promised."""

_LEAST = 0.05  # a boundary never comes nearer to zero, where the two would change places


def allowed(runs: int, risk: float, margin: float = MONTE_CARLO_MARGIN) -> int:
    """How many of the simulated campaigns may cross a boundary."""
    return max(math.floor(runs * risk - margin * math.sqrt(runs * risk * (1 - risk))), 0)


def just_above(roots: Floats, crossing: int) -> float:
    """The least boundary that at most `crossing` of the roots reach.

    Counts leave atoms in the roots' distribution. The boundary lies clear above one, never on it.
    """
    place = max(len(roots) - 1 - crossing, 0)
    return max(float(np.partition(roots, place)[place]) + 1e-4, _LEAST)
