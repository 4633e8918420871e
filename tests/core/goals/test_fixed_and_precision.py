"""Intervals: exact where a closed form exists, and at the point where the rule stops."""

import numpy as np
import pytest
from scipy import stats

from curtail import analyze, fit
from curtail.validation.data import benenson
from tests.core.builders import check, codes, failures, in_sequence, plan

FIXED = {"type": "fixed"}
MOIST = benenson("5-sack-moist")
DAYS = np.array([result["value"] for result in MOIST])


def interval(evaluation):
    return evaluation.target.lower, evaluation.target.upper


@pytest.mark.parametrize("kind", ["life", "measurement"])
def test_a_complete_normal_sample_gets_students_interval(kind):
    evaluation = analyze(plan(kind, goal=FIXED), MOIST)
    assert evaluation.decision.verdict == "complete"
    assert evaluation.decision.at == (71 if kind == "life" else 20)
    assert interval(evaluation) == pytest.approx(
        stats.t.interval(0.95, 19, DAYS.mean(), stats.sem(DAYS))
    )


def test_the_lower_limit_of_the_tenth_percentile_is_the_b_value():
    goal = FIXED | {"quantile": 0.1, "confidence": 0.9}
    lower, _ = interval(analyze(plan(goal=goal), MOIST))
    assert (DAYS.mean() - lower) / DAYS.std(ddof=1) == pytest.approx(1.9260, abs=5e-5)


@pytest.mark.parametrize(("end", "freedom"), [({"failures": 4}, 8), ({"time": 70}, 10)])
def test_the_exponential_gets_the_chi_square_limits(end, freedom):
    results = failures(10, 25, 30, 60) + ([check(70)] if "time" in end else [])
    on_test = 125 + 6 * end.get("time", 60)
    evaluation = analyze(plan(specimens=10, goal=FIXED | end, distribution="exponential"), results)
    expected = 2 * on_test * np.log(2) / stats.chi2.ppf([0.975, 0.025], [freedom, 8])
    assert evaluation.decision.verdict == "complete"
    assert interval(evaluation) == pytest.approx(expected)


def test_a_stop_at_the_tenth_failure_agrees_with_itos_pivot():
    z = np.sort(np.random.default_rng(3).normal(size=(20_000, 20)), axis=1)
    fits = fit(np.minimum(z, z[:, 9:10]), np.where(np.arange(20) < 10, z, np.inf))
    evaluation = analyze(plan(goal=FIXED | {"failures": 10}), MOIST[:10])
    pivot = np.quantile(fits.mu / fits.sigma, [0.975, 0.025])
    expected = evaluation.estimate.mu - pivot * evaluation.estimate.sigma
    assert evaluation.decision.at == 49
    assert interval(evaluation) == pytest.approx(expected, rel=0.015)


def test_with_no_failures_the_median_has_a_lower_bound_only():
    evaluation = analyze(plan(specimens=6, goal=FIXED, distribution="weibull"), [check(1000)])
    assert evaluation.estimate is None
    assert interval(evaluation) == (1000, None)  # six survive the median with a chance of 1/64
    assert interval(analyze(plan(specimens=4, goal=FIXED), [check(1000)])) == (None, None)


def test_non_detects_alone_give_an_upper_bound_where_one_exists():
    results = [{"value": "<15", "count": 2}, {"value": "<40", "count": 3}]
    tested = plan("measurement", None, FIXED | {"confidence": 0.9}, distribution="lognormal")
    evaluation = analyze(tested, results)
    assert (evaluation.estimate, interval(evaluation)) == (None, (None, 40))
    assert codes(evaluation) == ["all-censored"]


def test_a_fixed_goal_with_no_end_never_stops_and_says_what_its_bounds_are_good_for():
    evaluation = analyze({"kind": "measurement"}, MOIST)
    assert evaluation.decision.action == "continue"
    assert "one look" in evaluation.target.method


@pytest.mark.parametrize("width", [{"relative": 0.2}, {"absolute": 8}])
def test_precision_stops_at_the_first_interval_that_is_narrow_enough(width):
    tested = plan(goal={"type": "precision"} | width)
    decision = analyze(tested, MOIST).decision
    results = [result for result in MOIST if result["value"] < decision.at]
    assert decision.verdict == "precise"
    assert analyze(tested, results).decision.action == "continue"
    there = analyze(tested, [*(r for r in MOIST if r["value"] <= decision.at), check(decision.at)])
    assert (decision.upper - decision.lower) / 2 <= width.get("absolute", 0.2 * there.target.value)


def test_two_close_values_are_not_yet_precise():
    tested = plan("measurement", 10, {"type": "precision", "relative": 0.2})
    values = [10, 10.001, 10.002, 9.999, 10.003]
    assert analyze(tested, in_sequence(values[:4])).decision.action == "continue"
    assert analyze(tested, in_sequence(values)).decision.at == 5
