"""The rule for a fixed end: trials with no design, lone bounds, few failures, and zeros."""

import numpy as np
import pytest
from scipy import optimize, stats

from curtail import InputError, Plan, analyze
from curtail.core.analysis import evaluate, results_in_force
from curtail.core.sequential.rule import RuleId
from curtail.core.sequential.rules import calibrate, select_rule
from curtail.service.report import words
from curtail.validation import data
from tests.core.kinds.sensitivity.test_tally import LEVELS, PROBIT, tally, warnings

HAMPTON = data.trials("hampton-example-1")
FREE = {"kind": "sensitivity", "distribution": "logistic"}
RULE_1 = RuleId("likelihood-ratio", 1)


def by_rule_1(plan, results):
    plan = Plan.parse(plan)
    return evaluate(plan, results_in_force(plan, results), calibrate(plan, RULE_1))


def plain_width(trials, law):
    """The width of the textbook profile limits on the median, by SciPy alone."""
    x, fired, count = np.array([(t["level"], t["response"], t.get("count", 1)) for t in trials]).T

    def deviance(median):
        def given(log_sigma):
            return -2 * count @ law.logcdf((2 * fired - 1) * (x - median) / np.exp(log_sigma))

        return optimize.minimize_scalar(given, bounds=(-5, 5)).fun

    best = optimize.minimize_scalar(deviance, bounds=(x.min(), x.max()))
    lower, upper = (
        optimize.brentq(lambda at: deviance(at) - best.fun - 1.96**2, best.x, end)
        for end in (x.min(), x.max())
    )
    return upper - lower


@pytest.mark.parametrize(
    ("plan", "trials", "law", "most"),
    [
        (FREE, HAMPTON, stats.logistic, 1.7),
        (PROBIT, tally(LEVELS, [0, 2, 5, 8, 10], 10), stats.norm, 1.25),
    ],
)
def test_limits_are_little_wider_than_the_plain_profile(plan, trials, law, most):
    target = analyze(plan, trials).target
    assert 1 < (target.upper - target.lower) / plain_width(trials, law) < most


def test_a_stored_campaign_keeps_the_bound_for_every_look_even_if_amended():
    assert by_rule_1(FREE, HAMPTON).target.lower is None
    assert select_rule(Plan.parse(FREE), version=1) == RULE_1
    assert select_rule(Plan.parse(FREE)) == ("one-look", 2)


def test_the_limits_do_not_depend_on_the_unit():
    moved = [trial | {"level": 1000 * trial["level"] - 50} for trial in HAMPTON]
    target, other = (analyze(FREE, trials).target for trials in (HAMPTON, moved))
    assert other.lower == pytest.approx(1000 * target.lower - 50, rel=1e-4)


def test_the_table_of_levels_rises_and_holds_the_target():
    evaluation = analyze(FREE, HAMPTON)
    shares, values, lower, upper = np.array([[*dict(r).values()] for r in evaluation.levels]).T
    estimate, target = evaluation.estimate, evaluation.target
    assert (shares[0], shares[-1]) == (0.001, 0.999)
    assert values == pytest.approx(stats.logistic.ppf(shares, estimate.mu, estimate.sigma))
    assert (np.diff([lower, values, upper], axis=0) > 0).all()
    assert (np.diff([lower, upper]) > 0).all()
    assert (lower[5], upper[5]) == (target.lower, target.upper)


def test_a_staircase_gets_dixon_and_moods_figures_unasked():
    goal = {"type": "demonstrate", "at_most": 9}
    plan = FREE | {"design": {"type": "bruceton", "start": 4, "step": 0.2}, "specimens": 10}
    plan |= {"goal": goal}
    assert analyze(plan, HAMPTON[:10]).methods["dixon_mood"]["applies"]
    early = analyze(plan, HAMPTON[:1])
    assert not early.methods
    assert "method-not-applicable" not in warnings(early)


def stopped_at_1000(distribution, size, quantile, *failures):
    goal = {"type": "fixed", "time": 1000, "quantile": quantile}
    plan = {"kind": "life", "distribution": distribution, "specimens": size, "goal": goal}
    return plan, [*({"value": age} for age in failures), {"status": "intact", "value": 1000}]


def test_with_no_failure_the_lower_bound_gets_all_of_the_confidence():
    case = stopped_at_1000("exponential", 10, 1 - np.exp(-1))
    target = analyze(*case).target
    assert target.lower == pytest.approx(10_000 / -np.log(0.05))
    assert (target.upper, target.confidence, target.sides) == (None, 0.95, 1)
    assert by_rule_1(*case).target.lower == pytest.approx(10_000 / -np.log(0.025))


def test_two_failures_at_a_time_stop_give_an_upper_limit_of_some_thousands():
    case = stopped_at_1000("weibull", 20, 0.1, 700, 900)
    assert 2000 < analyze(*case).target.upper < 10_000


def test_a_life_has_no_bound_below_zero_and_the_other_says_its_own_confidence():
    plan = {"kind": "life", "specimens": 4, "goal": {"type": "fixed", "quantile": 0.1}}
    results = [{"value": age} for age in (5, 12, 30, 45)]
    new, stored = analyze(plan, results), by_rule_1(plan, results)
    assert (new.target.lower, new.target.confidence, new.target.sides) == (None, 0.975, 1)
    assert "97.5% confidence" in new.decision.reason
    assert stored.target.lower < 0
    for evaluation, shown in ((new, "at most 17.7"), (stored, "at most 18")):
        assert "negative-bound" in warnings(evaluation)
        assert words.figures(Plan.parse(plan), evaluation)[1].value == shown


@pytest.mark.parametrize("kind", ["life", "measurement"])
def test_the_exponential_takes_a_zero(kind):
    plan = {"kind": kind, "distribution": "exponential", "specimens": 4, "methods": ["mean_limits"]}
    evaluation = analyze(plan, [{"value": value} for value in (0, 12, 30, 45)])
    assert evaluation.estimate.mean == pytest.approx(21.75)
    assert evaluation.estimate.loglik == pytest.approx(-4 * np.log(21.75) - 4)
    assert evaluation.methods["mean_limits"]["upper"] == pytest.approx(
        174 / stats.chi2.ppf(0.05, 8)
    )
    assert analyze(plan, [{"value": 0}]).estimate is None
    for other in ({"also": ["weibull"]}, {"goal": {"type": "demonstrate", "at_least": 5}}):
        with pytest.raises(InputError, match="no value of 0"):
            analyze(plan | other, [{"value": 0}])
