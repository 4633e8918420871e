"""Trials at levels that were fixed beforehand, in any order or as a tally."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.evaluation import AnalysisWarning, Estimate, Target
from curtail.core.campaign.results import Result
from curtail.core.kinds.futures import Futures
from curtail.core.kinds.sensitivity.designs import fixed_levels
from curtail.core.kinds.sensitivity.designs.settings import FixedLevels
from curtail.core.kinds.sensitivity.group import SensitivityGroup, TrialFutures
from curtail.core.kinds.sensitivity.warnings import falling_response
from curtail.core.wording import counted

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class TallyGroup(SensitivityGroup):
    """A trial follows the design while its level is listed and still short of its number."""

    def __init__(self, plan: Plan, results: Sequence[Result], design: FixedLevels) -> None:
        super().__init__(plan, results)
        self._design = design

    @cached_property
    def ends_a_look(self) -> Flags:
        """A tally is sorted by outcome, so neither it nor one level's two rows are looked into."""
        ends, levels, counts = self.ends_a_batch.copy(), self._levels, self._counts
        fired = self.observations.left_censored
        tallied = (levels[1:] == levels[:-1]) & (fired[1:] != fired[:-1])
        ends[:-1] &= ~(tallied & (counts[1:] + counts[:-1] > 2))
        return ends

    def warnings(self, target: Target) -> list[AnalysisWarning]:
        planned, listed = self.plan.size or 0, self._design.size
        if planned % listed == 0:
            return super().warnings(target)
        message = (
            f"The design lists {counted(listed, 'trial')}, but the plan has {planned:,} specimens, "
            f"so the test ends after {planned:,}. Leave specimens out to follow the design."
        )
        mismatch = AnalysisWarning(code="design-size", message=message, details={"trials": listed})
        return [mismatch, *super().warnings(target)]

    def applied_and_planned(self, more: int) -> Floats:
        ahead = fixed_levels.remaining(self._design, more, self._levels, self._counts)
        return np.concatenate([self._levels, ahead])

    @property
    def _next_level(self) -> float:
        return float(self.applied_and_planned(1)[-1])

    @cached_property
    def _slips(self) -> Floats:
        size = max(self.plan.size or 0, 1)
        return fixed_levels.unplanned(self._design, size, self._levels, self._counts)

    def _instead(self, row: int) -> str:
        return "which the design has no place for"

    def _spread(self, estimate: Estimate) -> list[AnalysisWarning]:
        return []  # the calibration goes from steep curves to flat ones


class CountedGroup(SensitivityGroup):
    """Trials for a count, with no design: each is advised at the requirement."""

    def __init__(self, plan: Plan, results: Sequence[Result], design: FixedLevels) -> None:
        super().__init__(plan, results)
        self._design = design

    def futures(self) -> Futures:
        return TrialFutures(self, self._design)

    def warnings(self, target: Target) -> list[AnalysisWarning]:
        return self.surplus() + falling_response(self.plan, self.observations)

    def applied_and_planned(self, more: int) -> Floats:
        return np.append(self._levels, np.full(more, self._next_level))

    @property
    def _next_level(self) -> float:
        return self._design.levels[0]
