"""The maximum of the likelihood, or its supremum where there is none, for a batch of samples."""

from dataclasses import dataclass

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.fitting.newton import climb
from curtail.core.fitting.pattern import Pattern
from curtail.core.fitting.samples import Samples, dot
from curtail.core.fitting.standards import NORMAL, Standard


@dataclass(frozen=True)
class Maximum:
    """Each sample's peak. Everything but `mu` and `sigma` is in the centred and scaled units."""

    standard: Standard
    samples: Samples
    centre: Floats
    scale: Floats
    pattern: Pattern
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
        return np.asarray(self.terms[0] - self.pattern.exact * np.log(self.scale))


def maximise(
    standard: Standard,
    samples: Samples,
    sigma: float | None = None,
    tolerance: float = 1e-10,
    guess: tuple[Floats, Floats] | None = None,
) -> Maximum:
    """Fit every sample. A `guess` of μ and σ saves steps, and may be NaN in places."""
    centre, scale = _units(samples)
    if sigma is not None:
        scale = np.full(samples.size, sigma)
    samples = samples.rescaled(centre, scale)
    pattern = Pattern.of(samples)
    if standard is NORMAL:
        samples = samples.condensed()
    known = sigma is not None
    exists = pattern.exists(known)

    c, b = _start(standard, pattern, known)
    if guess is not None:
        guess_c, guess_b = (centre - guess[0]) / guess[1], scale / guess[1]
        sound = guess_c + guess_b * pattern.floor < 5
        c, b = np.where(sound, guess_c, c), np.where(sound, guess_b, b)
    if exists.all():
        c, b, terms = climb(standard, samples, c, b, "c" if known else "both", tolerance)
    else:
        terms = np.full((6, samples.size), np.nan)
        terms[0] = pattern.supremum(known)
        if exists.any():
            c[exists], b[exists], terms[:, exists] = climb(
                *(standard, samples.where(exists), c[exists], b[exists]),
                *("c" if known else "both", tolerance),
            )
        c[~exists] = np.nan
    return Maximum(
        standard, samples, centre, scale, pattern, known, exists & ~np.isnan(c), c, b, terms
    )


def _units(samples: Samples) -> tuple[Floats, Floats]:
    """A centre among the values that say most, and the spread of all the data about it."""
    count, total = np.zeros((2, samples.size))
    for block in (samples.exact, samples.between):
        if block is not None:
            count += block.weight.sum(axis=0)
            total += dot(block.weight, block.x)
    everything = count + samples.total(samples.above, samples.below)
    if not count.all():
        for block in (samples.above, samples.below):
            if block is not None:
                total += dot(block.weight, block.x) * (count == 0)
        count = np.where(count == 0, everything, count)
    centre = total / np.maximum(count, 1e-300)

    squares = np.zeros(samples.size)
    for block in samples.blocks:
        squares += dot(block.weight, (block.x - centre) ** 2)
        if block.width is not None:
            squares += dot(block.weight, block.width**2) / 4
    spread = np.sqrt(squares / np.maximum(everything, 1e-300))
    # Tied values leave only rounding error, which must not pass for a spread.
    return centre, np.where(spread > 1e-14 * np.abs(centre), spread, np.abs(centre) + 1e-100)


def _start(standard: Standard, pattern: Pattern, known: bool) -> tuple[Floats, Floats]:
    """A start at which no observation lies far out in the steep upper tail."""
    reach = np.maximum(pattern.floor, 1e-9)
    b = np.ones_like(reach) if known else np.minimum(1.0, 4 / reach)
    below = pattern.below + pattern.located / 2
    c = standard.quantile((below + 0.5) / (pattern.below + pattern.located + pattern.above + 1))
    return np.minimum(c, 4 - b * reach), b
