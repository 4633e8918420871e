"""The censored log-likelihood with its gradient and Hessian.

It is written in the standard score z = c + b·x, so b = 1/σ and c = −μ/σ. In (c, b) it is concave
for every log-concave density, so it has no false peaks.
"""

from typing import Any

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.fitting.samples import Samples, Spans, some
from curtail.core.fitting.standards import Standard

_NARROW = 1e-5  # in σ: below this, density × width is exact to ten digits, and a difference is not


def likelihood(
    standard: Standard, samples: Samples, c: Floats | float, b: Floats | float
) -> Floats:
    """Six rows, with a column for each sample: ℓ, ℓ_c, ℓ_b, ℓ_cc, ℓ_cb and ℓ_bb."""
    total = np.zeros((6, samples.size))
    for block, terms in (
        (samples.exact, standard.density),
        (samples.above, standard.survival),
        (samples.below, standard.failure),
    ):
        if block is not None:
            z = b * block.x
            z += c
            total += block.sums(terms(z))
    # Only go/no-go samples may pass through b <= 0, and they have no weight in what follows.
    positive: Any = abs(b)
    positive += 1e-150
    if samples.exact is not None:
        slope = samples.exact.count / positive
        total[0] += samples.exact.count * np.log(positive)
        total[2] += slope
        total[5] -= slope / positive
    if samples.between is not None:
        rows = interval_terms(standard, samples.between, c, positive)
        total += np.einsum("tkb,kb->tb", rows, samples.between.weight)
    return total


def interval_terms(
    standard: Standard, spans: Spans, c: Floats | float, b: Floats | float
) -> Floats:
    """The six rows for each interval, unweighted.

    Its probability is a tail less the tail within it, T(outer) × (1 − ratio), taken on the side
    where both keep their digits. The derivatives need only those of log T, so they hold far out.
    """
    start, end, span = spans.x, spans.end, b * spans.width
    low = c + b * start
    high = np.where(span < 1, low + np.maximum(span, _NARROW), c + b * end)
    upper = low > 0
    pairs = np.array([[low, high], [start, end]])
    z, (outer, inner) = np.where(upper, pairs, pairs[:, ::-1])
    log, slope, curvature = standard.tail(z, upper)
    drop = np.maximum(log[0] - log[1], 1e-100)
    odds = np.exp(-drop) / (kept := -np.expm1(-drop))  # ratio / (1 − ratio)

    # Where the inner tail is nothing, its slope may be too large to square.
    far, near = slope[0], slope[1] * (odds > 0)
    drop_c, drop_b = far - near, far * outer - near * inner
    bend_outer, bend_inner, pull = curvature[0] / kept, curvature[1] * odds, odds / kept
    terms = np.array(
        [
            log[0] - np.log1p(odds),
            far + odds * drop_c,
            far * outer + odds * drop_b,
            bend_outer - bend_inner - pull * drop_c * drop_c,
            bend_outer * outer - bend_inner * inner - pull * drop_c * drop_b,
            bend_outer * outer * outer - bend_inner * inner * inner - pull * drop_b * drop_b,
        ]
    )
    if some(narrow := span < _NARROW):
        middle = start + spans.width / 2
        log, slope, curvature = standard.density(c + b * middle)
        as_exact = [
            log + np.log(span),
            slope,
            slope * middle + 1 / b,
            curvature,
            curvature * middle,
            curvature * middle * middle - 1 / b / b,
        ]
        terms = np.where(narrow, as_exact, terms)
    return terms
