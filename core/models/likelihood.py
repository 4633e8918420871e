"""The censored log-likelihood with its gradient and Hessian.

It is written in the standard score z = c + b·x, so b = 1/σ and c = −μ/σ. In (c, b) it is concave
for every log-concave density, so it has no false peaks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.models.samples import Block, Samples, Spans, some
from curtail.core.models.standards import Standard, Terms

LOGLIK, GRADIENT, HESSIAN = 0, slice(1, 3), slice(3, 6)
"""The rows of `likelihood`: ℓ; then ℓ_c and ℓ_b; then ℓ_cc, ℓ_cb and ℓ_bb."""

_NARROW = 1e-5  # in σ: below this, density × width is exact to ten digits, and a difference is not


def likelihood(
    standard: Standard, samples: Samples, c: Floats | float, b: Floats | float
) -> Floats:
    """Six rows, with a column for each sample: ℓ, ℓ_c, ℓ_b, ℓ_cc, ℓ_cb and ℓ_bb."""
    total = np.zeros((6, samples.size))
    for block, terms in _points(standard, samples):
        if block is not None:
            z = b * block.x
            z += c
            total += block.sums(terms(z))
    # Only go/no-go samples may pass through b <= 0, and they have no weight in what follows.
    positive: Any = abs(b)
    positive += 1e-150
    if samples.exact is not None:
        loglik, _, by_b, _, _, bb = total
        slope = samples.exact.count / positive
        loglik += samples.exact.count * np.log(positive)
        by_b += slope
        bb -= slope / positive
    if samples.interval_censored is not None:
        rows = _intervals(standard, samples.interval_censored, c, positive)
        total += np.einsum("tkb,kb->tb", rows, samples.interval_censored.weight)
    return total


def contributions(standard: Standard, samples: Samples, c: Floats, b: Floats) -> Floats:
    """The six rows for each observation, unweighted, in the order of the blocks. Needs b > 0."""
    parts = []
    for block, terms in _points(standard, samples):
        if block is not None:
            parts.append(_chained(terms(c + b * block.x), block.x))
            if block is samples.exact:
                parts[-1] += _stretch(b)
    if samples.interval_censored is not None:
        parts.append(_intervals(standard, samples.interval_censored, c, b))
    return np.concatenate(parts, axis=1)


def _points(
    standard: Standard, samples: Samples
) -> tuple[tuple[Block | None, Callable[[Floats], Terms]], ...]:
    return (
        (samples.exact, standard.logpdf),
        (samples.right_censored, standard.logsf),
        (samples.left_censored, standard.logcdf),
    )


def _chained(terms: Terms, x: Floats) -> Floats:
    log, slope, curvature = terms
    cross = curvature * x
    return np.array([log, slope, slope * x, curvature, cross, cross * x])


def _stretch(b: Floats) -> Floats:
    """The rows of log b, which turns a density in z into one in x."""
    rows = np.zeros((6, 1, len(b)))
    rows[0], rows[2], rows[5] = np.log(b), 1 / b, -1 / b / b
    return rows


def _intervals(standard: Standard, spans: Spans, c: Floats | float, b: Floats | float) -> Floats:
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
        as_exact = _chained(standard.logpdf(c + b * middle), middle) + _stretch(np.atleast_1d(b))
        as_exact[0] += np.log(spans.width)
        terms = np.where(narrow, as_exact, terms)
    return terms
