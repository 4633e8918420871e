"""Land's (1971) exact limits on the mean of a complete lognormal sample.

Take θ = μ + σ²/2, and V² as the sum of squares of the logarithms about θ. Given V, the ratio
u = √n (mean − θ)/V has a density that is free of σ: it is proportional to
(1 − u²)^((n − 3)/2) · exp(−√n V u / 2). A limit is the θ that puts the observed u in its tail.
"""

import math

import numpy as np
from scipy import optimize, special

_NODES, _WEIGHTS = special.roots_legendre(80)
_WIDTHS = 15  # on each side of the mode; beyond them the density is nothing


def land_limits(size: int, mean: float, sd: float, confidence: float) -> tuple[float, float]:
    """One-sided limits on the log of the mean, from the `mean` and `sd` of the logarithms.

    >>> _, upper = land_limits(10, 0, 1, 0.95)
    >>> round((upper - 1 / 2) * math.sqrt(10 - 1), 3)  # Land's H
    3.103
    """

    def limit(tail: float) -> float:
        def excess(shift: float) -> float:
            return _chance_below(size, sd, shift) - tail

        reach = sd * (1 + sd) / math.sqrt(size)
        while excess(-reach) * excess(reach) > 0:
            reach *= 4
        return mean + float(optimize.brentq(excess, -reach, reach, xtol=1e-14 * reach))

    return limit(confidence), limit(1 - confidence)


def _chance_below(size: int, sd: float, shift: float) -> float:
    """The chance of a u no greater than the observed one, were θ the mean plus `shift`."""
    across, along = sd * math.sqrt(size - 1), shift * math.sqrt(size)
    # In the angle ψ, with u = −cos ψ, the density is sinⁿ⁻² ψ · exp(k cos ψ), and has one peak.
    observed, power = math.atan2(across, along), size - 2
    k = math.sqrt(size) * math.hypot(across, along) / 2
    mode = math.acos(min(2 * k / (power + math.hypot(power, 2 * k)), 1))
    reach = _WIDTHS / math.sqrt(k + power + 1)
    low, high = max(mode - reach, 0), min(mode + reach, math.pi)
    if not low < observed < high:
        return float(observed >= high)
    starts, ends = np.array([[low], [observed]]), np.array([[observed], [high]])
    angles = starts + (ends - starts) * (_NODES + 1) / 2
    logs = special.xlogy(power, np.sin(angles)) - 2 * k * np.sin(angles / 2) ** 2
    below, above = np.exp(logs - logs.max()) * (ends - starts) @ _WEIGHTS
    return float(below / (below + above))
