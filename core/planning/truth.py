"""The material that a study supposes."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Verdict
from curtail.core.campaign.plan import MOST_GROUPS, Plan
from curtail.core.campaign.results import Label
from curtail.core.documents import LARGEST, Document, Number, Positive
from curtail.core.errors import InputError
from curtail.core.kinds.membership import plan_group
from curtail.core.models.contrasts import Contrast
from curtail.core.models.distributions import FAMILIES, Distribution, Family, Population
from curtail.core.sequential.looks import Looks
from curtail.core.wording import percent

_EXTREMES = np.array([1e-12, 1 - 1e-12])


@dataclass(frozen=True)
class Material:
    """A population, less the share `cut` at or below zero that a log family could not take.

    Under a plan with `groups`, each has a material of its own, and this one is the first of them.
    """

    population: Population
    cut: float = 0
    groups: tuple[tuple[str, "Material"], ...] = ()

    def quantile(self, p: Floats | float) -> Floats:
        """The true quantile, in the user's unit."""
        return self.population.quantile(self.cut + (1 - self.cut) * p)

    def draw(self, generator: np.random.Generator, size: int, runs: int) -> Floats:
        """A column for each campaign. A larger campaign starts with a smaller one's specimens."""
        return self.quantile(np.clip(generator.random((size, runs)), *_EXTREMES))

    def deviation(self, scale: Contrast | Family) -> float:
        """About the standard deviation, on the scale of a family or of a contrast."""
        low, high = scale.transform(self.quantile(np.array([0.16, 0.84])))
        return float(high - low) / 2

    def simulate(self, plan: Plan, generator: np.random.Generator, runs: int) -> dict[str, Looks]:
        """The looks at each of the plan's `samples`, in so many campaigns."""
        streams = generator.spawn(len(self.groups)) or [generator]
        found = {}
        for (name, own), stream in zip(self.groups or [("", self)], streams, strict=True):
            part, truth = plan.samples[name], own.population
            values = own.draw(stream, part.size or 0, runs)
            found[name] = part.test.simulate(values, truth.lower_limit, truth.upper_limit)
        return found

    def true_values(self, plan: Plan) -> dict[str, float]:
        """What each verdict is about: a quantile, or its contrast with the control's."""
        goal = plan.goal
        own = {name: float(m.quantile(goal.quantile)) for name, m in self.groups or [("", self)]}
        if goal.contrast is None:
            return own
        control = own.pop(goal.control_of(plan) or "")
        return {name: float(goal.contrast.between(value, control)) for name, value in own.items()}

    def true_value(self, plan: Plan) -> float:
        """Of those, the one that is least likely to pass."""
        side = plan.goal.side_shown(Verdict.PASS)
        return min(self.true_values(plan).values(), key=lambda value: side * value)


class GroupTruth(Document):
    """How one sample's lives, values or thresholds are really spread."""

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
        if self.mu is not None and self.median is not None:
            raise InputError("give either mu or median")
        low, high = self.detection_limit, self.run_out
        if low is not None and high is not None and low >= high:
            raise InputError("must be above the detection limit", "run_out")
        return self

    def material(self, plan: Plan) -> Material:
        """What the plan's specimens are drawn from. Refuses a truth that does not suit the plan."""
        if self.mu is None and self.median is None:
            raise InputError("give either mu or median", "truth")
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


class Truth(GroupTruth):
    """How lives, values or thresholds are really spread: in every group, unless more is said."""

    comparison: Number | None = Field(
        None,
        title="True ratio or difference",
        description="Against a control: of each candidate. The rest then describes the control.",
    )
    groups: Annotated[dict[Label, GroupTruth], Field(max_length=MOST_GROUPS)] | None = Field(
        None, description="What differs in some groups, by name."
    )

    def material(self, plan: Plan) -> Material:
        if self.comparison is not None and plan.goal.contrast is None:
            raise InputError("belongs to the goal compare only; remove it", "truth.comparison")
        if not plan.groups:
            if self.groups:
                raise InputError("the plan has no groups; remove it", "truth.groups")
            return super().material(plan)
        given = {plan_group(plan, n, "truth.groups"): own for n, own in (self.groups or {}).items()}
        control = plan.goal.control_of(plan)
        if control and self.comparison is None and not given:
            raise InputError("say how the candidates compare with the control", "truth.comparison")
        truths = {name: self._with(given.get(name)) for name in plan.parts}
        for name in (
            plan.goal.judged_groups(plan) if control and self.comparison is not None else ()
        ):
            own = given.get(name, GroupTruth())
            if own.mu is None and own.median is None:
                truths[name] = self._candidate(plan, truths[control or ""], own)
        each = tuple((name, truths[name].material(part)) for name, part in plan.parts.items())
        material = replace(dict(each)[control or each[0][0]], groups=each)
        if np.isnan(list(material.true_values(plan).values())).any():
            raise InputError("a ratio needs a control above zero; compare by difference", "truth")
        return material

    def moved_to(self, plan: Plan, value: float) -> Self:
        """The same truth, but for the value of what is judged."""
        if plan.goal.contrast:
            control, free = plan.goal.control_of(plan), {"mu": None, "median": None}
            groups = {
                name: own.model_copy(update=free if plan_group(plan, name, "") != control else {})
                for name, own in (self.groups or {}).items()
            }
            return self.model_copy(update={"comparison": value, "groups": groups})
        stated = self.material(plan).population
        moved = Population.with_quantile(stated.family, plan.goal.quantile, value, stated.sigma)
        return self.model_copy(update={"mu": moved.mu})

    def _with(self, own: GroupTruth | None) -> GroupTruth:
        """One group's truth, where `own` says what differs."""
        changes = own.to_dict() if own else {}
        placed = {"mu", "median"} if changes.keys() & {"mu", "median"} else set()
        shared = self.model_dump(exclude={"comparison", "groups", *placed}, exclude_none=True)
        return GroupTruth.parse(shared | changes, "truth.groups")

    def _candidate(self, plan: Plan, control: GroupTruth, own: GroupTruth) -> GroupTruth:
        """A truth that has the stated contrast with the control's, and is like it otherwise."""
        contrast, p = plan.goal.contrast, plan.goal.quantile
        assert contrast is not None
        assert self.comparison is not None
        base = control.material(plan).population
        family = FAMILIES[own.distribution or base.family.name]
        value = float(contrast.applied(self.comparison, base.quantile(p)))
        if value <= 0 and (family.log or contrast.needs_positive):
            raise InputError("puts a candidate at or below zero", "truth.comparison")
        # A ratio stretches the whole distribution, as a slower clock would.
        stretched = contrast.needs_positive and not family.log and not plan.sigma
        sigma = own.sigma or family.sigma or base.sigma * (self.comparison if stretched else 1)
        mu = Population.with_quantile(family, p, value, sigma).mu
        moved = {"mu": mu, "median": None, "sigma": sigma}
        return control.model_copy(update=own.to_dict() | moved)
