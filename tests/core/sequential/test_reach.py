"""Stopping once a verdict is out of reach."""

import numpy as np
import pytest

from curtail import Plan, analyze, study
from curtail.core.sequential.reach import ALL
from curtail.core.sequential.rules import rule_for
from tests.core.builders import at_least, at_most, check, codes, failures, in_sequence, plan

BRUCETON = {"type": "bruceton", "start": 100, "step": 1}


@pytest.mark.parametrize(
    ("given", "sigma"),
    [
        (plan(), 25),
        (plan(time_limit=110), 25),
        (plan(inspection=7, goal=at_most(100)), 25),
        (plan(specimens=13, distribution="weibull", goal=at_least(100, quantile=0.1)), 0.25),
        (plan(goal={"type": "precision", "relative": 0.2}), 45),
        (plan("measurement"), 25),
        (plan("sensitivity", 50, design=BRUCETON), 1),
    ],
)
def test_a_verdict_that_came_was_within_reach_at_every_look_before(given, sigma):
    parsed, generator, runs = Plan.parse(given), np.random.default_rng(1), 200
    family, rule = parsed.family, rule_for(parsed)
    scores = family.standard.draw(generator, (parsed.size, runs))
    scores += generator.normal(0.3, 0.8, runs) - family.standard.quantile(parsed.goal.quantile)
    looks = parsed.test.simulate(family.inverse(family.transform(100) + sigma * scores))
    verdict, stop, _ = rule.replay(looks)
    hoped = verdict == parsed.goal.verdicts[0]
    for came, verdicts in ((hoped, 1), (verdict != "inconclusive", len(parsed.goal.verdicts) - 1)):
        indices, campaigns = np.nonzero((np.arange(len(looks.at))[:, None] < stop) & came)
        assert came.sum() > 10
        assert rule._within_reach(looks, indices, campaigns, verdicts, ALL).all()


def test_a_life_test_ends_once_the_survivors_cannot_tip_it_and_stays_ended():
    results = [*failures(*range(40, 100, 6)), check(105)]
    found = analyze(plan(time_limit=150), results).decision
    assert (found.verdict, found.at <= 105) == ("inconclusive", True)
    later = analyze(plan(time_limit=150), [*results, *failures(120, 140)]).decision
    assert (later.verdict, later.at) == (found.verdict, found.at)


def test_measurements_stop_when_the_last_ones_cannot_tip_them():
    found = analyze(plan("measurement"), in_sequence([90, 110] * 10)).decision
    assert found.verdict == "inconclusive"
    assert 10 < found.at < 20


def test_only_a_plan_that_asks_for_it_is_given_up():
    results = failures(*range(40, 100, 6))
    going = analyze(plan(time_limit=150), results)
    assert (going.decision.verdict, codes(going)) == (None, ["cannot-pass"])
    asking = plan(goal=at_least(100, futility=True), time_limit=150)
    assert analyze(asking, results).decision.verdict == "futile"


def test_a_hope_that_is_ruled_out_is_named():
    hoping = plan("measurement", 30, at_most(100, hoped_for=80))
    found = analyze(hoping, in_sequence([95, 105, 98, 102, 99, 101])).decision
    assert (found.verdict, found.lower > 80) == ("futile", True)
    assert (
        "worse than the 80 that was hoped for. The material was not shown to fail" in found.reason
    )


@pytest.mark.parametrize(
    ("median", "saved", "passed"), [(100, 0.3, 0), (75, 0.48, 0), (125, 0, 0.94)]
)
def test_hoping_for_more_saves_time_and_costs_few_passes(median, saved, passed):
    spec = {"plan": plan(goal=at_least(100, hoped_for=125)), "truth": {"mu": median, "sigma": 25}}
    found = study({"type": "rehearsal", "runs": 2500} | spec)
    assert found.saved >= saved
    assert found.verdicts["pass"] >= passed
