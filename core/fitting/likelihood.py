"""The censored log-likelihood with its gradient and Hessian.

It is written in the standard score z = c + b·x, so b = 1/σ and c = −μ/σ. In (c, b) it is concave
for every log-concave density, so it has no false peaks.
"""

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.fitting.samples import Block, Samples, dot
from curtail.core.fitting.standards import Standard

_NARROW = 1e-5  # in σ: below this, density × width is exact to ten digits, and a difference is not


def likelihood(standard: Standard, samples: Samples, c: Floats, b: Floats) -> Floats:
    """Six rows, with a column for each sample: ℓ, ℓ_c, ℓ_b, ℓ_cc, ℓ_cb and ℓ_bb."""
    total = np.zeros((6, samples.size))
    for block, terms in (
        (samples.exact, standard.density),
        (samples.above, standard.survival),
        (samples.below, standard.failure),
    ):
        if block is not None:
            x, weight = block.x, block.weight
            log, slope, curvature = terms(c + b * x)
            moment = weight * x
            total += (
                dot(weight, log),
                dot(weight, slope),
                dot(moment, slope),
                dot(weight, curvature),
                dot(moment, curvature),
                dot(moment * x, curvature),
            )
    # Only one-sided samples may pass through b <= 0, and their weight here is zero.
    positive = np.where(b > 0, b, 1.0)
    if samples.exact is not None:
        count = samples.exact.weight.sum(axis=0)
        total[0] += count * np.log(positive)
        count /= positive
        total[2] += count
        total[5] -= count / positive
    if samples.between is not None:
        total += _intervals(standard, samples.between, c, positive)
    return total


def _intervals(standard: Standard, block: Block, c: Floats, b: Floats) -> Floats:
    assert block.width is not None
    start, end = block.x, block.x + block.width
    span = b * block.width
    narrow = span < _NARROW
    low = c + b * start
    high = low + np.maximum(span, _NARROW)

    # Subtract within the nearer tail, where both probabilities keep their digits.
    right = low > 0
    outer, inner = np.empty_like(low), np.empty_like(low)
    outer[right], inner[right] = standard.survival(low[right])[0], standard.survival(high[right])[0]
    left = ~right
    outer[left], inner[left] = standard.failure(high[left])[0], standard.failure(low[left])[0]
    log = outer + np.log(-np.expm1(np.minimum(inner - outer, -1e-300)))

    log_low, slope_low, _ = standard.density(low)
    log_high, slope_high, _ = standard.density(high)
    at_low = np.exp(np.minimum(log_low - log, 150))
    at_high = np.exp(np.minimum(log_high - log, 150))
    bend_low, bend_high = at_low * slope_low, at_high * slope_high
    by_c, by_b = at_high - at_low, at_high * end - at_low * start
    terms = np.array(
        [
            log,
            by_c,
            by_b,
            bend_high - bend_low - by_c * by_c,
            bend_high * end - bend_low * start - by_c * by_b,
            bend_high * end * end - bend_low * start * start - by_b * by_b,
        ]
    )
    if narrow.any():
        middle = start + block.width / 2
        log, slope, curvature = standard.density(c + b * middle)
        as_exact = [
            log + np.log(span),
            slope,
            slope * middle + 1 / b,
            curvature,
            curvature * middle,
            curvature * middle * middle - 1 / (b * b),
        ]
        terms = np.where(narrow, as_exact, terms)
    return np.einsum("tkb,kb->tb", terms, block.weight)  # type: ignore[no-any-return]
