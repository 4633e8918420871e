"""Reading trials as a Bruceton staircase: its ladder, its tally and its faults."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from curtail.core.arrays import Flags, Floats, Ints
from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.core.campaign.plan import Plan
from curtail.core.kinds.sensitivity.designs.bruceton import steps_from_start
from curtail.core.kinds.sensitivity.designs.settings import Bruceton
from curtail.core.models.observations import Observations
from curtail.core.published.method import InapplicableError, warning
from curtail.core.wording import counted

_ROUNDING = 0.15  # of a step: Hampton (¶18) lives with a rig's rounding of the levels
_MOST_LEVELS = 1000
_LONG_RUN = 6  # ¶20


class _Ladder(NamedTuple):
    log: bool
    lowest: float
    step: float
    rungs: Ints
    misfit: float  # in steps


@dataclass(frozen=True)
class Staircase:
    """The outcomes at each level from the lowest up. If `log`, levels are natural logarithms."""

    log: bool
    lowest: float
    step: float
    responses: Floats
    misses: Floats
    dropped: int
    warnings: list[AnalysisWarning]

    @classmethod
    def of(cls, plan: Plan, data: Observations) -> "Staircase":
        """Tally the trials from the first reversal on (Hampton ¶19), in the order given."""
        if not plan.test.go_no_go:
            raise InapplicableError("it is for go/no-go trials")
        if plan.design and not isinstance(plan.design, Bruceton):
            raise InapplicableError(f"it takes equal steps, not a {plan.design.type} design")
        levels, fired, counts = data.limits, data.left_censored, data.counts
        if fired.all() or not fired.any():
            raise InapplicableError("it starts at the first reversal, and there has been none")
        moves = np.sign(np.diff(levels)) == np.where(fired[:-1], -1, 1)
        ordered = moves.sum() >= 0.7 * (data.size - 1)
        first = int(np.argmax(fired != fired[0])) - 1 if ordered else 0
        ladder = _ladder(plan, levels[first:])
        responses = np.bincount(ladder.rungs, (counts * fired)[first:]).astype(float)
        misses = np.bincount(ladder.rungs, (counts * ~fired)[first:]).astype(float)
        if ordered:
            steps = np.diff(ladder.rungs) == np.where(fired[first:-1], -1, 1)
            departures = int(counts[first:].sum() - 1 - steps.sum())
            warnings = _departures(departures) + _long_run(fired)
        else:
            warnings = [_unordered(responses, misses)]
        warnings += _few_levels(responses, misses)
        dropped = int(counts[:first].sum())
        return cls(ladder.log, ladder.lowest, ladder.step, responses, misses, dropped, warnings)

    @property
    def trials(self) -> int:
        """How many trials are in the tally."""
        return int(self.responses.sum() + self.misses.sum())

    def inverse(self, stimulus: Floats | float) -> Floats:
        """From the scale of the analysis to the user's unit."""
        return np.asarray(np.exp(stimulus) if self.log else stimulus)


def _ladder(plan: Plan, levels: Floats) -> _Ladder:
    """The plan's own ladder if the levels stand on it, or else the one that fits them best."""
    if levels.min() == levels.max():
        raise InapplicableError("the trials so far are all at one level")
    design, positive = plan.design, levels.min() > 0
    log = plan.family.log
    if isinstance(design, Bruceton):
        log = design.ratio is not None
        if positive or not log:
            steps = steps_from_start(design, levels)
            rungs = np.rint(steps)
            notch = (design.resolution or 0) / design.step_at(levels.min())
            misfit = np.abs(steps - rungs).max()
            if misfit <= max(_ROUNDING, 0.501 * notch) and 0 < np.ptp(rungs) < _MOST_LEVELS:
                step = np.log(design.ratio) if design.ratio else design.step_at(design.start)
                lowest = (np.log(design.start) if log else design.start) + rungs.min() * step
                return _Ladder(log, lowest, step, (rungs - rungs.min()).astype(np.intp), misfit)
    ladders = [_even(levels, scale) for scale in (log, not log) if positive or not scale]
    best = min(ladders, key=lambda ladder: round(ladder.misfit, 2))
    if not best.misfit <= _ROUNDING:
        raise InapplicableError("the levels are not equally spaced, nor are their logarithms")
    if best.rungs.max() >= _MOST_LEVELS:
        raise InapplicableError(f"the trials cover more than {_MOST_LEVELS:,} levels")
    return best


def _even(levels: Floats, log: bool) -> _Ladder:
    x = np.log(levels) if log else levels
    gaps = np.diff(np.unique(x))
    # Levels that differ only by an operator's rounding are one rung.
    step = float(np.ptp(x) / max((gaps > _ROUNDING * gaps.max(initial=0)).sum(), 1))
    steps = (x - x.min()) / step
    rungs = np.rint(steps)
    return _Ladder(log, x.min(), step, rungs.astype(np.intp), np.abs(steps - rungs).max())


def _unordered(responses: Floats, misses: Floats) -> AnalysisWarning:
    """Take a tally sheet, if a staircase can have made it: each step down undoes a step up."""
    if np.abs(np.append(responses, 0) - np.append(0, misses)).max() > 1:
        raise InapplicableError(
            "the trials do not go down a step after each response and up a step after none"
        )
    return warning(
        "staircase-order",
        "The trials are not in the order of a staircase, so the Bruceton analysis takes them as a "
        "finished tally. Leave out the trials before the first reversal, or send them in order.",
    )


def _departures(count: int) -> list[AnalysisWarning]:
    if not count:
        return []
    message = (
        f"{counted(count, 'trial')} did not follow the up-and-down rule, on which the Bruceton "
        "analysis rests. The main estimate does not need that rule: prefer it."
    )
    return [warning("staircase-broken", message, trials=count)]


def _long_run(fired: Flags) -> list[AnalysisWarning]:
    ends = np.append(np.flatnonzero(fired[1:] != fired[:-1]) + 1, len(fired))
    runs = np.diff(ends, prepend=0)
    longest = int(np.argmax(runs[1:])) + 1
    if runs[longest] >= _LONG_RUN:
        doubt = "the test may be out of control: look for a change in the rig or the specimens"
    elif runs[0] >= _LONG_RUN:
        longest, doubt = 0, "the start was far off, which pulls the Bruceton mean towards it"
    else:
        return []
    steps, until = runs[longest], ends[longest]
    message = f"The staircase ran {steps} steps one way, up to trial {until}, so {doubt}."
    return [warning("long-run", message, steps=steps, until=until)]


def _few_levels(responses: Floats, misses: Floats) -> list[AnalysisWarning]:
    """The patterns of ¶21–22."""
    levels = int(np.count_nonzero(responses + misses))
    if levels > 3:
        return []
    message = (
        f"The staircase has kept to {levels} levels. That brackets the 50% level, but says little "
        "of the spread; if it goes on, the step is too large."
    )
    return [warning("two-levels" if levels < 3 else "three-levels", message, levels=levels)]
