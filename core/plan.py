"""The plan of a campaign: what is tested, under which distribution, and to what end."""

from collections import Counter
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from curtail.core.designs.levels import require_suited
from curtail.core.designs.settings import Design
from curtail.core.documents import Count, Document, Name, NonNegative, Positive
from curtail.core.errors import InputError
from curtail.core.fitting.families import FAMILIES, Distribution, Family
from curtail.core.goals import Demonstrate, Fixed, Goal
from curtail.core.schedule import Schedule

Kind = Literal["life", "measurement", "sensitivity"]
Method = Literal["bruceton_logistic", "dixon_mood", "benenson", "blue", "tiku", "gleit", "basis"]

LABELS = frozenset({"name", "unit", "reference", "started", "methods"})
"""The fields on which no decision depends."""


class Specimen(Document):
    """A specimen of a life test, and the campaign's time at which it joins."""

    specimen: Name
    start: NonNegative = 0


def _shape(value: object) -> str:
    return "list" if isinstance(value, list | tuple | range | np.ndarray) else "number"


_Roster = Annotated[tuple[Specimen, ...], Field(min_length=1, max_length=100_000)]
_Times = Annotated[tuple[Positive, ...], Field(min_length=1, max_length=10_000)]
_Specimens = Annotated[
    Annotated[Count, Tag("number")] | Annotated[_Roster, Tag("list")], Discriminator(_shape)
]
_Inspection = Annotated[
    Annotated[Positive, Tag("number")] | Annotated[_Times, Tag("list")], Discriminator(_shape)
]


class Plan(Document):
    """A test, described before it starts.

    >>> Plan.parse({"kind": "life", "specimens": 20}).goal.type
    'fixed'
    """

    name: Name | None = None
    kind: Kind
    unit: Name | None = None
    reference: Name | None = None
    started: datetime | None = None
    distribution: Distribution = "normal"
    also: Annotated[tuple[Distribution, ...], Field(max_length=6)] | None = None
    sigma: Positive | None = None
    specimens: _Specimens | None = None
    goal: Goal = Fixed()
    design: Design | None = None
    inspection: _Inspection | None = None
    time_limit: Positive | None = None
    clock: Literal["results", "checks"] | None = None
    methods: Annotated[tuple[Method, ...], Field(max_length=20)] | None = None

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """The plan's own distribution, then those that must agree with it."""
        names = dict.fromkeys((self.distribution, *(self.also or ())))
        return tuple(FAMILIES[name] for name in names)

    @property
    def family(self) -> Family:
        """The distribution that the estimate uses."""
        return self.families[0]

    @property
    def logarithmic(self) -> Family | None:
        """The first of the plan's distributions that admits only positive values."""
        return next((family for family in self.families if family.log), None)

    @property
    def size(self) -> int | None:
        """How many specimens are on test, or at most will be."""
        return len(self.specimens) if isinstance(self.specimens, tuple) else self.specimens

    @cached_property
    def starts(self) -> dict[str, float]:
        """When each listed specimen joins; empty where the plan only counts its specimens."""
        listed = self.specimens if isinstance(self.specimens, tuple) else ()
        return {entry.specimen: entry.start for entry in listed}

    @cached_property
    def staggered(self) -> bool:
        """Whether the specimens join at different times."""
        return len(set(self.starts.values())) > 1

    @cached_property
    def schedule(self) -> Schedule | None:
        """The inspections, on the campaign's clock. The time limit is the last of them."""
        return None if self.inspection is None else Schedule(self.inspection, self.end)

    @property
    def end(self) -> float | None:
        """The campaign's time at which the test ends whatever happens."""
        ends = [self.time_limit, self.goal.time if isinstance(self.goal, Fixed) else None]
        return min((time for time in ends if time is not None), default=None)

    def start_of(self, specimen: str | None) -> float:
        """The campaign's time at which a specimen's age is zero."""
        if specimen is None:
            return next(iter(self.starts.values()), 0.0)
        return self.starts.get(specimen, 0.0)

    def known_sigma(self, family: Family) -> float | None:
        """The scale under `family`, if the family or the plan fixes it."""
        return family.sigma or (self.sigma if family is self.family else None)

    def replace(self, **changes: Any) -> "Plan":
        """A copy with some fields changed, and checked afresh."""
        return Plan.parse(self.to_dict() | changes)

    @field_validator("started", mode="before")
    @classmethod
    def _written_as_a_date(cls, value: object) -> object:
        if isinstance(value, int | float):
            raise ValueError("must be a date, such as 2026-03-01 or 2026-03-01T08:00+01:00")
        return value

    @model_validator(mode="after")
    def _fields_suit_the_kind(self) -> Self:
        fixed = self.goal if isinstance(self.goal, Fixed) else Fixed()
        for field, value, kind in (
            ("design", self.design, "sensitivity"),
            ("inspection", self.inspection, "life"),
            ("time_limit", self.time_limit, "life"),
            ("clock", self.clock, "life"),
            ("goal.time", fixed.time, "life"),
            ("goal.failures", fixed.failures, "life"),
        ):
            if value is not None and self.kind != kind:
                raise InputError(f"belongs to {kind} campaigns only; remove it", field)
        if self.starts and self.kind != "life":
            raise InputError("give the most that will be tested, as a number", "specimens")
        return self

    @model_validator(mode="after")
    def _specimens_suffice(self) -> Self:
        if self.size is None:
            if self.kind == "life":
                raise InputError("say how many specimens are on test", "specimens")
            if not isinstance(self.goal, Fixed):
                raise InputError("say how many specimens will be tested at most", "specimens")
        elif isinstance(self.goal, Fixed) and (self.goal.failures or 0) > self.size:
            raise InputError(f"is more than the {self.size} specimens on test", "goal.failures")
        if isinstance(self.specimens, tuple) and len(self.starts) < len(self.specimens):
            [(name, _)] = Counter(entry.specimen for entry in self.specimens).most_common(1)
            raise InputError(f"lists {name!r} twice; give each specimen its own name", "specimens")
        return self

    @model_validator(mode="after")
    def _values_suit_the_distribution(self) -> Self:
        if self.sigma is not None and self.family.sigma not in (None, self.sigma):
            raise InputError(f"is always 1 for the {self.distribution} distribution", "sigma")
        if isinstance(self.inspection, tuple) and any(a >= b for a, b in pairwise(self.inspection)):
            raise InputError("list the times in rising order, each once", "inspection")
        if self.design and self.logarithmic:
            require_suited(self.design, self.logarithmic)
        if isinstance(self.goal, Demonstrate) and self.goal.requirement <= 0:
            field = "goal.at_least" if self.goal.at_most is None else "goal.at_most"
            if self.kind == "life":
                raise InputError("a required life must be above zero", field)
            if self.logarithmic:
                raise InputError(f"must be above zero for the {self.logarithmic.name}", field)
        return self
