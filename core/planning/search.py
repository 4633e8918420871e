"""The smallest or the cheapest plan that has a wanted chance of passing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from curtail.core.campaign.evaluation import Report
from curtail.core.campaign.plan import Plan
from curtail.core.documents import Count, NonNegative, Positive, Probability
from curtail.core.errors import InputError
from curtail.core.planning import curve
from curtail.core.planning.findings import Findings, Table, chance
from curtail.core.planning.rehearsal import (
    ENDINGS,
    EXAMPLE,
    Figures,
    rehearsed,
    require_rehearsable,
    supposing,
)
from curtail.core.planning.simulation import Totals, calibrated, part_sizes, rehearsals
from curtail.core.planning.sizing import fewest, normal_size
from curtail.core.planning.study import Rounds, Runs, Seed, Study, example
from curtail.core.planning.truth import Truth
from curtail.core.sequential.binomial import BinomialRule, most_misses
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import calibration_key
from curtail.core.wording import amount, counted, number, rounded_up

_BOUNDARY = 0.6  # about what repeated looks add to the normal score of the confidence
_STRIDE = 1.3
_USUAL_TRIES = 6


class Candidate(Report):
    """A plan that was tried: its chance, with that chance's error, and what it takes on average."""

    specimens: int
    time_limit: float | None
    probability: float
    error: float
    mean_duration: float
    mean_specimens: float
    cost: float | None


class Found(Findings):
    """The best `plan`, ready to post, with its figures; all null if no size was enough."""

    plan: dict[str, Any] | None = None
    specimens: int | None = None
    probability: float | None = None
    cost: float | None = None
    figures: Figures | None = None
    errors: Figures | None = None
    tried: tuple[Candidate, ...]
    points: tuple[curve.Point, ...] = ()


class Search(Study):
    """What is the smallest, or the cheapest, plan that is likely to pass?"""

    model_config = example(type="search", **EXAMPLE | {"truth": {"mu": 48, "sigma": 12}})

    type: Literal["search"] = "search"
    plan: Plan = Field(description="Its number of specimens is what the search replaces.")
    truth: Truth
    probability: Annotated[Probability, Field(ge=0.5, le=0.995)] = Field(
        0.9, title="Wanted chance of passing", description="Or of reaching the precision."
    )
    cost_per_specimen: Positive | None = Field(None, title="Cost of a specimen")
    cost_per_time: NonNegative | None = Field(
        None, title="Cost of time", description="Of running a life test for one of its units."
    )
    most_specimens: Annotated[Count, Field(ge=2, le=2_000)] = Field(
        200, title="Most specimens", description="In each group, where there are groups."
    )
    runs: Annotated[Runs, Field(ge=500)] = 5_000
    seed: Seed = 1

    @model_validator(mode="before")
    @classmethod
    def _size_is_optional(cls, given: object) -> object:
        if isinstance(given, Mapping) and isinstance(plan := given.get("plan"), Mapping):
            if isinstance(groups := plan.get("groups"), list | tuple):
                sized = [{"specimens": 20, **g} if isinstance(g, Mapping) else g for g in groups]
                return {**given, "plan": {**plan, "groups": sized}}
            return {**given, "plan": {**plan, "specimens": plan.get("specimens") or 20}}
        return given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        plan = self.plan
        if not plan.goal.sequential:
            raise InputError("must be of the type demonstrate or precision", "plan.goal")
        curve.require_one_figure(plan)
        if any(sample.starts for sample in plan.samples.values()):
            raise InputError("is what the search finds; remove the list", "plan.specimens")
        if self.cost_per_time is not None and plan.test.sequenced:
            raise InputError("belongs to life tests only; remove it", "cost_per_time")
        if self.cost_per_time is not None and self.cost_per_specimen is None:
            raise InputError("is required, to weigh against the time", "cost_per_specimen")
        require_rehearsable(plan.resized(self.most_specimens), self.runs)
        if (rough := self.rough_size(0)) > 2 * self.most_specimens:
            raise InputError(
                f"is {self.most_specimens:,}, but this truth needs roughly {number(rough, 2)} "
                "specimens or more",
                "most_specimens",
            )
        return self

    def rough_size(self, boundary: float) -> float:
        """The size by normal theory. Refuses a truth that no size is likely to pass."""
        plan, goal = self.plan, self.plan.goal
        material = self.truth.material(plan)
        scale, true = goal.contrast or material.population.family, material.true_value(plan)
        deviation = material.deviation(scale) * math.sqrt(2 if goal.contrast else 1)
        other, wanted = goal.effect(plan, true, self.probability)
        confidence = 1 - (1 - goal.confidence) / goal.sides
        effect = abs(float(scale.transform(true) - scale.transform(other))) / deviation
        score = 0 if plan.known_sigma(plan.family) else special.ndtri(goal.quantile)
        size = normal_size(effect, score, special.ndtri(confidence) + boundary, wanted)
        return size * (plan.test.specimens_per_value if boundary else 1)

    @property
    def expected_parts(self) -> int:
        plan = self.plan.resized(min(int(self.rough_size(_BOUNDARY)) + 2, 200))
        parts = len(part_sizes(plan, self.runs))
        return (1 + parts) * _USUAL_TRIES * (3 if self.cost_per_time else 1) + 3 * parts

    def rounds(self) -> Rounds[Found]:
        tries, sizes = _Tries(self), range(2, self.most_specimens + 1)
        guess = self.rough_size(_BOUNDARY)
        if exact := self._binomial_sizes():
            size = yield from tries.first_likely(exact)
        else:
            size = yield from fewest(tries.chance_with, self.probability, guess, sizes)
        if size is None:
            return self._none_found(tries)
        best = tries.whole[size]
        if self.cost_per_time:
            best = yield from tries.cheapest(size)
        points: tuple[curve.Point, ...] = ()
        if best.plan.goal.requirement is not None:
            cases, runs = curve.materials(best.plan, self.truth), max(self.runs // 5, 500)
            points = yield from curve.chart(best.plan, best.calibration, cases, runs, self.seed)
        return self._found(tries, best, points)

    def _binomial_sizes(self) -> list[int]:
        """Where the rule is a count, the least size for each number of failures that it allows.

        Between these, more specimens only lower the chance of passing.
        """
        plan, required = self.plan, self.plan.goal.requirement
        if required is None or plan.groups or not plan.test.ends_at(required):
            return []
        sizes = np.arange(1, self.most_specimens + 1)
        allowed = most_misses(sizes, BinomialRule.missing_share(plan), plan.goal.confidence)
        return list(sizes[np.diff(allowed, prepend=-1) > 0].tolist())

    def _found(self, tries: "_Tries", best: "_Try", points: tuple[curve.Point, ...]) -> Found:
        plan, found = best.plan, best.candidate
        rehearsal = rehearsed(plan, self.truth.material(plan), best.totals)
        noun = plan.test.noun
        choice = f"{'at most ' * plan.test.sequenced}{counted(found.specimens, noun)}"
        if plan.groups:
            choice += f", {found.specimens // len(plan.groups):,} in each group"
        if plan.time_limit != self.plan.time_limit:
            choice += f" and a time limit of {amount(plan, plan.time_limit or 0)}"
        cost = "" if found.cost is None else f" and costs {number(found.cost)}"
        tables, curves = [self._table(tries)], []
        if points:
            table, lines = curve.shown(plan, points)
            tables, curves = [*tables, table], [lines]
        return Found(
            summary=f"The {'cheapest' if self.cost_per_time else 'smallest'} plan found has "
            f"{choice}. {supposing(plan, self.truth.material(plan))}, "
            f"it {ENDINGS[plan.goal.verdicts[0]]} {chance(found.probability)} of the time. "
            f"On average it takes {plan.test.length(found.mean_duration, 3)}{cost}.",
            tables=tuple(tables),
            curves=(*curves, *rehearsal.curves),
            notes=rehearsal.notes,
            plan={"name": f"Test of {counted(found.specimens, noun)}"} | plan.to_dict(),
            specimens=found.specimens,
            probability=found.probability,
            cost=found.cost,
            figures=Figures(**{name: getattr(rehearsal, name) for name in Figures.model_fields}),
            errors=rehearsal.errors,
            tried=tries.candidates,
            points=points,
        )

    def _none_found(self, tries: "_Tries") -> Found:
        largest = tries.whole[max(tries.whole)].candidate
        return Found(
            summary=f"No plan was found: even with {counted(largest.specimens, 'specimen')} the "
            f"chance is only {chance(largest.probability)}. Allow more specimens"
            f"{' or more time' * (self.plan.time_limit is not None)}, or ask for less.",
            tables=(self._table(tries),),
            tried=tries.candidates,
        )

    def _table(self, tries: "_Tries") -> Table:
        tried = tries.candidates
        columns: dict[str, list[str | float | None]] = {
            "Size": [f"{each.specimens:,}" for each in tried],
            "Time limit": [each.time_limit for each in tried],
            "Chance": [f"{chance(each.probability)} ± {100 * each.error:.1f}" for each in tried],
            f"{self.plan.test.length_name}, mean": [each.mean_duration for each in tried],
            "Cost, mean": [each.cost for each in tried],
        }
        columns = {heading: cells for heading, cells in columns.items() if any(cells)}
        return Table.of("The plans that were tried", columns, zip(*columns.values(), strict=True))


class _Try(NamedTuple):
    plan: Plan
    calibration: Calibration
    totals: Totals
    candidate: Candidate


@dataclass
class _Tries:
    """The rehearsals of one search, by size: of the `whole` plan, and of one `cut` short in time.

    All of them share their random numbers, so that chance does little to reorder them.
    """

    search: Search
    whole: dict[int, _Try] = field(default_factory=dict)
    cut: dict[int, _Try] = field(default_factory=dict)
    _calibrations: dict[str, Calibration] = field(default_factory=dict)

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return tuple(each.candidate for _, each in sorted((self.whole | self.cut).items()))

    def chance_with(self, size: int) -> Rounds[float]:
        if size not in self.whole:
            self.whole[size] = yield from self._try(self.search.plan.resized(size))
        return self.whole[size].candidate.probability

    def first_likely(self, sizes: list[int]) -> Rounds[int | None]:
        """The first of these sizes that has the wanted chance, by bisection."""
        short, enough = -1, len(sizes)
        while enough - short > 1:
            middle = (short + enough) // 2
            likely = (yield from self.chance_with(sizes[middle])) >= self.search.probability
            short, enough = (short, middle) if likely else (middle, enough)
        return sizes[enough] if enough < len(sizes) else None

    def cheapest(self, least: int) -> Rounds[_Try]:
        """More specimens end a test sooner. Stride on while that pays, then look about the best."""
        costs: dict[int, float] = {}
        size, most = least, self.search.most_specimens
        price = self.search.cost_per_specimen or 0
        while size not in costs and size * price < min(costs.values(), default=math.inf):
            costs[size] = yield from self._cost_of(size)
            if size > _STRIDE * (min(costs, key=costs.__getitem__) + 1):
                break
            size = min(math.ceil(size * _STRIDE), most)
        for stride in (_STRIDE**0.5, _STRIDE**0.25):
            best = min(costs, key=costs.__getitem__)
            for size in (math.floor(best / stride), math.ceil(best * stride)):
                if least <= size <= most and size not in costs:
                    costs[size] = yield from self._cost_of(size)
        return self.cut[min(costs, key=costs.__getitem__)]

    def _cost_of(self, size: int) -> Rounds[float]:
        """The cost with the earliest time limit that keeps the wanted chance."""
        wanted = self.search.probability
        if (yield from self.chance_with(size)) < wanted:
            return math.inf
        whole = self.cut[size] = self.whole[size]
        # The passes that came before a limit remain; the rehearsal confirms it.
        share = (wanted + 0.005) / whole.candidate.probability
        if share < 1:
            limit = float(whole.totals.points("duration_if_hoped", np.array([share]))[0])
            limit = limit if whole.plan.schedule else float(f"{rounded_up(limit, 3):.3g}")
            if 0 < limit < (whole.plan.time_limit or math.inf):
                cut = yield from self._try(whole.plan.replace(time_limit=limit))
                self.cut[size] = cut if cut.candidate.probability >= wanted else whole
        return self.cut[size].candidate.cost or 0

    def _try(self, plan: Plan) -> Rounds[_Try]:
        if (key := calibration_key(plan)) not in self._calibrations:
            self._calibrations[key] = yield from calibrated(plan)
        calibration = self._calibrations[key]
        search, hoped = self.search, plan.goal.verdicts[0]
        material = search.truth.material(plan)
        totals = Totals((yield rehearsals(plan, calibration, material, search.runs, search.seed)))
        duration, specimens = totals.mean("duration"), totals.mean("specimens")
        price = search.cost_per_specimen
        candidate = Candidate(
            specimens=plan.size,
            time_limit=plan.time_limit,
            probability=totals.mean(hoped),
            error=totals.error(hoped),
            mean_duration=duration,
            mean_specimens=specimens,
            cost=price and price * specimens + (search.cost_per_time or 0) * duration,
        )
        return _Try(plan, calibration, totals, candidate)
