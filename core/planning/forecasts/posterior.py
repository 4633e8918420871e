"""Values of μ and σ that the results leave plausible, by sequential Monte Carlo.

With few failures the posterior is a long curved ridge, and with none it has no peak at all, so no
normal approximation will do. Draws from the prior are instead led to it in stages: each admits a
little more of the likelihood, resamples, and shakes the draws by Metropolis steps.
"""

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.models.likelihood import likelihood
from curtail.core.models.observations import Observations
from curtail.core.models.samples import Samples
from curtail.core.models.standards import NORMAL
from curtail.core.planning.forecasts.prior import Prior

_MOST_STAGES = 60
_SHAKES = 4
_WIDEST = 40  # log σ stays this near to the prior's, so that nothing overflows


def posterior(
    prior: Prior, data: Observations, generator: np.random.Generator, size: int
) -> tuple[Floats, Floats]:
    """So many draws of μ and of σ."""
    model = _Model(prior, data, size)
    points = model.points(*prior.draw(generator, size))
    logs, admitted = model.logs(points), 0.0
    for stage in range(1, _MOST_STAGES + 1):
        step = 1 - admitted if stage == _MOST_STAGES else _bearable(logs[1], 1 - admitted)
        done, admitted = step == 1 - admitted, admitted + step
        shares = special.softmax(step * logs[1]).cumsum()
        kept = np.searchsorted(shares, shares[-1] * (np.arange(size) + generator.random()) / size)
        points, logs = points[:, kept], logs[:, kept]
        for _ in range(_SHAKES * (2 if done else 1)):
            # The difference of two other draws is a step of the right size and direction.
            stride = points[:, generator.permutation(size)] - points[:, generator.permutation(size)]
            proposed = points + stride * generator.uniform(0.2, 1.2, size)
            theirs = model.logs(proposed)
            gain = theirs[0] - logs[0] + admitted * (theirs[1] - logs[1])
            moved = gain > -generator.exponential(size=size)
            points, logs = np.where(moved, proposed, points), np.where(moved, theirs, logs)
        if done:
            break
    return model.parameters(points)


class _Model:
    """Points are the standard score in the middle of the data, and log σ over the prior's.

    The data tell that score whatever σ is, which straightens the ridge.
    """

    def __init__(self, prior: Prior, data: Observations, size: int) -> None:
        self.prior = prior
        ends, which = np.unique([data.lower, data.upper], axis=1, return_inverse=True)
        counts = np.bincount(which.ravel(), data.counts).astype(float)[:, None]
        samples = Samples.of(prior.family, ends[0, :, None], ends[1, :, None], counts)
        self.middle = float(np.median(np.concatenate([block.x for block in samples.blocks])))
        samples = samples.rescaled(np.array([self.middle]), np.array([prior.sigma]))
        if prior.family.standard is NORMAL:
            samples = samples.condensed()
        self.samples = samples.take(np.zeros(size, dtype=np.intp))

    def points(self, mu: Floats, sigma: Floats) -> Floats:
        return np.array([(self.middle - mu) / sigma, np.log(sigma / self.prior.sigma)])

    def parameters(self, points: Floats) -> tuple[Floats, Floats]:
        sigma = self.prior.sigma * np.exp(np.clip(points[1], -_WIDEST, _WIDEST))
        return self.middle - points[0] * sigma, sigma

    def logs(self, points: Floats) -> Floats:
        """Two rows: the logarithms of the prior and of the likelihood."""
        mu, sigma = self.parameters(points)
        standard = self.prior.family.standard
        with np.errstate(all="ignore"):
            fit = likelihood(standard, self.samples, points[0], self.prior.sigma / sigma)[0]
        sound = np.isfinite(fit) & (np.abs(points[1]) < _WIDEST)
        return np.array([self.prior.log_density(mu, sigma), np.where(sound, fit, -1e300)])


def _bearable(logliks: Floats, most: float) -> float:
    """The greatest power of the likelihood, up to `most`, that leaves half the draws effective."""
    powers = most * 0.7 ** np.arange(80)
    weights = np.exp(powers[:, None] * (logliks - logliks.max()))
    effective = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
    return float(powers[effective >= len(logliks) / 2].max(initial=powers[-1]))
