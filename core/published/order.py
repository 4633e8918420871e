"""Moments of order statistics, and the best linear unbiased estimates that follow from them."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from curtail.core.arrays import Floats

_REACH = 26  # in logits: the mass beyond is under 10⁻⁹ for any size that is taken


def moments(quantile: Callable[[Floats], Floats], size: int) -> tuple[Floats, Floats]:
    """The means and the covariance matrix of the ordered values of a sample.

    Uniform order statistics i < j are U and U + (1 − U)·V, for independent U ~ Beta(i, n − i + 1)
    and V ~ Beta(j − i, n − j + 1). Both are integrated on one even grid of logits, where the
    trapezoid rule converges geometrically.

    >>> means, _ = moments(special.ndtri, 2)
    >>> round(float(means[1]) * math.sqrt(math.pi), 8)
    1.0
    """
    logits = np.arange(-_REACH, _REACH, min(0.5, 1.5 / math.sqrt(size)))
    u, log_u, log_rest = (
        special.expit(logits),
        special.log_expit(logits),
        special.log_expit(-logits),
    )

    def beta(a: Floats, b: Floats) -> Floats:
        weights = np.exp(np.outer(a, log_u) + np.outer(b, log_rest) - special.betaln(a, b)[:, None])
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    ranks = np.arange(1.0, size + 1)
    weights, values = beta(ranks, size + 1 - ranks), quantile(u)
    means = weights @ values
    deviations = values - means[:, None]
    later = quantile(np.minimum(u[:, None] + np.outer(1 - u, u), 1 - 1e-16))
    products = (weights * deviations) @ later
    covariance = np.diag((weights * deviations**2).sum(axis=1))
    for i in range(size - 1):
        j = ranks[i + 1 :]
        covariance[i, i + 1 :] = covariance[i + 1 :, i] = (
            beta(j - i - 1, size + 1 - j) @ products[i]
        )
    return means, covariance


def best_linear(means: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Generalised least squares: the coefficients of μ and σ as rows, and their covariance / σ²."""
    design = np.column_stack([np.ones_like(means), means])
    weighted = np.linalg.solve(covariance, design)
    factors = np.linalg.inv(design.T @ weighted).astype(float)
    return factors @ weighted.T, factors
