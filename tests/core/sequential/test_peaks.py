"""Calibration in parts, and by skimming, against the whole paths of the same runs."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from curtail import Plan
from curtail.core import parts
from curtail.core.sequential import paths
from curtail.core.sequential.calibration import at_every_look

GOAL = {"type": "demonstrate", "at_least": 100}
LIFE = {"kind": "life", "specimens": 30, "goal": GOAL}
TRIALS = {"kind": "sensitivity", "specimens": 30, "goal": GOAL}
PLANS = {
    "lives": LIFE,
    "a low point": LIFE | {"distribution": "weibull", "goal": GOAL | {"quantile": 0.1}},
    "staggered": LIFE | {"specimens": [{"specimen": str(n), "start": n} for n in range(16)]},
    "a large test": LIFE | {"specimens": 400},
    "measurements": LIFE | {"kind": "measurement"},
    "langlie": TRIALS | {"design": {"type": "langlie", "lower": 96, "upper": 104}},
}


def with_few_runs(given, monkeypatch):
    plan = Plan.parse(given)
    plan = plan.test.canonical_plan(plan.family)
    few = [replace(each, runs=400) for each in plan.test.scenarios()[:3]]
    monkeypatch.setattr(type(plan.test), "scenarios", lambda self: few)
    return plan


@pytest.mark.parametrize("given", PLANS.values(), ids=PLANS)
def test_skimming_finds_the_boundaries_that_every_look_gives(given, monkeypatch):
    plan = with_few_runs(given, monkeypatch)
    skimmed, whole = (at_every_look(plan, 0.05, skim) for skim in (True, False))
    assert skimmed == pytest.approx(whole, abs=1e-6)


def test_the_paths_do_not_depend_on_the_split_or_on_who_does_the_parts(monkeypatch):
    class Posted(parts.Runner):
        part_seconds = 1e-4

        def run(self, given):
            sizes.append(len(given))
            return reversed([pickle.loads(pickle.dumps(each)).work() for each in reversed(given)])

    plan, sizes = with_few_runs(LIFE | {"specimens": 6}, monkeypatch), []
    whole = list(paths.simulate(plan, 0.05))
    with parts.in_charge(Posted()):
        split = list(paths.simulate(plan, 0.05))
    assert sizes == [4 * len(whole)]
    for one, other in zip(whole, split, strict=True):
        np.testing.assert_allclose(one.below, other.below, atol=2e-4)  # √ of the solver's error


@pytest.mark.parametrize(("specimens", "quantile"), [(20, 0.5), (12, 0.3), (400, 0.9)])
def test_the_normal_stands_in_for_lognormal_lives(specimens, quantile, monkeypatch):
    given = LIFE | {"specimens": specimens, "goal": GOAL | {"quantile": quantile}}
    plan, found = Plan.parse(given | {"distribution": "lognormal"}), []
    assert plan.test.stand_in(plan.family).name == "normal"
    for name in ("lognormal", "normal"):
        with monkeypatch.context() as patch:
            few = with_few_runs(given | {"distribution": name}, patch)
            found.append(at_every_look(few, 0.05, skim=True))
    assert found[0] == pytest.approx(found[1], abs=1e-5)
