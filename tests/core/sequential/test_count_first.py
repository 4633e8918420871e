"""Trials at the requirement are an exact binomial test, whether or not the plan says so."""

import numpy as np
import pytest
from scipy import stats

from curtail import Plan, analyze
from curtail.core.analysis import evaluate, results_in_force
from curtail.core.sequential.binomial import BinomialRule
from curtail.core.sequential.count_first import _forfeit
from curtail.core.sequential.rule import RuleId
from curtail.core.sequential.rules import calibrate

NO_FIRE = {"type": "demonstrate", "at_least": 10, "reliability": 0.95}
ALL_FIRE = {"type": "demonstrate", "at_most": 10, "reliability": 0.95}
FREE = {"kind": "sensitivity", "specimens": 59, "goal": NO_FIRE}
STATED = FREE | {"design": {"type": "levels", "levels": [10], "each": 59}}
MEDIAN = {"kind": "sensitivity", "specimens": 30, "goal": {"type": "demonstrate", "at_least": 10}}


def tally(missed, fired=0, level=10):
    rows = ((False, missed), (True, fired))
    return [{"level": level, "response": y, "count": count} for y, count in rows if count]


def in_turn(*trials):
    return [{"level": x, "response": bool(y), "sequence": n} for n, (x, y) in enumerate(trials)]


def one_by_one(missed, fired=0):
    return in_turn(*[(10, 1)] * fired, *[(10, 0)] * missed)


def codes(evaluation):
    return [warning.code for warning in evaluation.warnings]


@pytest.mark.parametrize("plan", [STATED, FREE, FREE | {"distribution": "weibull"}])
@pytest.mark.parametrize("sent", [tally, one_by_one])
@pytest.mark.parametrize(
    ("missed", "fired", "verdict"),
    [(59, 0, "pass"), (58, 0, None), (58, 1, "inconclusive"), (0, 7, "fail"), (0, 6, None)],
)
def test_59_no_fires_pass_and_58_do_not(plan, sent, missed, fired, verdict):
    evaluation = analyze(plan, sent(missed, fired))
    assert evaluation.decision.verdict == verdict
    assert evaluation.target.method.startswith("exact binomial")
    assert codes(evaluation) == ["cannot-pass"] * (fired == 6)


@pytest.mark.parametrize(("fired", "verdict"), [(59, "pass"), (58, None)])
def test_so_do_59_fires_for_an_all_fire_level(fired, verdict):
    assert analyze(FREE | {"goal": ALL_FIRE}, tally(0, fired)).decision.verdict == verdict


def test_58_specimens_are_too_few_and_five_show_a_median():
    assert analyze(FREE | {"specimens": 58}, tally(58)).decision.verdict == "inconclusive"
    assert analyze(MEDIAN | {"specimens": 5}, tally(5)).decision.verdict == "pass"


@pytest.mark.parametrize("plan", [STATED, FREE])
def test_trials_under_the_requirement_show_nothing(plan):
    assert analyze(plan, tally(59, level=9.9)).decision.verdict == "inconclusive"


@pytest.mark.parametrize("plan", [STATED, FREE])
@pytest.mark.parametrize(("size", "fired"), [(62, 3), (92, 1), (93, 1), (200, 7), (120, 20)])
def test_a_tally_that_overfills_the_plan_is_judged_at_its_own_size(plan, size, fired):
    fewer, more = stats.binom.cdf(fired, size, 0.05), stats.binom.sf(fired - 1, size, 0.05)
    verdict = "pass" if fewer <= 0.05 else "fail" if more <= 0.05 else "inconclusive"
    decision = analyze(plan, tally(size - fired, fired)).decision
    assert decision.verdict == verdict
    assert (decision.lower, decision.upper) == tuple(
        10 if verdict == shown else None for shown in ("pass", "fail")
    )


def test_the_counts_verdict_stands_after_trials_elsewhere():
    decision = analyze(MEDIAN, in_turn(*[(10, 0)] * 20, (12, 1), (11, 1), (9, 1))).decision
    assert (decision.verdict, decision.at, decision.lower) == ("pass", 20, 10)


def test_leaving_the_requirement_takes_nothing_back_and_adds_nothing_before():
    run = [(10, 0)] * 15  # the mixture alone would have passed on these
    assert analyze(MEDIAN, in_turn(*run)).decision.verdict is None
    evaluation = analyze(MEDIAN, in_turn(*run, (11, 0)))
    assert (evaluation.decision.verdict, evaluation.decision.at) == ("pass", 16)
    assert evaluation.target.method.startswith("mixture")


def test_a_pass_that_the_count_has_ruled_out_stays_so():
    trials = [(10, 1), *[(1000, 0), (1001, 1)] * 29]
    assert "cannot-pass" in codes(analyze(FREE, in_turn(*trials[:5])))
    assert analyze(FREE, in_turn(*trials)).decision.verdict != "pass"


@pytest.mark.parametrize("size", [1, 6, 15])
def test_the_count_and_the_mixture_together_risk_no_more_than_is_promised(size):
    """Whatever the run's outcomes, Ville's inequality bounds the rest by E over its threshold."""
    plan, risks = Plan.parse(MEDIAN), np.zeros(2)
    held = plan.test.held_at(10)
    count = BinomialRule(held, BinomialRule.calibrate(held))
    assert count.chances(0, 0) == pytest.approx([stats.binom.cdf(10, 30, 0.5)] * 2)
    total = 0
    for fired in range(size + 1):
        run = plan.test.group(results_in_force(plan, tally(size - fired, fired))).opening_run(10)
        chance, ratio = stats.binom.pmf(fired, size, 0.5), np.exp(run.mixed(plan.family)) * 2**size
        staying = np.array(count.chances(size, fired))
        leaving = 0.05 * ratio / np.exp(_forfeit(count, run, plan.family))
        risks += chance * np.maximum(staying, leaving)
        total += chance * ratio
    assert total == pytest.approx(1)
    assert (risks <= 0.05 + 1e-12).all()


def test_a_campaign_of_the_first_release_keeps_the_mixture():
    plan = Plan.parse(FREE)
    stored = calibrate(plan, RuleId("likelihood-ratio", 1))
    evaluation = evaluate(plan, results_in_force(plan, tally(59)), stored)
    assert evaluation.decision.verdict == "inconclusive"
