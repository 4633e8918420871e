"""What measurements and trials share: they come one after another, in the order of `sequence`."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.evaluation import AnalysisWarning, Progress
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.kinds.futures import Futures, followed
from curtail.core.kinds.group import Group
from curtail.core.kinds.kind import Kind
from curtail.core.kinds.series_looks import SeriesLooks, Turns
from curtail.core.models.observations import Observations
from curtail.core.sequential.groups.calibration import PairScenario, Sample
from curtail.core.sequential.looks import Intervals, Looks
from curtail.core.wording import counted, number

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


class SeriesTest(Kind):
    """Specimens are tested one at a time, and a test's length is their number."""

    sequenced = True
    result_noun: ClassVar[str]
    assumption = (
        "The sequence of the results is the order of testing, and none was left out because of "
        "its outcome."
    )

    def check_plan(self) -> None:
        if self.plan.starts:
            raise InputError("give the most that will be tested, as a number", "specimens")

    def groups(self, results: Sequence[Result]) -> dict[str, Group]:
        found = super().groups(results)
        overtaking = bool((np.diff([result.sequence or 0 for result in results]) < 0).any())
        for group in found.values():
            assert isinstance(group, SeriesGroup)
            group.overtaking = overtaking
        return found

    @property
    def length_name(self) -> str:
        return f"{self.noun.capitalize()}s"

    @property
    def looks_name(self) -> str:
        return f"{self.result_noun.capitalize()}s"

    def length(self, at: float, digits: int = 4) -> str:
        return f"{number(at, digits)} {self.noun}{'' if at == 1 else 's'}"

    def moment(self, at: float) -> str:
        return f"after {counted(at, self.result_noun)}"

    def so_far(self, progress: Progress) -> str:
        planned = counted(self.plan.size or 0, "result")
        return f"{progress.specimens:,} of the planned {planned} are in"

    def headline(self, progress: Progress) -> tuple[str, str, str]:
        count = f"{progress.specimens:,}" + (f" of {self.plan.size:,}" if self.plan.size else "")
        return self.looks_name, count, self._remark(progress)

    @abstractmethod
    def _remark(self, progress: Progress) -> str:
        """What the headline adds to the count."""


class SeriesGroup(Group):
    """Results replayed by `sequence`. Those that share a number are one look."""

    overtaking = False
    """Whether the results of the campaign's groups come in out of order."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        self.plan = plan
        tested = sorted(
            (r for r in results if r.status != "invalid"), key=lambda r: r.sequence or 0
        )
        lower, upper = np.array([r.interval for r in tested], dtype=float).reshape(-1, 2).T
        counts = np.array([r.weight for r in tested], dtype=float)
        self.observations = Observations(lower, upper, counts, tuple(r.specimen for r in tested))
        self.sequence = np.array([r.sequence or 0 for r in tested], dtype=int)
        self.ends_a_batch: Flags = np.diff(self.sequence, append=-1) != 0

    @cached_property
    def ends_a_look(self) -> Flags:
        """For each result in the order of testing, whether a look follows it."""
        return self.ends_a_batch

    @cached_property
    def looks(self) -> SeriesLooks:
        data = self.observations
        intervals = Intervals(data.lower[:, None], data.upper[:, None], data.counts[:, None])
        turns = Turns(self.sequence, self.ends_a_batch, self.overtaking)
        return SeriesLooks(self.plan, intervals, np.flatnonzero(self.ends_a_look) + 1, turns)

    @property
    def length(self) -> float:
        return self.observations.size

    def surplus(self) -> list[AnalysisWarning]:
        """A warning if there are more results than the plan has specimens."""
        extra = self.observations.size - (self.plan.size or np.inf)
        if extra <= 0:
            return []
        message = (
            f"There {'is' if extra == 1 else 'are'} {counted(extra, 'result')} more than the "
            f"{self.plan.size} planned. All count in the estimate; the decision and the bounds "
            f"rest on the first {self.seen:,.0f}."
        )
        return [AnalysisWarning(code="surplus", message=message, details={"surplus": int(extra)})]


class SeriesFutures(Futures):
    """The remaining specimens are tested one at a time."""

    _first: ClassVar[str]

    def __init__(self, group: SeriesGroup) -> None:
        self.plan, self.data, self._ends = group.plan, group.observations, group.ends_a_look

    def looks(self, mu: Floats, sigma: Floats, generator: np.random.Generator) -> Looks:
        data, left = self.data, (self.plan.size or 0) - self.data.size
        ahead = (rows[-left:] for rows in self._drawn(left, mu, sigma, generator).data)
        rows = Intervals(*map(followed, (data.lower, data.upper, data.counts), ahead))
        ends = np.flatnonzero(np.append(self._ends, np.ones(left, bool))) + 1
        looks = SeriesLooks(self.plan, rows, ends)
        looks.at = np.where(looks.at > data.size, looks.at, np.nan)
        return looks

    def typical(self) -> float:
        if self.data.right_censored.all():
            raise InputError(f"A forecast needs the first {self._first}.")
        return float(np.median(self.data.limits))

    @abstractmethod
    def _drawn(self, left: int, mu: Floats, sigma: Floats, rng: np.random.Generator) -> SeriesLooks:
        """Campaigns whose last results are those of the specimens that are `left`."""


class InTurn(PairScenario):
    """Two groups whose results alternate, or of which one comes whole before the other."""

    def __init__(self, first: Sample, second: Sample, lead: float = 1e-9) -> None:
        super().__init__(first, second)
        self._lead = lead

    def paired(self, first: Looks, second: Looks) -> Looks:
        assert isinstance(second, SeriesLooks)
        return second.beside(first, self._lead)


def in_any_order(first: Sample, second: Sample) -> list[PairScenario]:
    """The same two truths, tested in turn, and either one first."""
    leads = (1e-9, 1) if first == second else (1e-9, 1, -1)
    return [InTurn(first, second, lead) for lead in leads]
