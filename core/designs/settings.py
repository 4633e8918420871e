"""The designs as a plan states them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from curtail.core.documents import Document, Number, Positive
from curtail.core.errors import InputError


class Rig(Document):
    """The levels that the rig can apply."""

    resolution: Positive | None = None
    minimum: Number | None = None
    maximum: Number | None = None

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise InputError("must be above the rig's minimum", "maximum")
        return self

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
        return self


class Langlie(Rig):
    """Langlie's one-shot method, between two levels that should enclose every threshold."""

    type: Literal["langlie"] = "langlie"
    lower: Number
    upper: Number

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.lower >= self.upper:
            raise InputError("must be above lower", "upper")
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
