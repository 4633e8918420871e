"""Measurements: one value at a time, perhaps beyond a limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Progress
from curtail.core.campaign.results import Result
from curtail.core.kinds.doubts import Doubt, Scrutiny, far_off
from curtail.core.kinds.group import Group
from curtail.core.kinds.kind import CANONICAL_SIGMA
from curtail.core.kinds.measurement.group import MeasurementGroup, awaited, measured
from curtail.core.kinds.series import InTurn, SeriesTest, in_any_order
from curtail.core.kinds.series_looks import SeriesLooks
from curtail.core.models.distributions import Population
from curtail.core.sequential.groups.calibration import MOST_PAIRED, PairScenario, Sample
from curtail.core.sequential.paths import Scenario
from curtail.core.wording import amount, percent

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_HIDDEN_SHARES = (1 / 3, 2 / 3)  # of a population, below a detection limit or above a run-out


class MeasurementTest(SeriesTest):
    """Results are values, non-detects or run-outs."""

    has_non_detects = True

    title = "Measurements"
    purpose = "One value at a time, perhaps below a detection limit."
    result_noun, values_noun, observed_as = "result", "values", "within limits"
    censoring = (
        "A value beyond a limit counts as lying somewhere beyond it; no number is put in its place."
    )
    source = (
        "On estimates from values below a detection limit, see Gleit (1983), report "
        "AFOSR-TR-83-0951."
    )

    def group(self, results: Sequence[Result]) -> MeasurementGroup:
        return MeasurementGroup(self.plan, results)

    def _doubts(self, asked: Scrutiny) -> Iterator[Doubt]:
        plan, given = self.plan, enumerate(asked.results)
        # A limit is the instrument's, and may lie far from the values.
        values = {at: r.number for at, r in given if r.status != "invalid" and not r.side}
        for index, usual in far_off(values, asked):
            yield Doubt(
                "factor-of-ten",
                f"The value {amount(plan, values[index], 8)} is far from the others, which are "
                f"about {amount(plan, usual, 3)}.",
            )

    def groups(self, results: Sequence[Result]) -> dict[str, Group]:
        found, numbers = super().groups(results), {(r.sequence, r.group) for r in results}
        if len(numbers) == len(dict(numbers)):  # one series of numbers runs through the groups
            for group in found.values():
                assert isinstance(group, MeasurementGroup)
                group.awaited = awaited(self.plan, results)
        return found

    def simulate(
        self, values: Floats, lower_limit: float = -np.inf, upper_limit: float = np.inf
    ) -> SeriesLooks:
        return measured(self.plan, values, lower_limit, upper_limit)

    def best_values(self, requirement: float) -> Floats:
        size, far = self.plan.size or 0, 1e6 * (abs(requirement) + (self.plan.sigma or 1))
        low = requirement * 1e-6 if self.plan.logarithmic else requirement - far
        return np.outer(1 - 1e-7 * (1 - np.arange(size) / size), [low, requirement + far])

    def scenarios(self) -> list[Scenario]:
        plain = self._unit_population()
        truths = [plain, *_limited(plain)]
        return self._budgeted([(self.plan, truth) for truth in truths], weight=0.5)

    def pair_scenarios(self, other: Plan) -> list[PairScenario]:
        first, second = (
            plan.replace(specimens=min(plan.size or 0, MOST_PAIRED)) for plan in (self.plan, other)
        )
        plain, found = self._unit_population(), []
        for ratio in self._spread_ratios(other):
            truth = self._unit_population(CANONICAL_SIGMA * ratio)
            found += in_any_order(Sample(first, plain), Sample(second, truth))
            for limits in _limited(truth if ratio > 1 else plain):  # one instrument reads both
                a, b = (replace(limits, mu=each.mu, sigma=each.sigma) for each in (plain, truth))
                found.append(InTurn(Sample(first, a), Sample(second, b)))
        return found

    @property
    def quantile_name(self) -> str:
        p = self.plan.goal.quantile
        return "median" if p == 0.5 else f"{percent(p)} point"

    def _remark(self, progress: Progress) -> str:
        beyond = progress.specimens - progress.observed
        return f"{beyond:,} beyond a limit" if beyond else ""

    def _check(self, result: Result) -> None:
        self._require_fields(result, needs=("value",), refuses=("level", "response", "status"))
        advice = 'give the detection limit, such as "<0.7"'
        if result.side:
            self._require_positive(result.number, "value", advice)
        self._require_possible(result.number, advice)
        if result.after:
            self._require_positive(result.after, "after", "use 0")


def _limited(plain: Population) -> list[Population]:
    """The population, with more or less of it beyond a limit on either side."""
    return [
        truth
        for share in _HIDDEN_SHARES
        for truth in (
            replace(plain, lower_limit=float(plain.quantile(share))),
            replace(plain, upper_limit=float(plain.quantile(1 - share))),
        )
    ]
