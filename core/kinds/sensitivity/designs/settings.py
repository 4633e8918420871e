"""The designs as a plan states them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from curtail.core.documents import LARGEST, Count, Document, Items, Number, Positive
from curtail.core.errors import InputError
from curtail.core.wording import amount, counted, number

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_MOST_LEVELS, MOST_TRIALS = 200, 1_000_000


class Rig(Document, ABC):
    """The levels that the rig can apply."""

    title: ClassVar[str]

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

    @property
    def size(self) -> int | None:
        """The number of trials, if the design fixes it."""
        return None

    @abstractmethod
    def described(self, plan: Plan) -> str:
        """The design and its settings in words, with the plan's unit."""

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

    title = "Bruceton"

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

    def described(self, plan: Plan) -> str:
        step = amount(plan, self.step, 6) if self.step else f"×{self.ratio:g}"
        return f"Bruceton, from {amount(plan, self.start, 6)} in steps of {step}"

    def step_at(self, level: float) -> float:
        """The distance from a level to the next one up."""
        return self.step or level * ((self.ratio or 1) - 1)


class Langlie(Rig):
    """Langlie's one-shot method, between two levels that should enclose every threshold."""

    title = "Langlie"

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

    def described(self, plan: Plan) -> str:
        return f"Langlie, between {number(self.lower, 6)} and {amount(plan, self.upper, 6)}"


class Guessed(Rig):
    """A design that starts from guesses of the median's range and of the spread."""

    type: str
    mu_min: Number
    mu_max: Number
    sigma_guess: Positive

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.mu_min >= self.mu_max:
            raise InputError("must be above mu_min", "mu_max")
        return self

    def described(self, plan: Plan) -> str:
        return (
            f"{self.title}, with the median guessed between {number(self.mu_min, 6)} and "
            f"{amount(plan, self.mu_max, 6)}, and the spread at {number(self.sigma_guess, 6)}"
        )


class Neyer(Guessed):
    """Neyer's D-optimal method (1994), from guesses of the median's range and of the spread."""

    title = "Neyer"

    type: Literal["neyer"] = "neyer"


class ThreePod(Guessed):
    """Wu and Tian's 3pod (2014). After the `first` trials it homes in on the goal's quantile."""

    title = "3pod"

    type: Literal["3pod"] = "3pod"
    first: Count = 15

    def described(self, plan: Plan) -> str:
        aim = f"after {counted(self.first, 'trial')} it homes in on the {plan.test.quantile_name}"
        return f"{super().described(plan)}; {aim}"


_Each = Annotated[
    Annotated[Count, Tag("number")]
    | Annotated[tuple[Count, ...], Items(0, _MOST_LEVELS), Tag("list")],
    Discriminator(lambda each: "list" if isinstance(each, list | tuple) else "number"),
]


class FixedLevels(Rig):
    """Levels that are fixed beforehand, with `each` trials at every one, or a number for each."""

    title = "Fixed levels"

    type: Literal["levels"] = "levels"
    levels: Annotated[tuple[Number, ...], Items(1, _MOST_LEVELS)]
    each: _Each

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.counts) != len(self.levels):
            message = f"give one number for all the levels, or a list of {len(self.levels)}"
            raise InputError(message, "each")
        if self.size > MOST_TRIALS:
            raise InputError(f"comes to more than {MOST_TRIALS:,} trials", "each")
        [(level, times)] = Counter(self.levels).most_common(1)
        if times > 1:
            raise InputError(f"lists {level:g} twice; give its trials under each", "levels")
        for level in self.levels:
            self.require_reachable(level, "levels")
            if self.resolution and abs(math.remainder(level / self.resolution, 1)) > 1e-6:
                message = f"{level:g} is no multiple of the resolution of {self.resolution:g}"
                raise InputError(message, "levels")
        return self

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of trials at each level."""
        return self.each if isinstance(self.each, tuple) else (self.each,) * len(self.levels)

    @property
    def size(self) -> int:
        return sum(self.counts)

    def described(self, plan: Plan) -> str:
        levels = f"{'; '.join(number(level, 6) for level in self.levels)} {plan.unit or ''}".strip()
        if isinstance(self.each, tuple):
            return f"Fixed levels of {levels}, with {', '.join(map(str, self.each))} trials"
        return f"Fixed levels of {levels}, with {counted(self.each, 'trial')} at each"


Adaptive = Bruceton | Langlie | Neyer | ThreePod
"""The designs in which a level depends on the outcomes before it."""

Design = Annotated[Adaptive | FixedLevels, Field(discriminator="type")]
