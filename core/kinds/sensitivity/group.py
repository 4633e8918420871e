"""A run of trials: the next level, whether it followed its design, and what to warn of."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from curtail.core.arrays import Flags, Floats, real
from curtail.core.campaign.evaluation import (
    AnalysisWarning,
    Estimate,
    Next,
    Progress,
    ResponseLevel,
    Target,
)
from curtail.core.campaign.results import Result
from curtail.core.kinds.futures import Futures, draw_beyond, followed
from curtail.core.kinds.sensitivity.designs.levels import assumed_sigma, next_levels, same_level
from curtail.core.kinds.sensitivity.designs.settings import Adaptive, Design
from curtail.core.kinds.sensitivity.mixture import Mixture
from curtail.core.kinds.sensitivity.one_look import for_any_levels
from curtail.core.kinds.sensitivity.response_levels import response_levels
from curtail.core.kinds.sensitivity.simulation import SPREADS, tried
from curtail.core.kinds.sensitivity.warnings import falling_response, far_outside, unstated_design
from curtail.core.kinds.series import SeriesFutures, SeriesGroup
from curtail.core.kinds.series_looks import SeriesLooks
from curtail.core.sequential.count_first import OpeningRun
from curtail.core.sequential.likelihood_ratio import LikelihoodRatioRule
from curtail.core.sequential.rule import StoppingRule
from curtail.core.sequential.signed_root import Boundaries, SignedRoot
from curtail.core.wording import amount, counted, number

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan

_MOST_FOLLOWED = 1000  # trials; beyond these, a record is not compared with its design
_SLIPS, _SLIP_SHARE = 3, 0.2  # trials off the advised level that the design's rule allows for


class SensitivityGroup(SeriesGroup):
    """Trials replayed by `sequence`, or as they stand where their levels follow the design."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        super().__init__(plan, results)
        data = self.observations
        self._levels, self._counts = data.limits, data.counts

    @cached_property
    def ends_a_look(self) -> Flags:
        ends = self.ends_a_batch
        slips = (self._slips > 0).cumsum()
        before_the_batch = np.maximum.accumulate(
            np.roll(slips * ends, 1) * (np.arange(len(ends)) > 0)
        )
        return np.asarray(ends | (slips == before_the_batch))

    @property
    def progress(self) -> Progress:
        data = self.observations
        responses = int(data.counts[data.left_censored].sum())
        return Progress(specimens=data.size, observed=responses, seen=self.seen)

    @property
    def any_design(self) -> Boundaries:
        return Mixture(self.plan, self._levels, np.flatnonzero(self.ends_a_look) + 1)

    def boundaries(self, calibrated: Boundaries) -> Boundaries:
        mixture = self.any_design

        def boundaries(statistic: SignedRoot, at: Floats) -> tuple[Floats, Floats]:
            own, strayed = calibrated(statistic, at), at >= self.strayed_at
            upper, lower = np.where(strayed, mixture(statistic, at), own) if strayed.any() else own
            return upper, lower

        return mixture if self.plan.design is None else boundaries

    def opening_run(self, value: float) -> OpeningRun | None:
        ends = np.flatnonzero(self.ends_a_look) + 1
        held = np.logical_and.accumulate(np.isclose(self._levels, value, rtol=1e-12, atol=0))
        if not (rows := int(ends[held[ends - 1]].max(initial=0))):
            return None
        counts, mixture = self._counts[:rows], Mixture(self.plan, self._levels, ends)
        size, fired = int(counts.sum()), int(counts @ self.observations.left_censored[:rows])
        mixed = partial(mixture.at_first_level, fired=fired, missed=size - fired)
        return OpeningRun(size, fired, mixed)

    def one_look_boundaries(self, calibrated: Boundaries, effort: float) -> Boundaries:
        def boundaries(statistic: SignedRoot, at: Floats) -> tuple[Floats, Floats]:
            (upper, lower), strayed = calibrated(statistic, at), at >= self.strayed_at
            if not strayed.any():
                return upper, lower
            risk = (1 - self.plan.goal.confidence) / 2
            high, low = for_any_levels(self.plan, statistic, risk, effort)
            return np.where(strayed, high, upper), np.where(strayed, low, lower)

        return calibrated if self.plan.design is None else boundaries

    def one_look_method(self, fitted: bool) -> str:
        if self.plan.design is None or self.seen >= self.strayed_at:
            return (
                "likelihood ratio for one look, approximate: calibrated for the worst of several "
                "ways of choosing levels"
            )
        return self.method(fitted)

    def response_levels(self, rule: StoppingRule, target: Target) -> tuple[ResponseLevel, ...]:
        if self.estimate is None or not isinstance(rule, LikelihoodRatioRule) or not self.seen:
            return ()
        each = list(rule.statistics(self.looks, self.looks.last, np.zeros(1, np.intp)))
        return response_levels(self.plan, self.estimate, target, each)

    def futures(self) -> Futures:
        assert self.plan.design is not None
        return TrialFutures(self, self.plan.design)

    def following(self, rule: StoppingRule, question: str) -> tuple[Next, str]:
        following, _ = self.advice()
        level = (
            "" if following.level is None else f", next at {amount(self.plan, following.level, 6)}"
        )
        return following, f"Keep testing{level}: {question}."

    def method(self, fitted: bool) -> str:
        if self.plan.design is None or self.seen >= self.strayed_at:
            return "mixture likelihood ratio with Ville's inequality, for any design"
        return f"{super().method(True)} ({self.plan.design.title} design)"

    def advice(self) -> tuple[Next, tuple[AnalysisWarning, ...]]:
        spent = self.observations.size >= (self.plan.size or np.inf)
        level = None if spent else self._next_level
        last_is_off = self._slips[-1:].any()
        return Next(level=level), tuple(self._off_advice() if last_is_off else ())

    def warnings(self, target: Target) -> list[AnalysisWarning]:
        warnings = self._off_advice() + self.surplus()
        plan, trials = self.plan, self.observations
        if estimate := self.estimate:
            warnings += far_outside(plan, trials, estimate)
            warnings += self._spread(estimate) + self._open(target)
        warnings += falling_response(plan, trials)
        return warnings + ([] if plan.design else unstated_design(plan, trials))

    def applied_and_planned(self, more: int) -> Floats:
        """The level of each result, then as many of `more` trials' levels as are known now."""
        return self._levels

    def _separation(self, floor: float, ceiling: float) -> tuple[str, str, dict[str, Any]]:
        if floor > ceiling:
            cause = "the share responding does not rise with the level; try a wider range of levels"
            return "no-trend", cause, {}
        low, high = amount(self.plan, floor, 6), amount(self.plan, ceiling, 6)
        if np.isinf(ceiling):
            state = f"nothing has responded up to {low}"
        elif np.isinf(floor):
            state = f"everything has responded down to {high}"
        elif floor == ceiling:
            state = f"only one level, {low}, has had both outcomes"
        else:
            state = f"the outcomes change between {number(floor, 6)} and {high}"
        cause = f"{state}. It takes a response at a lower level than some trial with none"
        return "no-overlap", cause, {"bracket": [real(floor), real(ceiling)]}

    @property
    def _next_level(self) -> float | None:
        return float(self._advised[-1]) if self.plan.design else None

    @cached_property
    def _advised(self) -> Floats:
        """The design's level before each trial that is compared with it, then its next level."""
        assert self.plan.design is not None
        size = len(self._levels)
        responses = self.observations.left_censored

        def after(taken: list[int]) -> Floats:
            assert self.plan.design is not None
            shape = (taken[-1], len(taken))
            levels = np.broadcast_to(self._levels[: taken[-1], None], shape)
            outcomes = np.broadcast_to(responses[: taken[-1], None], shape)
            return next_levels(
                self.plan.design,
                self.plan.logarithmic or self.plan.family,
                levels,
                outcomes,
                np.array(taken),
                self.plan.goal.quantile,
            )

        if size <= _MOST_FOLLOWED:
            return after(list(range(size + 1)))
        return np.concatenate([after(list(range(_MOST_FOLLOWED))), after([size])])

    @cached_property
    def _slips(self) -> Floats:
        """For each result, how many of its trials are not what the design asked for."""
        off = np.ones(len(self._levels), dtype=bool)
        if isinstance(self.plan.design, Adaptive):
            advised = self._advised[:-1]
            off[: len(advised)] = ~same_level(
                self.plan.design, self._levels[: len(advised)], advised
            )
        return self._counts * (off | (self._counts > 1))

    @cached_property
    def strayed_at(self) -> float:
        """The count of trials from which on the levels are the operator's, not the design's."""
        if self.plan.design is None:
            return 0
        counts, slips = self._counts.cumsum(), self._slips.cumsum()
        return float(counts[slips > np.maximum(_SLIPS, _SLIP_SHARE * counts)].min(initial=np.inf))

    def _off_advice(self) -> list[AnalysisWarning]:
        if self.plan.design is None:
            return []
        off = np.flatnonzero(self._slips[:_MOST_FOLLOWED])
        if not off.size:
            return []
        last = int(off[-1])
        applied = amount(self.plan, self._levels[last], 6)
        message = (
            f"{counted(len(off), 'result')} did not follow the design; the latest was "
            f"{counted(self._counts[last], 'trial')} at {applied}, {self._instead(last)}. "
        )
        if np.isfinite(self.strayed_at):
            message += "With so many, the wider bounds that hold for any choice of levels are used."
        else:
            message += "Such trials count, and the design goes on from the levels really applied."
        details = {"trials": (off[:100] + 1).tolist()}
        return [AnalysisWarning(code="off-design", message=message, details=details)]

    def _instead(self, row: int) -> str:
        return f"where one at {amount(self.plan, self._advised[row], 6)} was advised"

    def _open(self, target: Target) -> list[AnalysisWarning]:
        if None not in (target.lower, target.upper):
            return []
        message = f"The trials so far leave the {self.plan.test.quantile_name} without a bound. "
        if self.plan.design is None and self.plan.goal.sequential:
            message += "If the levels followed a design, state it in the plan for narrower bounds."
        elif self.plan.design is None or self.seen >= (self.plan.size or np.inf):
            message += "It takes more trials, at levels where nearly all respond and nearly none."
        else:
            message += "That is usual early on; more trials will give it one."
        return [AnalysisWarning(code="unbounded", message=message)]

    def _spread(self, estimate: Estimate) -> list[AnalysisWarning]:
        plan = self.plan
        if plan.design is None or plan.known_sigma(plan.family) or self.seen >= self.strayed_at:
            return []
        ratio = estimate.sigma / assumed_sigma(
            plan.design, plan.family, float(np.median(self._levels))
        )
        if SPREADS[0] <= ratio <= SPREADS[-1]:
            return []
        message = (
            f"The spread seems to be {number(ratio, 2)} times what the design was set up for, and "
            "its rule is calibrated from a quarter to four times. If that persists, start again "
            f"with {'larger' if ratio > 1 else 'smaller'} steps."
        )
        return [
            AnalysisWarning(code="spread-out-of-range", message=message, details={"ratio": ratio})
        ]


class TrialFutures(SeriesFutures):
    """Later trials follow the design."""

    _first = "response"

    def __init__(self, group: SensitivityGroup, design: Design) -> None:
        super().__init__(group)
        self._group, self._design = group, design

    def spread(self, centre: float) -> tuple[float, bool]:
        return assumed_sigma(self._design, self.plan.family, centre), True

    def _drawn(self, left: int, mu: Floats, sigma: Floats, rng: np.random.Generator) -> SeriesLooks:
        ahead = draw_beyond(self.plan, np.full(left, -np.inf), mu, sigma, rng)
        as_they_went = np.where(self.data.left_censored, -np.inf, np.inf)
        return tried(
            self.plan, followed(as_they_went, ahead), self._group.applied_and_planned(left)
        )
