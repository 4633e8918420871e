"""What is believed of a structure's median strength, before and after articles are loaded.

Strength is μ + σZ, on the family's scale, with σ known. An article that survives a load is a
right-censored result, and one that breaks is an exact one. The prior for μ is normal, so the
posterior is log-concave, and a grid can close in on it without missing a second peak.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.models.standards import Standard

_NEGLIGIBLE = 30  # below the peak of the log-density
_COARSE, _FINE = 100, 1200


@dataclass(frozen=True)
class Belief:
    """A distribution of μ. All is in σ, measured from the least μ that meets the requirement.

    `broke` and `held` are loads, each with its number of articles.
    """

    standard: Standard
    centre: float
    spread: float
    broke: tuple[tuple[float, int], ...] = ()
    held: tuple[tuple[float, int], ...] = ()

    def after(self, load: float, held: int, broke: int = 0) -> "Belief":
        """The belief once so many more articles have survived a load, or broken at it."""
        return replace(self, held=(*self.held, (load, held)), broke=(*self.broke, (load, broke)))

    @property
    def assurance(self) -> float:
        """The chance that the requirement is met."""
        mu, mass = self.cells
        return min(float(mass[mu > 0].sum()), 1)

    def quantile(self, shares: Floats) -> Floats:
        """Quantiles of μ."""
        mu, mass = self.cells
        return np.interp(shares, mass.cumsum() - mass / 2, mu)

    def breaking(self, load: float, articles: int) -> float:
        """The chance that any of the articles breaks, given that the requirement is met."""
        mu, mass = self._cells(0)
        held = articles * self.standard.logsf(load - mu)[0]
        return min(float(mass @ -np.expm1(held)), 1)

    @cached_property
    def cells(self) -> tuple[Floats, Floats]:
        """The middles of narrow cells, none astride zero, and the chance that μ lies in each."""
        return self._cells(-np.inf)

    def _cells(self, floor: float) -> tuple[Floats, Floats]:
        marks = [self.centre, 0, *(load for load, _ in self.broke + self.held)]
        reach = 10 * self.spread + 40
        low, high, before = max(min(marks) - reach, floor), max(marks) + reach, np.inf
        while high - low < before / 2 and high - low > 1e-12 * abs(high):
            mu, before = np.linspace(low, high, _COARSE), high - low
            log = self._log_density(mu)
            kept = np.flatnonzero(log >= log.max() - _NEGLIGIBLE)
            low, high = mu[max(kept[0] - 1, 0)], mu[min(kept[-1] + 1, _COARSE - 1)]
        # Under a vague prior the likelihood is a cliff near zero, which even cells would blur.
        near = np.clip(np.linspace(-10, 10, _FINE // 2 + 1), low, high)
        edges = np.union1d(np.linspace(low, high, _FINE), np.append(near, np.clip(0, low, high)))
        mu = (edges[1:] + edges[:-1]) / 2
        log = self._log_density(mu)
        mass = np.exp(log - log.max()) * np.diff(edges)
        return mu, mass / mass.sum()

    def _log_density(self, mu: Floats) -> Floats:
        log = -(((mu - self.centre) / self.spread) ** 2) / 2
        for results, terms in (
            (self.broke, self.standard.logpdf),
            (self.held, self.standard.logsf),
        ):
            if results:
                loads, counts = np.array(results).T
                log += counts @ terms(loads[:, None] - mu)[0]
        return log
