"""The plan of a campaign: what is tested, under which distribution, and to what end."""

from datetime import datetime
from functools import cached_property
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Tag, field_validator, model_validator

from curtail.core.campaign.results import Label
from curtail.core.documents import Count, Document, Items, Name, NonNegative, Positive
from curtail.core.errors import InputError
from curtail.core.goals import DEFAULT_GOAL, AnyGoal
from curtail.core.kinds import KINDS, KindName
from curtail.core.kinds.kind import Kind
from curtail.core.kinds.life.criterion import Criterion
from curtail.core.kinds.life.schedule import Schedule
from curtail.core.kinds.sensitivity.designs.settings import Design
from curtail.core.models.distributions import FAMILIES, Distribution, Family

Method = Literal[
    "bruceton_logistic", "dixon_mood", "benenson", "blue", "tiku", "gleit", "basis", "mean_limits"
]

LABELS = frozenset({"name", "unit", "reference", "started", "methods"})
"""The fields on which no decision depends."""


MOST_GROUPS = 12


class Specimen(Document):
    """A specimen of a life test, and the campaign's time at which it joins."""

    specimen: Name
    start: NonNegative = 0


def _shape(value: object) -> str:
    return "list" if isinstance(value, list | tuple | range | np.ndarray) else "number"


_Roster = Annotated[tuple[Specimen, ...], Items(1, 100_000)]
_Times = Annotated[tuple[Positive, ...], Items(1, 10_000)]
_Specimens = Annotated[
    Annotated[Count, Tag("number")] | Annotated[_Roster, Tag("list")], Discriminator(_shape)
]
_Inspection = Annotated[
    Annotated[Positive, Tag("number")] | Annotated[_Times, Tag("list")], Discriminator(_shape)
]


class GroupPlan(Document):
    """One of the samples of a campaign. In go/no-go trials it may have a design of its own."""

    name: Label
    specimens: _Specimens | None = None
    design: Design | None = None


class Plan(Document):
    """A test, described before it starts.

    Attributes:
        name, reference, unit, started: Labels for people and for a LIMS.
        kind: `life`, `measurement` or `sensitivity`.
        distribution: What the lives, values or thresholds are taken to follow.
        also: Other distributions, which must all agree before the test stops.
        sigma: The scale of the distribution, where long experience fixes it.
        specimens: How many there are; in a life test, also a list of names and starts.
        groups: In place of `specimens`, several samples that are tested side by side.
        goal: What the test sets out to learn, and so when it may stop.
        design: How the levels of go/no-go trials are chosen.
        inspection: The time between a life test's inspections, or a list of their times.
        time_limit: The time at which a life test ends whatever happens.
        clock: `checks` if only an inspection's result vouches for the other specimens.
        criterion: What a failure is, in a life test that takes readings.
        methods: Published analyses to report beside the decision.

    Example:
        >>> Plan.parse({"kind": "life", "specimens": 20}).goal.type
        'fixed'
    """

    name: Name | None = None
    kind: KindName
    unit: Name | None = None
    reference: Name | None = None
    started: datetime | None = None
    distribution: Distribution = "normal"
    also: Annotated[tuple[Distribution, ...], Items(0, 6)] | None = None
    sigma: Positive | None = None
    specimens: _Specimens | None = None
    groups: Annotated[tuple[GroupPlan, ...], Items(1, MOST_GROUPS)] | None = None
    goal: AnyGoal = DEFAULT_GOAL
    design: Design | None = None
    inspection: _Inspection | None = None
    time_limit: Positive | None = None
    clock: Literal["results", "checks"] | None = None
    criterion: Criterion | None = None
    methods: Annotated[tuple[Method, ...], Items(0, 20)] | None = None

    @property
    def test(self) -> Kind:
        """What this kind of test takes, does and is called, under this plan."""
        return KINDS[self.kind](self)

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
        if self.groups:
            sizes = [part.size for part in self.parts.values()]
            return sum(filter(None, sizes)) if all(sizes) else None
        if self.specimens is None and self.design:
            return self.design.size
        return len(self.specimens) if isinstance(self.specimens, tuple) else self.specimens

    @cached_property
    def parts(self) -> dict[str, "Plan"]:
        """Each of the `groups` as a plan for one sample, which bears the group's name."""
        return {group.name: self._part(at, group) for at, group in enumerate(self.groups or ())}

    @property
    def samples(self) -> dict[str, "Plan"]:
        """Those plans; or, where there are no groups, this plan alone."""
        return self.parts or {"": self}

    def part(self, group: str | None) -> "Plan":
        """The plan for a result's group; this plan itself, for a result that has none."""
        return self.parts.get(group, self) if group else self

    def of_groups(self, *names: str) -> "Plan":
        """The plan with these groups alone."""
        return self.replace(groups=[group for group in self.groups or () if group.name in names])

    def resized(self, specimens: int) -> "Plan":
        """The plan with so many specimens; in each group, if it has groups."""
        if not self.groups:
            return self.replace(specimens=specimens)
        return self.replace(groups=[g.to_dict() | {"specimens": specimens} for g in self.groups])

    def _part(self, index: int, group: GroupPlan) -> "Plan":
        shared = self.model_dump(mode="json", exclude_none=True, exclude={"groups", "goal"})
        try:
            part = Plan.parse(shared | group.to_dict())
            return part.replace(goal=self.goal.for_group(part))
        except InputError as error:
            own = ("specimens", "design") if group.design else ("specimens",)
            raise error.within(f"groups[{index}]", own) from None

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
        ends = [self.time_limit, self.goal.end_time]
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

    def require_feasible(self) -> None:
        """Raise `InputError`, with what it would take, if no results could reach the goal."""
        if not self.groups or self.goal.contrast:
            return self.goal.require_feasible(self)
        for index, part in enumerate(self.parts.values()):
            try:
                part.goal.require_feasible(part)
            except InputError as error:
                raise error.within(f"groups[{index}]", ("specimens",)) from None
        return None

    def bounded(self) -> "Plan":
        """The plan, ending at the last of its listed inspections: nothing is seen after that."""
        if isinstance(self.inspection, tuple) and self.end is None:
            return self.replace(time_limit=self.inspection[-1])
        return self

    @field_validator("started", mode="before")
    @classmethod
    def _written_as_a_date(cls, value: object) -> object:
        if isinstance(value, int | float):
            raise ValueError("must be a date, such as 2026-03-01 or 2026-03-01T08:00+01:00")
        return value

    @model_validator(mode="after")
    def _suits_its_kind_and_goal(self) -> Self:
        for name, kind in KINDS.items():
            for field in kind.plan_fields if name != self.kind else ():
                if attrgetter(field.replace("goal.", "goal.end_"))(self) is not None:
                    raise InputError(f"belongs to {name} campaigns only; remove it", field)
        if self.groups:
            self._check_groups(self.groups)
        else:
            self.test.check_plan()
        if self.sigma is not None and self.family.sigma not in (None, self.sigma):
            raise InputError(f"is always 1 for the {self.distribution} distribution", "sigma")
        self.goal.check_plan(self)
        return self

    def _check_groups(self, groups: tuple[GroupPlan, ...]) -> None:
        if self.specimens is not None:
            raise InputError("cannot go with groups; give each group its own", "specimens")
        names = [group.name.casefold() for group in groups]
        for index, group in enumerate(groups):
            if names.index(names[index]) < index:
                message = f"{group.name!r} is taken; give each group its own name"
                raise InputError(message, f"groups[{index}].name")
        self.goal.check_groups(self)
        _ = self.parts  # each is checked as it is made
