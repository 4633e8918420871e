"""The designs as a plan states them."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from curtail.core.documents import LARGEST, Document, Number, Positive
from curtail.core.errors import InputError


class Rig(Document):
    """The levels that the rig can apply."""

    resolution: Annotated[Positive, Field(ge=1 / LARGEST)] | None = None
    minimum: Number | None = None
    maximum: Number | None = None

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise InputError("must be above the rig's minimum", "maximum")
        lowest, highest = self.reach
        if lowest >= highest:
            raise InputError("leaves fewer than two levels within the rig's limits", "resolution")
        return self

    @property
    def reach(self) -> tuple[float, float]:
        """The lowest and the highest level: multiples of the resolution, if there is one."""
        lowest = -LARGEST if self.minimum is None else self.minimum
        highest = LARGEST if self.maximum is None else self.maximum
        if (notch := self.resolution) is None:
            return lowest, highest
        return math.ceil(lowest / notch - 1e-9) * notch, math.floor(highest / notch + 1e-9) * notch

    def require_resolved(self, distance: float, field: str, what: str) -> None:
        """Refuse a distance between levels that the rig cannot make."""
        if self.resolution is not None and distance < self.resolution * (1 - 1e-9):
            message = f"{what} of {distance:g} is finer than the resolution of {self.resolution:g}"
            raise InputError(message, field)

    def require_reachable(self, level: float, field: str) -> None:
        """Refuse a level past the rig's limits."""
        if self.minimum is not None and level < self.minimum:
            raise InputError(f"{level:g} is below the rig's minimum of {self.minimum:g}", field)
        if self.maximum is not None and level > self.maximum:
            raise InputError(f"{level:g} is above the rig's maximum of {self.maximum:g}", field)


class Bruceton(Rig):
    """Down one step after a response, up one step after none."""

    type: Literal["bruceton"] = "bruceton"
    start: Number
    step: Positive | None = None
    ratio: Annotated[Number, Field(gt=1)] | None = None

    @model_validator(mode="after")
    def _one_spacing(self) -> Self:
        if (self.step is None) == (self.ratio is None):
            raise InputError("give either step, or ratio for log-spaced levels")
        if self.ratio is not None and self.start <= 0:
            raise InputError("must be above zero when levels are spaced by a ratio", "start")
        self.require_reachable(self.start, "start")
        field, first = "step" if self.step else "ratio", self.step_at(self.start)
        self.require_resolved(first, field, "a step")
        if first < max(1e-10 * abs(self.start), 1 / LARGEST):
            raise InputError("is too small to change the level", field)
        return self

    def step_at(self, level: float) -> float:
        """The distance from a level to the next one up."""
        return self.step or level * ((self.ratio or 1) - 1)


class Langlie(Rig):
    """Langlie's one-shot method, between two levels that should enclose every threshold."""

    type: Literal["langlie"] = "langlie"
    lower: Number
    upper: Number

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.lower >= self.upper:
            raise InputError("must be above lower", "upper")
        self.require_resolved(self.upper - self.lower, "upper", "a range")
        lowest, highest = self.reach
        if self.upper <= lowest or self.lower >= highest:
            raise InputError("the range from lower to upper lies outside the rig's limits")
        return self


class Neyer(Rig):
    """Neyer's D-optimal method (1994), from guesses of the median's range and of the spread."""

    type: Literal["neyer"] = "neyer"
    mu_min: Number
    mu_max: Number
    sigma_guess: Positive

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.mu_min >= self.mu_max:
            raise InputError("must be above mu_min", "mu_max")
        return self


Design = Annotated[Bruceton | Langlie | Neyer, Field(discriminator="type")]
