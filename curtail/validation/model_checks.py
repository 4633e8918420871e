"""How often each check of the model warns: on sound samples, and on those it is meant to catch."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from curtail.core.analysis import analyze, results_in_force
from curtail.core.arrays import Floats
from curtail.core.campaign.evaluation import Decision
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics import diagnose
from curtail.core.sequential.rules import rule_for
from curtail.validation.cell import Reports
from curtail.validation.kinds import cut_at, reported

_ANY_GOAL = ("poor-fit", "outlier", "two-populations")
_BY_CHANCE = 1e-4  # for each of some fifty rates, so that a false alarm among them is rare

_Draw = Callable[[np.random.Generator, int], Floats]


class CheckRate(NamedTuple):
    """The share of `runs` samples of a `case` that got the warning whose code is `check`."""

    check: str
    case: str
    sound: bool
    warned: float
    runs: int
    promised: float  # at most this share of a sound case, and at least this share of another

    @property
    def holds(self) -> bool:
        """Whether the promise is kept, within simulation error."""
        count, law = round(self.warned * self.runs), stats.binom(self.runs, self.promised)
        return bool((law.sf(count - 1) if self.sound else law.cdf(count)) > _BY_CHANCE)


@dataclass(frozen=True)
class Case:
    """A plan, where its values come from, and how they are reported."""

    label: str
    plan: Mapping[str, Any]
    draw: _Draw
    catches: str | None = None  # the warning that is due; none where the plan is right
    promised: float = 0.05
    limit: float = -np.inf  # of detection


def _plan(kind: str, distribution: str, specimens: int, **more: Any) -> dict[str, Any]:
    return {"kind": kind, "distribution": distribution, "specimens": specimens, **more}


def _normal(generator: np.random.Generator, size: int) -> Floats:
    return generator.normal(100, 15, size)


def _lognormal(generator: np.random.Generator, size: int) -> Floats:
    return 100 * generator.lognormal(0, 0.5, size)


def _weibull(generator: np.random.Generator, size: int) -> Floats:
    return 100 * generator.weibull(2, size)


def _loglogistic(generator: np.random.Generator, size: int) -> Floats:
    return 100 * np.exp(generator.logistic(0, 0.25, size))


def _exponential(generator: np.random.Generator, size: int) -> Floats:
    return generator.exponential(100, size)


def _moved(count: int, by: float) -> _Draw:
    """Normal values, of which so many are moved by so many σ."""
    return lambda generator, size: _normal(generator, size) + 15 * by * (np.arange(size) < count)


def _slipped(generator: np.random.Generator, size: int) -> Floats:
    return _lognormal(generator, size) / np.where(np.arange(size) == 0, 10, 1)


def _requiring(quantile: float, **requirement: float) -> dict[str, Any]:
    return {"type": "demonstrate", "quantile": quantile, **requirement}


CASES = (
    Case("6 normal values", _plan("measurement", "normal", 6), _normal),
    Case("20 normal lives", _plan("life", "normal", 20), _normal),
    Case("20 normal lives, half censored", _plan("life", "normal", 20, time_limit=100), _normal),
    Case("200 normal values", _plan("measurement", "normal", 200), _normal),
    Case(
        "30 lognormal values, a third below a limit",
        _plan("measurement", "lognormal", 30),
        _lognormal,
        limit=80.6,
    ),
    Case("10 Weibull lives", _plan("life", "weibull", 10), _weibull),
    Case(
        "100 Weibull lives, half censored", _plan("life", "weibull", 100, time_limit=83), _weibull
    ),
    Case("30 Weibull lives, inspected", _plan("life", "weibull", 30, inspection=20), _weibull),
    Case("50 loglogistic values", _plan("measurement", "loglogistic", 50), _loglogistic),
    Case("15 exponential lives", _plan("life", "exponential", 15), _exponential),
    Case(
        "50 normal up-and-down trials",
        _plan("sensitivity", "normal", 50, design={"type": "bruceton", "start": 100, "step": 15}),
        _normal,
    ),
    Case(
        "20 normal lives, at the verdict on the median",
        _plan("life", "normal", 20, goal=_requiring(0.5, at_least=88)),
        _normal,
    ),
    Case(
        "60 normal values, at the verdict on the 95% point",
        _plan("measurement", "normal", 60, goal=_requiring(0.95, at_most=138)),
        _normal,
    ),
    Case(
        "50 lognormal values with a 50% spread, planned as normal",
        _plan("measurement", "normal", 50),
        _lognormal,
        "poor-fit",
        0.8,
    ),
    Case(
        "20 Weibull lives of shape 2, planned as exponential",
        _plan("life", "exponential", 20),
        _weibull,
        "poor-fit",
        0.8,
    ),
    Case(
        "60 such lognormal values planned as normal, at a wrong pass on the 95% point",
        _plan("measurement", "normal", 60, goal=_requiring(0.95, at_most=227)),
        _lognormal,
        "distribution-matters",
        0.3,
    ),
    Case(
        "20 normal lives, one 5σ longer", _plan("life", "normal", 20), _moved(1, 5), "outlier", 0.8
    ),
    Case(
        "30 lognormal values, one with its decimal point a place to the left",
        _plan("measurement", "lognormal", 30),
        _slipped,
        "outlier",
        0.7,
    ),
    Case(
        "20 normal lives, half of them 5σ longer",
        _plan("life", "normal", 20),
        _moved(10, 5),
        "two-populations",
        0.75,
    ),
    Case(
        "50 normal lives, a fifth 4σ shorter, 40% censored",
        _plan("life", "normal", 50, time_limit=100),
        _moved(10, -4),
        "two-populations",
        0.55,
    ),
)


def rates(runs: int, cases: tuple[Case, ...] = CASES) -> list[CheckRate]:
    """Draw so many samples of each case. Those that miss the verdict it is about do not count."""
    measured = []
    for case in cases:
        plan, generator = Plan.parse(case.plan), np.random.default_rng(list(case.label.encode()))
        samples = (_reports(case, plan, generator) for _ in range(runs))
        if plan.goal.requirement is not None:
            checks: tuple[str, ...] = (*_ANY_GOAL, "distribution-matters")
            verdicts = ("pass",) if case.catches else ("pass", "fail")
            each = [_at_the_verdict(plan, reports, verdicts) for reports in samples]
        else:
            checks, each = _ANY_GOAL, [_at_the_end(plan, reports) for reports in samples]
        counted = [codes for codes in each if codes is not None]
        warned = Counter(code for codes in counted for code in codes)
        for check in [case.catches] if case.catches else checks:
            share = warned[check] / max(len(counted), 1)
            rate = CheckRate(
                check, case.label, not case.catches, share, len(counted), case.promised
            )
            measured += [rate] if counted else []
    return measured


def _reports(case: Case, plan: Plan, generator: np.random.Generator) -> Reports:
    values = case.draw(generator, plan.size or 0)
    reports = reported(plan, np.maximum(values, case.limit))
    for index in np.flatnonzero(values < case.limit):
        reports[index]["value"] = f"<{case.limit}"
    return reports


def _at_the_end(plan: Plan, reports: Reports) -> list[str]:
    """The checks alone, which spares the simulation of limits that they do not use."""
    group = plan.test.group(results_in_force(plan, reports))
    going = Decision(action="continue", reason="")
    return [warning.code for warning in diagnose(group, rule_for(plan), going)[1]]


def _at_the_verdict(plan: Plan, reports: Reports, verdicts: tuple[str, ...]) -> list[str] | None:
    """The warnings at the moment of the stop, when a verdict is at its narrowest."""
    decision = analyze(plan, reports, checks=False).decision
    if decision.verdict not in verdicts or decision.at is None:
        return None
    seen = cut_at(plan, reports, decision.at)
    return [warning.code for warning in analyze(plan, seen).warnings]
