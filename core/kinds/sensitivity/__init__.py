"""Go/no-go trials: each at a chosen level, and each the end of its specimen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Progress
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.kinds.doubts import Doubt, Scrutiny, far_off
from curtail.core.kinds.sensitivity.designs.levels import require_suited
from curtail.core.kinds.sensitivity.designs.settings import Adaptive, Bruceton, FixedLevels, Guessed
from curtail.core.kinds.sensitivity.group import SensitivityGroup
from curtail.core.kinds.sensitivity.one_look import for_any_levels, for_fixed_levels
from curtail.core.kinds.sensitivity.response_levels import level_name
from curtail.core.kinds.sensitivity.simulation import (
    design_of,
    design_scenarios,
    fixed_level_scenarios,
    levels_of,
    tried,
)
from curtail.core.kinds.sensitivity.tally import CountedGroup, TallyGroup
from curtail.core.kinds.series import InTurn, SeriesTest, in_any_order
from curtail.core.kinds.series_looks import SeriesLooks
from curtail.core.models.distributions import Family
from curtail.core.sequential.groups.calibration import PairScenario, Sample
from curtail.core.sequential.paths import Scenario
from curtail.core.sequential.signed_root import SignedRoot
from curtail.core.wording import amount, counted, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_EVERY_OUTCOME = 10  # up to so many trials, every sequence of outcomes is tried for a pass


class SensitivityTest(SeriesTest):
    """A result says on which side of its level the specimen's threshold lies."""

    plan_fields = ("design",)
    go_no_go = True
    specimens_per_value = 2.5

    title = "Go/no-go trials"
    purpose = "Each specimen responds or not at a level, as in a Bruceton test."
    noun, result_noun, values_noun, observed_as = "trial", "trial", "thresholds", "responded"
    meeting = "give no response at", "respond at"
    censoring = (
        "A response counts as a threshold at or below the level, and no response as one above it."
    )
    source = (
        "On up-and-down trials, see Hampton, Blum and Ayres (1973), “Logistic Analysis of Bruceton "
        "Data”."
    )

    def check_plan(self) -> None:
        super().check_plan()
        if self.plan.design and self.plan.logarithmic:
            require_suited(self.plan.design, self.plan.logarithmic)

    def group(self, results: Sequence[Result]) -> SensitivityGroup:
        if isinstance(self.plan.design, FixedLevels):
            return TallyGroup(self.plan, results, self.plan.design)
        if isinstance(implied := design_of(self.plan), FixedLevels):
            return CountedGroup(self.plan, results, implied)
        return SensitivityGroup(self.plan, results)

    def _doubts(self, asked: Scrutiny) -> Iterator[Doubt]:
        plan, given = self.plan, enumerate(asked.results)
        levels = {at: r.level for at, r in given if r.level is not None and r.status != "invalid"}
        for index, usual in far_off(levels, asked):
            if not self._was_advised(levels[index], asked.results[:index]):
                yield Doubt(
                    "factor-of-ten",
                    f"The level {amount(plan, levels[index], 8)} is far from the others, which "
                    f"are about {amount(plan, usual, 3)}.",
                )

    def _was_advised(self, level: float, before: Sequence[Result]) -> bool:
        """Whether the design itself went about as far, as it may while it searches."""
        if isinstance(self.plan.design, FixedLevels):
            return level in self.plan.design.levels
        advised = self.group(before).advice()[0].level if self.plan.design else None
        return advised is not None and abs(level - advised) <= abs(advised) / 2

    @property
    def min_observed(self) -> int:
        return 0

    @property
    def needs_calibration(self) -> bool:
        return self.plan.design is not None  # levels chosen by hand get the mixture bound

    @property
    def usual_methods(self) -> tuple[str, ...]:
        return ("dixon_mood",) if isinstance(self.plan.design, Bruceton) else ()

    def ends_at(self, requirement: float) -> bool:
        design = design_of(self.plan)
        return isinstance(design, FixedLevels) and design.levels == (requirement,)

    def held_at(self, requirement: float) -> Plan | None:
        if self.plan.design:
            return None
        return self.plan.replace(design={"type": "levels", "levels": [requirement], "each": 1})

    def one_look(self, statistic: SignedRoot, risk: float, effort: float) -> tuple[Floats, Floats]:
        fixed = isinstance(self.plan.design, FixedLevels)
        return (for_fixed_levels if fixed else for_any_levels)(self.plan, statistic, risk, effort)

    @property
    def unhindered(self) -> bool:
        return False

    def require_simulable(self, field: str | None = None) -> None:
        if design_of(self.plan):
            return
        if field:
            raise InputError(
                "is needed to choose the levels of simulated trials", f"{field}.design"
            )
        raise InputError("A forecast needs a design in the plan, to know the coming levels.")

    def simulate(
        self, values: Floats, lower_limit: float = -np.inf, upper_limit: float = np.inf
    ) -> SeriesLooks:
        return tried(self.plan, values)

    def best_values(self, requirement: float) -> Floats | None:
        if (size := self.plan.size or 0) > _EVERY_OUTCOME:
            return None
        return np.where(np.arange(2**size) >> np.arange(size)[:, None] & 1, np.inf, -np.inf)

    def canonical_plan(self, family: Family) -> Plan:
        plan = self.plan
        also = [plan.logarithmic.name] if plan.logarithmic else None  # it steers the design
        kept = plan.model_dump(include={"kind", "specimens", "goal", "design"})
        own = {"distribution": family.name, "sigma": plan.known_sigma(family), "also": also}
        return plan.parse(kept | own)

    def run_seconds(self, size: int) -> float:
        if isinstance(self.plan.design, Bruceton | FixedLevels):  # many trials share each level
            return 4e-6 * size
        return (4e-7 if isinstance(self.plan.design, Guessed) else 2e-7) * size * size

    def scenarios(self) -> list[Scenario]:
        assert self.plan.design is not None
        if isinstance(self.plan.design, FixedLevels):
            return fixed_level_scenarios(self.plan, self.plan.design)
        return design_scenarios(self.plan, self.plan.design)

    def pair_scenarios(self, other: Plan) -> list[PairScenario]:
        (narrow, middle, wide), theirs = _by_spread(self.plan), _by_spread(other)
        pairs = [(wide, theirs[0]), (middle, theirs[1])]
        pairs += [] if other == self.plan else [(narrow, theirs[2])]
        return [*in_any_order(wide, theirs[2]), *(InTurn(*pair) for pair in pairs)]

    @property
    def any_requirement(self) -> float:
        """The calibration is centred on it, so it is where the trials start."""
        if self.plan.design is None:
            return 1
        levels = levels_of(self.plan, np.zeros((1, 1)))
        return float(levels[0, 0]) or (1 if self.plan.logarithmic else 0)

    @property
    def quantile_name(self) -> str:
        return f"{percent(self.plan.goal.quantile)} response level"

    @property
    def quantile_heading(self) -> str:
        return level_name(self.plan.goal.quantile, " response level")

    def extreme(self, value: str, high: bool, exact: bool) -> str:
        return f"{'The lack of a response' if high else 'The response'} at {value}"

    @property
    def advises(self) -> bool:
        return design_of(self.plan) is not None

    def _remark(self, progress: Progress) -> str:
        return counted(progress.observed, "response")

    def _check(self, result: Result) -> None:
        self._require_fields(result, ("level", "response"), refuses=("value", "after", "status"))
        assert result.level is not None
        # A control at zero that does not respond is just what a log family expects.
        if result.level or result.response or isinstance(self.plan.design, Adaptive):
            advice = "test at a level above zero"
            if result.level == 0 and result.response:
                advice = "a control that responds shows a cause other than the level"
            self._require_positive(result.level, "level", advice)
        if self.plan.design:
            self.plan.design.require_reachable(result.level, "level")


def _by_spread(plan: Plan) -> tuple[Sample, Sample, Sample]:
    """Of the truths that a design is calibrated for: the steepest, a middling one, the flattest."""
    samples = [Sample(each.plan, each.population) for each in plan.test.scenarios()]
    samples.sort(key=lambda sample: sample.population.sigma)
    return samples[0], samples[len(samples) // 2], samples[-1]
