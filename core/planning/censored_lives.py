"""What the studies of a curtailed test and of withdrawals share: normal lives, some cut short."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.documents import Count, Name, Probability
from curtail.core.errors import InputError
from curtail.core.models.distributions import Population
from curtail.core.models.fit import fit
from curtail.core.models.standards import NORMAL
from curtail.core.planning.accuracy import error_sums
from curtail.core.planning.study import Part, Runs, Seed, Study, Tally, batches, generator
from curtail.core.planning.truth import Truth

SECONDS_A_LIFE = 5e-7
"""About what it takes to draw, censor and fit one specimen."""

Cut = Callable[[Floats], Floats]
"""From standard lives, [specimen, run], to the score at which each specimen leaves the test."""


class CensoredLives(Study):
    """A study of the precision of a life test with normal or lognormal lives."""

    specimens: Count = Field(
        ge=3, le=10_000, title="Specimens", description="How many are on test."
    )
    truth: Truth = Field(title="Lives", description="How they are spread: normal or lognormal.")
    quantile: Probability = Field(
        0.5, title="Quantile", description="The point to be estimated; 50% is the median."
    )
    unit: Name | None = Field(None, title="Unit", description="Of time, such as days.")
    runs: Runs = 10_000
    seed: Seed = 1

    @model_validator(mode="after")
    def _normal_theory_holds(self) -> Self:
        if self.truth.distribution not in (None, "normal", "lognormal"):
            raise InputError(
                "must be normal or lognormal; a rehearsal takes any", "truth.distribution"
            )
        self.truth.material(self.plan)
        return self

    @cached_property
    def plan(self) -> Plan:
        """The test, run until every specimen has failed."""
        distribution = self.truth.distribution or "normal"
        return Plan(
            kind="life", unit=self.unit, distribution=distribution, specimens=self.specimens
        )

    @cached_property
    def population(self) -> Population:
        """The lives."""
        return self.truth.material(self.plan).population

    @property
    def scale_note(self) -> tuple[str, ...]:
        """How to read the errors of a lognormal life."""
        note = "Errors are of the natural logarithm of life: 0.1 is about 10% of the estimate."
        return (note,) if self.population.family.log else ()

    def simulations(self, size: int, cut: Cut) -> list[Part]:
        """Parts that tally the errors, in σ, of the quantile, and the time that a test takes."""
        shares = batches(self.runs, max(int(0.5 / (size * SECONDS_A_LIFE)), 1))
        return [partial(self._simulated, size, cut, *part) for part in enumerate(shares)]

    def _simulated(self, size: int, cut: Cut, index: int, runs: int) -> Tally:
        lives = NORMAL.draw(generator(self.seed, index), (size, runs))
        seen = np.minimum(lives, cut(lives))
        found = fit(seen.T, np.where(seen < lives, np.inf, lives).T)
        errors = found.mu + (found.sigma - 1) * NORMAL.quantile(self.quantile)
        ends = self.population.family.inverse(
            self.population.mu + self.population.sigma * seen.max(0)
        )
        return {"errors": error_sums(errors), "duration": float(ends.clip(min=0).sum() / self.runs)}
