"""Gleit's estimators of an exponential mean θ (1983, Appendix A), for a batch of samples."""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.published.solving import root

CHOICE = "truncation"
CONSTANTS = {"zero": 0.0, "half": 0.5, "limit": 1.0}
"""What may stand in for a non-detect, as a share of the limit."""


def estimates(mean: Floats, least: Floats, seen: int, hidden: int) -> dict[str, Floats]:
    """θ by each estimator, from the `mean` and the `least` of the values seen; NaN if none exists.

    All are in units of the limit. Fill-in with expected values is maximum likelihood (part VI).
    """
    size, largest = seen + hidden, 4 * (seen + hidden) * float(mean.max())

    def modified(estimate: Floats) -> Floats:  # equations 8 and 29
        def excess(theta: Floats) -> Floats:
            return np.asarray(theta + 1 + hidden / size / np.expm1(-1 / theta) - estimate)

        return root(excess, 1e-9, largest, len(mean))

    def likelihood_equation(theta: Floats) -> Floats:  # equation 5, with its sign put right
        return np.asarray(theta + hidden / seen / np.expm1(np.minimum(1 / theta, 700)) - mean)

    likeliest = root(likelihood_equation, 1e-9, largest, len(mean))
    found = {"maximum_likelihood": likeliest, "modified_maximum_likelihood": modified(likeliest)}
    found["blie"] = np.where(mean > least, mean - least, np.nan)  # equation 15
    found["blue"] = found["blie"] * seen / max(seen - 1, 1)  # equation 24
    for name, constant in CONSTANTS.items():
        filled = (seen * mean + hidden * constant) / size  # equation 26
        found[f"fill_in_{name}"], found[f"modified_fill_in_{name}"] = filled, modified(filled)
    found["truncation"] = np.where(mean > 1, mean - 1, np.nan)  # equation 33
    return found
