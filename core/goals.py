"""What a campaign sets out to learn, and so when it may stop."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from curtail.core.documents import Confidence, Count, Document, Number, Positive, Probability
from curtail.core.errors import InputError


class _Goal(Document):
    quantile: Probability = 0.5
    confidence: Confidence = 0.95


class Demonstrate(_Goal):
    """Stop when the quantile is shown to meet, or to miss, a requirement."""

    type: Literal["demonstrate"] = "demonstrate"
    at_least: Number | None = None
    at_most: Number | None = None

    @model_validator(mode="after")
    def _one_requirement(self) -> Self:
        if (self.at_least is None) == (self.at_most is None):
            raise InputError("give the requirement as either at_least or at_most")
        return self

    @property
    def requirement(self) -> float:
        """The required value, whichever its direction."""
        return next(value for value in (self.at_least, self.at_most) if value is not None)


class Precision(_Goal):
    """Stop when half the interval's width is small enough."""

    type: Literal["precision"] = "precision"
    relative: Positive | None = None
    absolute: Positive | None = None

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        if (self.relative is None) == (self.absolute is None):
            raise InputError("give the precision as either relative or absolute")
        if self.relative is not None and self.relative > 1:
            raise InputError("is a fraction of the estimate: write 0.2 for ±20%", "relative")
        return self


class Fixed(_Goal):
    """Stop at a number of failures, at a time, or when every specimen has its result."""

    type: Literal["fixed"] = "fixed"
    failures: Count | None = None
    time: Positive | None = None

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.failures is not None and self.time is not None:
            raise InputError("give either failures or time; a plan's time_limit can cap the first")
        return self


Goal = Annotated[Demonstrate | Precision | Fixed, Field(discriminator="type")]
