"""The ways in which a running campaign may go on: what was seen, followed by what is drawn."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.documents import LARGEST
from curtail.core.models.observations import Observations
from curtail.core.sequential.looks import Looks

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class Futures(ABC):
    """A campaign so far. `data` is what its futures are conditioned on."""

    plan: Plan
    data: Observations

    @abstractmethod
    def looks(self, mu: Floats, sigma: Floats, generator: np.random.Generator) -> Looks:
        """One future for each μ and σ, with only the looks from now on."""

    @abstractmethod
    def typical(self) -> float:
        """Roughly where the population lies; `InputError` while nothing shows that."""

    @abstractmethod
    def spread(self, centre: float) -> tuple[float, bool]:
        """A likely σ, and whether the plan suggests it."""


def followed(seen: Floats, ahead: Floats) -> Floats:
    """The rows that every future shares, and then each one's own."""
    return np.concatenate([np.broadcast_to(seen[:, None], (len(seen), ahead.shape[1])), ahead])


def draw_beyond(
    plan: Plan, floors: Floats, mu: Floats, sigma: Floats, generator: np.random.Generator
) -> Floats:
    """A row of values for each floor, drawn from the part of each population above it."""
    family, floors = plan.family, floors[:, None]
    passed = family.standard.cdf(np.clip((family.transform(floors) - mu) / sigma, -700, 700))
    shares = passed + (1 - passed) * generator.random(passed.shape)
    values = family.quantile(np.clip(shares, 1e-15, 1 - 1e-15), mu, sigma)
    least = np.maximum(floors, 0 if family.log else -np.inf) * (1 + 1e-7) + 1 / LARGEST
    return np.clip(values, least, LARGEST)
