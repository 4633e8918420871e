"""Forecasts: their posterior, their futures, and how often they come true."""

import numpy as np
import pytest
from scipy import special, stats

from curtail import InputError, Plan, analyze
from curtail.core.analysis import results_in_force
from curtail.core.planning.forecasts import forecast
from curtail.core.planning.forecasts.posterior import posterior
from curtail.core.planning.forecasts.prior import prior_for
from curtail.core.sequential.rules import rule_for
from curtail.validation.forecasts import SETTINGS, agreement, forecast_outcomes
from curtail.validation.kinds import reported
from tests.core.builders import at_least, at_most, check, failures, in_sequence, plan

BRUCETON = {"type": "bruceton", "start": 100, "step": 10}
LATECOMERS = [{"specimen": str(n), "start": 20 * (n % 2)} for n in range(6)]


def foresee(given, results, **options):
    parsed = Plan.parse(given)
    return forecast(parsed, results_in_force(parsed, results), **options)


def group(given, results):
    parsed = Plan.parse(given)
    return parsed.test.group(results_in_force(parsed, results))


@pytest.mark.parametrize("times", [(), (60,), (60, 75, 79), (79.9, 79.91, 79.92, 79.95, 79.99)])
def test_the_posterior_is_what_integration_gives(times):
    seen = group(plan(specimens=10), [*failures(*times), check(80)])
    prior = prior_for(seen.plan, seen.futures())
    mu, sigma = posterior(prior, seen.observations, np.random.default_rng(1), 4000)

    score, spread = np.meshgrid(np.linspace(-30, 6, 1500), np.geomspace(0.005, 900, 400))
    centre = 80 - score * spread
    log = stats.t.logpdf((centre - 100) / spread / 2, 4) + stats.norm.logpdf(
        np.log(spread / 25) / 0.75
    )
    log += (10 - len(times)) * stats.norm.logsf(score)
    log += sum(stats.norm.logpdf(time, centre, spread) for time in times)
    weight = special.softmax(log)
    for drawn, grid in ((mu, centre), (sigma, spread)):
        below = [weight[grid <= point].sum() for point in np.quantile(drawn, [0.1, 0.5, 0.9])]
        assert below == pytest.approx([0.1, 0.5, 0.9], abs=0.04)


@pytest.mark.parametrize(
    ("given", "point"),
    [
        (plan(specimens=10), 97),
        (plan("measurement", 10, at_most(115)), 4),
        (plan("sensitivity", 16, at_least(95), design=BRUCETON), 7),
    ],
)
def test_futures_are_whole_campaigns_that_began_alike(given, point):
    parsed, random, runs = Plan.parse(given), np.random.default_rng(4), 3000
    begun = np.array([104, 112, 93, 121, 119, 108, 115, 95] + [110] * 8)[: parsed.size] * 1.0
    seen = group(given, reported(parsed, begun, point))
    rule = rule_for(parsed).for_group(seen)
    looks = seen.futures().looks(np.full(runs, 108.0), np.full(runs, 10.0), random)

    shape = (parsed.size, runs)
    if parsed.kind == "life":
        known = begun <= point
        values = stats.truncnorm.rvs(-1.1, np.inf, 108, 10, shape, random_state=random)
    else:
        known, values = np.arange(parsed.size) < point, random.normal(108, 10, shape)
    values[known] = begun[known, None]
    found, whole = rule.replay(looks), rule.replay(parsed.test.simulate(values))
    passing = [np.mean(each.verdict == "pass") for each in (found, whole)]
    assert 0.1 < passing[1] < 0.9
    assert passing[0] == pytest.approx(passing[1], abs=0.043)
    assert stats.ks_2samp(found.at.round(6), whole.at.round(6)).pvalue > 1e-3


def test_campaigns_pass_about_as_often_as_was_forecast():
    [measured] = (each for each in SETTINGS if each.label == "measurement")
    rows = agreement(forecast_outcomes(measured, campaigns=600))
    assert [row.about for row in rows] == [0.3, 0.7, 0.9]
    for row in rows:
        assert row.passed == pytest.approx(row.forecast, abs=3 * row.error)


def test_a_tank_with_no_failures_looks_better_as_it_ages():
    found = [foresee(plan(), [check(time)]) for time in (10, 60, 95)]
    chances = [each.verdicts["pass"] for each in found]
    assert chances == sorted(chances)
    assert (chances[-1] > 0.97, found[-1].end.p50, found[-1].warnings) == (True, 100, ())
    assert "σ was taken to be between" in found[0].prior


def test_the_first_failures_of_an_inspection_do_not_speak_for_the_rest():
    given, found = plan(inspection=30), failures(60, 90, 90)
    assert foresee(given, found).verdicts["pass"] > 0.3


def test_the_unit_changes_nothing():
    days = foresee(plan(), failures(60, 75, 79))
    hours = foresee(plan(goal=at_least(2400)), failures(60 * 24, 75 * 24, 79 * 24))
    assert hours.verdicts == pytest.approx(days.verdicts, abs=0.01)
    assert hours.end.p50 == pytest.approx(24 * days.end.p50, rel=0.01)


@pytest.mark.parametrize(
    ("given", "results"),
    [
        (plan(specimens=LATECOMERS), [{"specimen": "0", "value": 15}]),
        (plan(specimens=6, time_limit=120), [{"status": "withdrawn", "value": 9}, check(50)]),
        (plan(specimens=6), [{"status": "invalid"}, {"value": 70, "count": 2}]),
        (plan(specimens=6), [{"specimen": "a", "status": "intact", "value": 5}, check(50)]),
        (plan(specimens=6, goal={"type": "fixed"}, inspection=[30, 60]), failures(30)),
        (plan(specimens=6, goal={"type": "fixed", "failures": 4}), failures(30)),
        (plan("measurement", 6, at_most(1), distribution="lognormal"), in_sequence(["<0.7"] * 3)),
        (plan("sensitivity", 16, design=BRUCETON), [{"level": 100, "response": False}]),
        (plan("sensitivity", 16, design=BRUCETON), [{"level": 97, "response": True, "count": 4}]),
    ],
)
def test_every_future_ends_in_a_verdict_and_not_in_the_past(given, results):
    found = foresee(given, results, runs=200)
    assert sum(found.verdicts.values()) == pytest.approx(1)
    seen = analyze(given, results, checks=False).progress.seen
    assert seen <= found.end.p10 <= found.end.p50 <= found.end.p90 <= given.get("time_limit", 1e9)


@pytest.mark.parametrize(
    ("given", "results", "words"),
    [
        (plan(), [], "needs the first result"),
        (plan(), [check(110)], "can stop now"),
        (plan(goal={"type": "fixed"}), [check(50)], "needs the first failure"),
        (plan("measurement", 10, at_most(115)), in_sequence([99, 101]), "needs 3 results"),
        (plan("measurement", 10, {"type": "fixed"}), in_sequence([99]), "ends after 10 results"),
        (plan("sensitivity"), [{"level": 9, "response": True}], "needs a design"),
        (plan(specimens=5000), [check(5)], "up to 1,000"),
    ],
)
def test_where_there_is_no_forecast_it_says_what_is_missing(given, results, words):
    with pytest.raises(InputError, match=words):
        foresee(given, results)
