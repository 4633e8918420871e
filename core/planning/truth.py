"""The material that a study supposes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.plan import Plan
from curtail.core.documents import LARGEST, Document, Number, Positive
from curtail.core.errors import InputError
from curtail.core.models.distributions import FAMILIES, Distribution, Population
from curtail.core.wording import percent

_EXTREMES = np.array([1e-12, 1 - 1e-12])


@dataclass(frozen=True)
class Material:
    """A population, less the share `cut` at or below zero that a log family could not take."""

    population: Population
    cut: float = 0

    def quantile(self, p: Floats | float) -> Floats:
        """The true quantile, in the user's unit."""
        return self.population.quantile(self.cut + (1 - self.cut) * p)

    def draw(self, generator: np.random.Generator, size: int, runs: int) -> Floats:
        """A column for each campaign. A larger campaign starts with a smaller one's specimens."""
        return self.quantile(np.clip(generator.random((size, runs)), *_EXTREMES))


class Truth(Document):
    """How lives, values or thresholds are really spread."""

    distribution: Distribution | None = Field(
        None, title="True distribution", description="By default, the plan's."
    )
    mu: Number | None = Field(
        None, title="True μ", description="The location; of the logarithm for a log family."
    )
    median: Number | None = Field(
        None, title="True median", description="In the plan's unit, in place of μ."
    )
    sigma: Positive | None = Field(
        None, title="True σ", description="The scale; of the logarithm for a log family."
    )
    detection_limit: Number | None = Field(
        None, title="Detection limit", description="Measurements below it are non-detects."
    )
    run_out: Number | None = Field(
        None, title="Run-out", description="Measurements above it are run-outs."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.mu is None) == (self.median is None):
            raise InputError("give either mu or median")
        low, high = self.detection_limit, self.run_out
        if low is not None and high is not None and low >= high:
            raise InputError("must be above the detection limit", "run_out")
        return self

    def material(self, plan: Plan) -> Material:
        """What the plan's specimens are drawn from. Refuses a truth that does not suit the plan."""
        population = self._population(plan)
        family = population.family
        low, high = population.quantile(_EXTREMES)
        if max(-low, high) > LARGEST or (family.log and low < 1 / LARGEST):
            hint = f"; for the {family.name}, mu and sigma are of the natural logarithm"
            raise InputError(f"gives values too extreme to work with{hint * family.log}", "truth")
        if high - low < 1e-8 * abs(high):
            raise InputError("is too small to tell one specimen from another", "truth.sigma")
        if family.log or not (plan.test.nonnegative or plan.logarithmic):
            return Material(population)
        negative = float(family.standard.cdf(np.array([-population.mu / population.sigma]))[0])
        if negative > 0.25:
            raise InputError(
                f"puts {percent(round(negative, 2))} of the specimens below zero, where this plan "
                "has none; state a lognormal or weibull distribution",
                "truth",
            )
        return Material(population, negative if plan.logarithmic else 0)

    def _population(self, plan: Plan) -> Population:
        family = FAMILIES[self.distribution or plan.distribution]
        sigma = self.sigma or plan.known_sigma(family)
        if sigma is None:
            raise InputError("is required", "truth.sigma")
        if family.sigma not in (None, sigma):
            raise InputError(f"is always 1 for the {family.name} distribution", "truth.sigma")
        for field in ("detection_limit", "run_out"):
            limit = getattr(self, field)
            if limit is not None and not plan.test.has_non_detects:
                raise InputError("belongs to measurements only; remove it", f"truth.{field}")
            if limit is not None and limit <= 0 and plan.logarithmic:
                message = f"must be above zero for the {plan.logarithmic.name}"
                raise InputError(message, f"truth.{field}")
        mu = self.mu
        if mu is None:
            assert self.median is not None
            if family.log and self.median <= 0:
                raise InputError(f"must be above zero for the {family.name}", "truth.median")
            mu = float(family.transform(self.median) - sigma * family.standard.quantile(0.5))
        lowest = -np.inf if self.detection_limit is None else self.detection_limit
        highest = np.inf if self.run_out is None else self.run_out
        return Population(family, mu, sigma, lowest, highest)
