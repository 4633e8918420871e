"""Simulated campaigns, passed through the rule that judges real ones, and tallied."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from curtail.core.arrays import Flags, Floats
from curtail.core.campaign.evaluation import Report
from curtail.core.campaign.plan import Plan
from curtail.core.errors import InputError
from curtail.core.planning.study import Part, Rounds, Tally, batches, generator
from curtail.core.planning.truth import Material
from curtail.core.sequential.groups.outcomes import overall
from curtail.core.sequential.looks import DENSE_LOOKS, Outcome
from curtail.core.sequential.rule import Calibration, Question
from curtail.core.sequential.rules import calibrate, rule_for

MOST_SPECIMENS = 10_000
MOST_RUNS = 1_000_000
MOST_WORK = 1_000_000_000
"""The limit on runs × specimens × looks, where looks are the specimens up to `DENSE_LOOKS`."""

_PART_WORK, _PART_RUNS = 1_000_000, 2_500
_COMPARING = 12  # a group is looked at when the other is, and its root is wanted at several values
_KEPT = 200  # evenly spaced order statistics, by which a part stands for all its runs


class Spread(Report):
    """The 10%, 50% and 90% points of something that differs from campaign to campaign."""

    p10: float
    p50: float
    p90: float


def work_of(plan: Plan) -> int:
    """The cost of one simulated campaign, in the unit of `MOST_WORK`."""
    sizes = [sample.size or 0 for sample in plan.samples.values()]
    alone = sum(size * min(size, DENSE_LOOKS) for size in sizes)
    return alone * (_COMPARING if plan.goal.contrast else 1)


def require_simulable(plan: Plan, runs: int, times: int) -> None:
    """Refuse a plan that cannot be simulated, or not so many runs so many times over."""
    if plan.size is None:
        raise InputError("say how many specimens will be tested", "plan.specimens")
    for sample in plan.samples.values():
        sample.test.require_simulable("plan")
    if plan.size > MOST_SPECIMENS:
        raise InputError(f"a study takes at most {MOST_SPECIMENS:,}", "plan.specimens")
    if runs > (most := min(MOST_WORK // work_of(plan), MOST_RUNS) // times):
        raise InputError(f"must be at most {most:,} for {plan.size:,} specimens", "runs")


@dataclass(frozen=True)
class Calibrate:
    """The one part of a study that can be long. It hands on parts of its own."""

    plan: Plan

    def __call__(self) -> Tally:
        return calibrate(self.plan).to_dict()


def calibrated(plan: Plan) -> Rounds[Calibration]:
    """The plan's boundaries, found once for all the workers."""
    [tally] = yield [Calibrate(plan)]
    return Calibration.parse(tally)


def part_sizes(plan: Plan, runs: int) -> list[int]:
    """The runs in each part of a rehearsal."""
    return batches(runs, min(max(_PART_WORK // work_of(plan), 1), _PART_RUNS))


def rehearsals(
    plan: Plan, calibration: Calibration, material: Material, runs: int, seed: int
) -> list[Part]:
    """The parts that rehearse a plan so many times."""
    return [
        partial(_rehearse, plan.bounded(), calibration, material, size, (seed, index))
        for index, size in enumerate(part_sizes(plan, runs))
    ]


def _rehearse(
    plan: Plan, calibration: Calibration, material: Material, runs: int, seed: tuple[int, int]
) -> Tally:
    samples = material.simulate(plan, generator(*seed), runs)
    questions, goal = rule_for(plan, calibration).questions(samples), plan.goal
    outcomes = {name: rule.replay(looks) for name, (rule, looks) in questions.items()}
    true = material.true_values(plan)
    lower_holds, upper_holds = np.all(
        [_holds(questions[name], outcomes[name], true[name]) for name in questions], axis=0
    )
    (verdict, _, at), (specimens, full, failures) = overall(plan, questions, outcomes)
    figures: dict[str, Floats | Flags] = {
        **{name.value: verdict == name for name in goal.verdicts},
        **{
            f"{name}: {group}": outcome.verdict == name
            for group, outcome in outcomes.items()
            for name in goal.verdicts
        },
        "coverage": lower_holds & upper_holds,
        "coverage_lower": lower_holds,
        "coverage_upper": upper_holds,
        "duration": at,
        "specimens": specimens,
        "failures": np.zeros(runs) if failures is None else failures,
        "full": full,
    }
    kept = ((np.arange(min(runs, _KEPT)) + 0.5) * runs / min(runs, _KEPT)).astype(int)
    if_hoped = np.sort(np.where(figures[plan.goal.verdicts[0]], at, np.inf))[kept]
    return {
        "runs": runs,
        "sums": {name: [float(x.sum()), float((x * x).sum())] for name, x in figures.items()},
        "duration_by_full": float((at * full).sum()),
        "duration": np.sort(at)[kept].tolist(),
        "duration_if_hoped": if_hoped[np.isfinite(if_hoped)].tolist(),
        "specimens": np.sort(specimens)[kept].tolist(),
    }


def _holds(question: Question, outcome: Outcome, true: float) -> tuple[Flags, Flags]:
    goal = question.rule.plan.goal
    lower, upper = question.rule.holds(question.looks, outcome, true)
    if goal.requirement is not None and not goal.counts:
        # At a crossing the bound is the requirement itself, and only the verdict tells its side.
        side = np.array([goal.side_shown(each) for each in outcome.verdict])
        lower &= (side <= 0) | (true > goal.requirement)
        upper &= (side >= 0) | (true < goal.requirement)
    return lower, upper


class Totals:
    """The tallies of one rehearsal, combined. Each figure comes with its standard error."""

    def __init__(self, tallies: Sequence[Tally]) -> None:
        self._tallies = tallies
        self.runs: int = sum(tally["runs"] for tally in tallies)

    def mean(self, name: str) -> float:
        """The mean of a figure; for a verdict, its chance."""
        return self._moment(name, 1)

    def error(self, name: str) -> float:
        """The standard error of that mean."""
        return self._error(self._moment(name, 2) - self.mean(name) ** 2)

    def by_group(self, plan: Plan) -> dict[str, dict[str, float]]:
        """The chance of each verdict for each group, where several get one."""
        names, verdicts = plan.goal.judged_groups(plan), plan.goal.verdicts
        each = {name: {v.value: self.mean(f"{v}: {name}") for v in verdicts} for name in names}
        return each if len(each) > 1 else {}

    def saved(self) -> tuple[float, float]:
        """The share of the full test that is saved. Its error is that of a ratio of means."""
        if not (full := self.mean("full")):
            return 0, 0
        ratio = self.mean("duration") / full
        product = math.fsum(tally["duration_by_full"] for tally in self._tallies) / self.runs
        squares = self._moment("duration", 2) + ratio**2 * self._moment("full", 2)
        return 1 - ratio, self._error(squares - 2 * ratio * product) / full

    def points(self, name: str, shares: Floats) -> Floats:
        """Quantiles of the duration or of the specimens."""
        values = np.concatenate([tally[name] for tally in self._tallies])
        return np.asarray(np.quantile(values, np.clip(shares, 0, 1), method="inverted_cdf"))

    def spread(self, name: str) -> tuple[Spread, Spread]:
        """Three quantiles, and their errors by how far the error of a share would move them."""
        shares = np.array([0.1, 0.5, 0.9])
        # The reach must span several of the order statistics that were kept.
        error = np.sqrt(shares * (1 - shares) / self.runs)
        reach = np.maximum(error, 4 / _KEPT)
        slope = (self.points(name, shares + reach) - self.points(name, shares - reach)) / 2 / reach
        points, errors = self.points(name, shares), slope * error
        return spread_of(points), spread_of(errors)

    def _moment(self, name: str, order: int) -> float:
        return math.fsum(tally["sums"][name][order - 1] for tally in self._tallies) / self.runs

    def _error(self, variance: float) -> float:
        return math.sqrt(max(variance, 0) / (self.runs - 1))


def spread_of(points: Floats) -> Spread:
    """Three quantiles, by name."""
    return Spread(p10=points[0], p50=points[1], p90=points[2])
