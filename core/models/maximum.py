"""The maximum of the likelihood, or its supremum where there is none, for a batch of samples."""

from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.models.likelihood import LOGLIK
from curtail.core.models.newton import Free, newton
from curtail.core.models.samples import Samples, dot, every, some
from curtail.core.models.separation import Separation, extremes
from curtail.core.models.standards import NORMAL, Standard

_ROUNDING = 1e-14
_NODES = NORMAL.cdf(np.array([[-40.0], [-1], [1], [40]]))  # so a complete normal starts at its peak


@dataclass(frozen=True)
class Maximum:
    """Each sample's peak. Everything but `mu` and `sigma` is in the centred and scaled units."""

    standard: Standard
    samples: Samples
    centre: Floats
    scale: Floats
    separation: Separation
    known_sigma: bool
    exists: Flags
    c: Floats
    b: Floats
    terms: Floats  # the rows of `likelihood`; the first is the supremum where there is no peak

    @property
    def mu(self) -> Floats:
        """The location; NaN where there is no maximum."""
        return self.centre - self.scale * self.c / self.b

    @property
    def sigma(self) -> Floats:
        """The scale; NaN where there is no maximum."""
        return np.where(self.exists, self.scale / self.b, np.nan)

    @property
    def loglik(self) -> Floats:
        """The supremum, on the scale of μ and σ."""
        return np.asarray(self.terms[LOGLIK] - self.separation.exact * np.log(self.scale))


def maximise(
    standard: Standard,
    samples: Samples,
    sigma: float | None = None,
    tolerance: float = 1e-10,
    guess: tuple[Floats, Floats] | None = None,
) -> Maximum:
    """Fit every sample. A `guess` of μ and σ saves steps, and may be NaN in places."""
    floor, ceiling = extremes(samples)
    centre, scale = _units(samples, floor, ceiling)
    known = sigma is not None
    if known:
        scale = np.full(samples.size, sigma)
    samples = samples.rescaled(centre, scale).condensed(normal=standard is NORMAL)
    separation = Separation.of(samples, (floor - centre) / scale, (ceiling - centre) / scale)
    exists = separation.exists(known)

    c, b = _start(standard, separation, known)
    if guess is not None:
        guess_c, guess_b = (centre - guess[0]) / guess[1], scale / guess[1]
        sound = guess_c + guess_b * separation.floor < 5
        c, b = np.where(sound, guess_c, c), b if known else np.where(sound, guess_b, b)
    free: Free = "c" if known else "both"
    if every(exists):
        c, b, terms = newton(standard, samples, c, b, free, tolerance)
    else:
        terms = np.full((6, samples.size), np.nan)
        terms[LOGLIK] = separation.supremum(known)
        if some(exists):
            top = newton(standard, samples.where(exists), c[exists], b[exists], free, tolerance)
            c[exists], b[exists], terms[:, exists] = top
        c[~exists] = np.nan
    return Maximum(
        standard, samples, centre, scale, separation, known, exists & ~np.isnan(c), c, b, terms
    )


def _units(samples: Samples, floor: Floats, ceiling: Floats) -> tuple[Floats, Floats]:
    """A centre and a scale near μ and σ.

    Whatever the results disagree about lies between the `floor` and the `ceiling`. A limit far
    outside them, such as "below 10¹²" among values near 1, says nothing and must not set the scale.
    """
    centre, spread = _moments(samples)
    gap = np.abs(floor - ceiling)
    if some(far := spread > 100 * gap):
        # A gap of mere rounding is a tie. Levels that pass through zero keep that of their steps.
        levels = samples.total(samples.exact, samples.interval_censored) == 0
        far &= gap > _ROUNDING * (np.abs(floor) + levels * spread)
        if some(far):
            anchor, reach = np.where(far, floor, 0), np.where(far, 10 * gap, np.inf)
            centre, spread = _moments(samples, (anchor - reach, anchor + reach))
    size = np.abs(centre)
    return centre, np.where(spread > _ROUNDING * size, spread, size + 1e-100)


def _moments(
    samples: Samples, within: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats]:
    """The mean of the located values, or else of the limits, and the spread of all about it."""

    def held(values: Floats) -> Floats:
        return values if within is None else values.clip(*within)

    exact, above, below, between = (
        samples.exact,
        samples.right_censored,
        samples.left_censored,
        samples.interval_censored,
    )
    located = [(exact.weight, held(exact.x))] if exact else []
    limits = [(block.weight, held(block.x)) for block in (above, below) if block]
    total, squares = np.zeros(samples.size), np.zeros(samples.size)
    if between:
        start, end = held(between.x), held(between.end)
        located.append((between.weight, (start + end) / 2))
        squares += dot(between.weight, (end - start) ** 2) / 12
    count, everything = samples.total(exact, between), samples.total(*samples) + 1e-300
    for weight, x in located:
        total += dot(weight, x)
    if not every(count):
        for weight, x in limits:
            total += dot(weight, x) * (count == 0)
        count = np.where(count == 0, everything, count)
    centre = total / count
    for weight, x in located + limits:
        offset = x - centre
        squares += dot(weight, np.square(offset, out=offset))
    return centre, np.sqrt(squares / everything)


def _start(standard: Standard, separation: Separation, known: bool) -> tuple[Floats, Floats]:
    """The centre and spread that `_moments` would find in standard scores, censored like these.

    Four scores stand for the sample: one for each limit, and two for the located values between.
    """
    below, located, above = separation.left_censored, separation.located, separation.right_censored
    size = below + located + above + 1e-300
    shares = (below + located * _NODES) / size
    scores = standard.quantile(np.minimum(np.maximum(shares, 1e-15), 1 - 1e-15))
    c = (scores[1] + scores[2]) / 2
    if known:
        b = np.ones(len(c))
    else:
        half = located / 2
        b = np.sqrt(dot(np.array([below, half, half, above]), (scores - c) ** 2) / size)
        b[b == 0] = standard.deviation  # nothing is located, so the four scores are one
    if standard.steep:
        reach = np.maximum(separation.floor, 1e-9)
        b = b if known else np.minimum(b, np.maximum(4 - c, 1) / reach)
        c = np.minimum(c, 4 - b * reach)
    return c, b
