"""Go/no-go trials: each at a chosen level, and each the end of its specimen."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.designs.levels import assumed_sigma, next_levels, same_level
from curtail.core.evaluation import Caution, Estimate, Next, Progress, Target
from curtail.core.kinds.series import SeriesRecord
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.core.stopping.calibration import Calibration, rule_for
from curtail.core.stopping.evidence import Evidence
from curtail.core.stopping.mixture import Mixture
from curtail.core.stopping.rule import Rule
from curtail.core.stopping.scenarios import SPREADS
from curtail.core.wording import amount, counted, number, quantile_name

_MOST_FOLLOWED = 1000  # trials; beyond these, a record is not compared with its design
_SLIPS, _SLIP_SHARE = 3, 0.2  # trials off the advised level that the design's rule allows for
_FAR = 0.5  # the quantile is far outside the levels when it is this share of their range beyond


class SensitivityRecord(SeriesRecord):
    """Trials replayed by `sequence`, or as they stand where their levels follow the design."""

    def __init__(self, plan: Plan, results: Sequence[Result]) -> None:
        super().__init__(plan, results)
        data = self.observations
        self._levels, self._counts = data.limits, data.counts

    @cached_property
    def ends_a_look(self) -> Flags:
        ends = self.ends_a_group
        slips = self._off_design.cumsum()
        before_the_group = np.maximum.accumulate(
            np.roll(slips * ends, 1) * (np.arange(len(ends)) > 0)
        )
        return np.asarray(ends | (slips == before_the_group))

    @property
    def progress(self) -> Progress:
        data = self.observations
        responses = int(data.counts[data.below].sum())
        return Progress(specimens=data.size, observed=responses, seen=self.seen)

    def rule(self, calibration: Calibration | None, effort: float = 1) -> Rule:
        mixture = Mixture(self.plan, self._levels, np.flatnonzero(self.ends_a_look) + 1)
        if self.plan.design is None:
            return Rule(self.plan, mixture)
        designed = rule_for(self.plan, calibration)

        def boundaries(evidence: Evidence, at: Floats) -> tuple[Floats, Floats]:
            strayed = at >= self._strayed_at
            own = designed.boundaries(evidence, at)
            upper, lower = np.where(strayed, mixture(evidence, at), own) if strayed.any() else own
            return upper, lower

        return Rule(self.plan, boundaries)

    def method(self, fitted: bool) -> str:
        if self.plan.design is None or self.seen >= self._strayed_at:
            return "mixture likelihood ratio with Ville's inequality, for any design"
        return f"{super().method(True)} ({self.plan.design.type.title()} design)"

    def advice(self) -> tuple[Next, tuple[Caution, ...]]:
        spent = self.observations.size >= (self.plan.size or np.inf)
        level = None if spent or self.plan.design is None else float(self._advised[-1])
        last_is_off = self._off_design[-1:].any()
        return Next(level=level), tuple(self._off_advice() if last_is_off else ())

    def cautions(self, estimate: Estimate | None, target: Target) -> list[Caution]:
        cautions = self._off_advice() + self.surplus()
        if estimate:
            cautions += self._far_outside(estimate) + self._spread(estimate) + self._open(target)
        return cautions

    @cached_property
    def _advised(self) -> Floats:
        """The design's level before each trial that is compared with it, then its next level."""
        assert self.plan.design is not None
        size = len(self._levels)
        responses = self.observations.below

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
            )

        if size <= _MOST_FOLLOWED:
            return after(list(range(size + 1)))
        return np.concatenate([after(list(range(_MOST_FOLLOWED))), after([size])])

    @cached_property
    def _off_design(self) -> Flags:
        """The trials that are not the one that the design asked for."""
        off = np.ones(len(self._levels), dtype=bool)
        if self.plan.design is not None:
            advised = self._advised[:-1]
            off[: len(advised)] = ~same_level(
                self.plan.design, self._levels[: len(advised)], advised
            )
        return np.asarray(off | (self._counts > 1))

    @cached_property
    def _strayed_at(self) -> float:
        """The count of trials from which on the levels are the operator's, not the design's."""
        counts, slips = self._counts.cumsum(), (self._counts * self._off_design).cumsum()
        return float(counts[slips > np.maximum(_SLIPS, _SLIP_SHARE * counts)].min(initial=np.inf))

    def _off_advice(self) -> list[Caution]:
        if self.plan.design is None:
            return []
        off = np.flatnonzero(self._off_design[:_MOST_FOLLOWED])
        if not off.size:
            return []
        last, plan = int(off[-1]), self.plan
        applied, advised = (amount(plan, row[last], 6) for row in (self._levels, self._advised))
        message = (
            f"{counted(len(off), 'result')} did not follow the design; the latest was "
            f"{counted(self._counts[last], 'trial')} at {applied}, "
            f"where one at {advised} was advised. "
        )
        if np.isfinite(self._strayed_at):
            message += "With so many, the wider bounds that hold for any choice of levels are used."
        else:
            message += "Such trials count, and the design goes on from the levels really applied."
        details = {"trials": (off[:100] + 1).tolist()}
        return [Caution(code="off-design", message=message, details=details)]

    def _open(self, target: Target) -> list[Caution]:
        if None not in (target.lower, target.upper):
            return []
        message = f"The trials so far leave the {quantile_name(self.plan)} without a bound. "
        if self.plan.design is None:
            message += "If the levels followed a design, state it in the plan for narrower bounds."
        else:
            message += "That is usual early on; more trials will give it one."
        return [Caution(code="unbounded", message=message)]

    def _far_outside(self, estimate: Estimate) -> list[Caution]:
        plan, family = self.plan, self.plan.family
        low, high = float(self._levels.min()), float(self._levels.max())
        ends = family.forward([low, high])
        at = estimate.mu + estimate.sigma * float(family.standard.quantile(plan.goal.quantile))
        beyond = max(ends[0] - at, at - ends[1])
        if beyond <= min(
            _FAR * (ends[1] - ends[0]), estimate.sigma * family.standard.deviation / 2
        ):
            return []
        message = (
            f"The {quantile_name(plan)} lies well outside the levels tested, {number(low, 6)} to "
            f"{amount(plan, high, 6)}, so it rests on the {plan.distribution} distribution, which "
            "these trials cannot check there. List another under also to see how much that matters."
        )
        return [Caution(code="extrapolated", message=message, details={"levels": [low, high]})]

    def _spread(self, estimate: Estimate) -> list[Caution]:
        plan = self.plan
        if plan.design is None or plan.known_sigma(plan.family) or self.seen >= self._strayed_at:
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
        return [Caution(code="spread-out-of-range", message=message, details={"ratio": ratio})]
