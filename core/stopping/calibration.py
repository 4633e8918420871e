"""Boundaries that keep the promise however often anyone looks, found by simulating the rule."""

import hashlib
import json
from functools import lru_cache

import numpy as np
from scipy import special

from curtail.core.arrays import Floats
from curtail.core.documents import Document
from curtail.core.fitting.families import Distribution
from curtail.core.goals import Demonstrate, Fixed, Precision
from curtail.core.plan import Plan
from curtail.core.stopping.course import EVERY_ONE, later_counts
from curtail.core.stopping.evidence import Evidence
from curtail.core.stopping.one_look import one_look
from curtail.core.stopping.paths import Paths, simulate
from curtail.core.stopping.precision import at_the_stop
from curtail.core.stopping.quantiles import SEED, allowed, just_above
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


def rule_for(plan: Plan, calibration: Calibration | None = None, effort: float = 1) -> Rule:
    """The plan's rule. Less `effort` makes a `fixed` goal's simulated limits quicker and wider."""
    tables = (calibration or calibrate(plan)).boundaries

    def boundaries(evidence: Evidence, at: Floats) -> tuple[Floats, Floats]:
        if (table := tables.get(evidence.family.name)) is None:
            return one_look(plan, evidence, effort)
        rows = np.array([(row.since, row.upper, row.lower) for row in table])
        _, upper, lower = rows[np.searchsorted(rows[:, 0], at, side="right") - 1].T
        return upper, lower

    return Rule(plan, boundaries)


def _essences(plan: Plan) -> dict[Distribution, str]:
    if isinstance(plan.goal, Fixed):
        return {}
    return {f.name: essence(plan, f).model_dump_json(exclude_none=True) for f in plan.families}


@lru_cache(maxsize=256)
def _boundaries(key: str) -> tuple[Boundary, ...]:
    plan = Plan.model_validate_json(key)
    risk = 1 - plan.goal.confidence
    if isinstance(plan.goal, Demonstrate):
        upper, lower = _at_every_look(plan, simulate(plan, risk), risk)
    else:
        assert isinstance(plan.goal, Precision)
        upper, lower = at_the_stop(plan, plan.goal)
    return (Boundary(upper=round(upper, 5), lower=round(lower, 5)),)


def _at_every_look(plan: Plan, cases: list[Paths], risk: float) -> tuple[float, float]:
    """Boundaries that the path of the root crosses, at any look, with at most this chance each."""
    size = plan.size or 0
    later = len(later_counts(size)) + 2 if size > EVERY_ONE else 0
    upper = max(_uncrossed(case.above, case.last, later, risk, case.lean) for case in cases)
    lower = max(_uncrossed(-case.below, -case.last, later, risk, case.lean) for case in cases)
    return upper, -lower


def _uncrossed(paths: Floats, last: Floats, later: int, risk: float, lean: float) -> float:
    """The least such boundary for one side.

    The `later` looks of a large test are not simulated. By then the root is near normal, with no
    more bias or spread than at the `last` simulated look, and their chances are simply added.
    """
    peaks = np.nanmax(paths, axis=0)
    crossing = np.arange(allowed(len(peaks), risk, lean) + 1)
    if later:
        levels = np.maximum(-np.sort(-peaks)[crossing], 0)
        bias, spread = max(float(np.nanmean(last)), 0), max(float(np.nanstd(last)), 1)
        left = (crossing[-1] + 1 - crossing) / len(peaks)
        return float(np.maximum(levels + 1e-4, bias - spread * special.ndtri(left / later)).min())
    return just_above(peaks, int(crossing[-1]))
