"""Boundaries that keep the promise however often anyone looks, found by simulating the rule."""

import hashlib
import json
from functools import lru_cache

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.documents import Document
from curtail.core.errors import InputError
from curtail.core.fitting.families import Distribution
from curtail.core.goals import Demonstrate, Fixed
from curtail.core.plan import Plan
from curtail.core.stopping.course import EVERY_ONE, later_counts
from curtail.core.stopping.evidence import Evidence
from curtail.core.stopping.one_look import one_look
from curtail.core.stopping.paths import Paths, simulate
from curtail.core.stopping.precision import at_the_stop
from curtail.core.stopping.quantiles import SEED, just_above
from curtail.core.stopping.rule import Rule
from curtail.core.stopping.scenarios import essence

RULE = 1
"""Raised whenever a plan would get other boundaries. Stored campaigns keep those they have."""


class Boundary(Document):
    """The signed root says "above" at `upper` or more, and "below" at `lower` or less."""

    upper: float
    lower: float
    since: int = 0  # the count of results from which on this pair holds


class Calibration(Document):
    """The boundaries of one rule, for each of its distributions. Empty where none are needed."""

    rule: int = RULE
    seed: int = SEED
    boundaries: dict[Distribution, tuple[Boundary, ...]]


def calibrate(plan: Plan) -> Calibration:
    """The plan's boundaries. The first call for a rule takes a second or so; later ones none."""
    return Calibration(boundaries={name: _boundaries(key) for name, key in _essences(plan).items()})


def calibration_key(plan: Plan) -> str:
    """A text that two plans share exactly when they share their boundaries."""
    return hashlib.sha256(json.dumps([RULE, _essences(plan)]).encode()).hexdigest()


def needs_simulation(plan: Plan) -> bool:
    """Whether calibrating takes time. One look needs only a pivot, and free levels a mixture."""
    return bool(plan.design) or not (plan.kind == "sensitivity" or isinstance(plan.goal, Fixed))


def rule_for(plan: Plan, calibration: Calibration | None = None, effort: float = 1) -> Rule:
    """The plan's rule. Less `effort` makes a `fixed` goal's simulated limits quicker and wider."""
    if plan.kind == "sensitivity" and plan.design is None:
        raise InputError("is needed to simulate trials, since it picks their levels", "design")
    tables = (calibration or calibrate(plan)).boundaries

    def boundaries(evidence: Evidence, at: Floats) -> tuple[Floats, Floats]:
        if (table := tables.get(evidence.family.name)) is None:
            return one_look(plan, evidence, effort)
        rows = np.array([(row.since, row.upper, row.lower) for row in table])
        _, upper, lower = rows[np.searchsorted(rows[:, 0], at, side="right") - 1].T
        return upper, lower

    return Rule(plan, boundaries)


def _essences(plan: Plan) -> dict[Distribution, str]:
    if not needs_simulation(plan):
        return {}
    return {f.name: essence(plan, f).model_dump_json(exclude_none=True) for f in plan.families}


@lru_cache(maxsize=256)
def _boundaries(key: str) -> tuple[Boundary, ...]:
    plan = Plan.model_validate_json(key)
    goal, risk = plan.goal, 1 - plan.goal.confidence
    if isinstance(goal, Demonstrate):
        pairs = [_at_every_look(plan, risk)]
    elif isinstance(goal, Fixed):
        pairs = _at_each_count(plan, risk / 2)
    else:
        # A staircase's interval jumps about too much to calibrate for the stop alone.
        pairs = [_at_every_look(plan, risk / 2) if plan.design else at_the_stop(plan, goal)]
    return tuple(
        Boundary(upper=round(upper, 5), lower=round(lower, 5), since=look + 1 if look else 0)
        for look, (upper, lower) in enumerate(pairs)
    )


def _at_each_count(plan: Plan, risk: float) -> list[tuple[float, float]]:
    """For a design: after each trial, the pair for one look. The last holds from there on."""
    each = [
        [
            [just_above(roots, case.allowed(risk)) for roots in side]
            for side in (case.above, -case.below)
        ]
        for case in simulate(plan, risk)
    ]
    widest = np.maximum(np.max(each, axis=0), -special.ndtri(risk))
    if plan.size != widest.shape[1]:
        widest[:, -1] = widest[:, -10:].max(axis=1)
    return [(upper, -lower) for upper, lower in widest.T.tolist()]


def _at_every_look(plan: Plan, risk: float) -> tuple[float, float]:
    """Boundaries that the path of the root crosses, at any look, with at most this chance each."""
    size = plan.size or 0
    later = len(later_counts(size)) + 2 if size > EVERY_ONE else 0
    each = [
        [_uncrossed(case, side, later, risk) for side in (1, -1)] for case in simulate(plan, risk)
    ]
    upper, lower = np.max(each, axis=0).tolist()
    return upper, -lower


def _uncrossed(case: Paths, side: int, later: int, risk: float) -> float:
    """The least such boundary for one side.

    The `later` looks of a large test are not simulated. By then the root is near normal, with no
    more bias or spread than at the last simulated look, and their chances are simply added.
    """
    peaks = np.nanmax(case.above if side > 0 else -case.below, axis=0)
    if not later or case.scenario.plan.schedule:  # inspections are simulated to their end
        return just_above(peaks, case.allowed(risk))
    crossing = np.arange(case.allowed(risk) + 1)
    levels = np.maximum(-np.sort(-peaks)[crossing], 0) + 1e-4
    last = side * case.below[case.last, np.arange(len(peaks))]
    left = (len(crossing) - crossing) / len(peaks)
    normal = max(last.mean(), 0) - max(last.std(), 1) * special.ndtri(left / later)
    return float(np.maximum(levels, normal).min())
