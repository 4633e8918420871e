import json

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from curtail import analyze, fit
from curtail.core.analysis import results_in_force
from curtail.core.campaign.evaluation import Decision
from curtail.core.campaign.plan import Plan
from curtail.core.diagnostics import diagnose
from curtail.core.models.distributions import FAMILIES
from curtail.core.sequential.rules import rule_for
from curtail.validation.data import benenson
from tests.core.models.oracle import CENSORINGS, censored, loglik

SCORES = stats.norm.ppf((np.arange(20) + 0.5) / 20)  # a sample as sound as can be


def examined(results, kind="measurement", **plan):
    plan = Plan.parse({"kind": kind, **plan})
    results = [result if isinstance(result, dict) else {"value": result} for result in results]
    group = plan.test.group(results_in_force(plan, results))
    going = Decision(action="continue", reason="")
    checks, warnings = diagnose(group, rule_for(plan).for_group(group), going)
    return checks, {warning.code: warning for warning in warnings}


def test_a_sound_sample_raises_nothing():
    checks, warnings = examined(100 + 10 * SCORES)
    assert warnings == {}
    assert all(checks[name]["applies"] for name in ("distributions", "outlier", "two_populations"))


def test_benensons_326_days_are_named_and_stay_in_the_estimate():
    plan = {"kind": "life", "unit": "days", "specimens": 20}
    evaluation = analyze(plan, benenson("7-sack-steam"))
    warnings = {warning.code: warning for warning in evaluation.warnings}
    assert "326 days (specimen 2-42)" in warnings["outlier"].message
    assert list(warnings["outlier"].details) == ["highest"]
    assert "two-populations" not in warnings
    assert evaluation.estimate.mu == pytest.approx(152.1)


@pytest.mark.parametrize("size", [6, 20, 200])
def test_the_outlier_check_is_grubbs_test_on_a_complete_normal_sample(size):
    others = np.random.default_rng(0).normal(size=size - 1)
    t = stats.t.isf(0.01 / 2 / size, size - 2)
    suspect = others.mean() - t * others.std(ddof=1) * np.sqrt(size / (size - 1))
    checks, warnings = examined([*others, suspect])
    assert checks["outlier"]["lowest"]["p_value"] == pytest.approx(0.01, rel=0.25)
    assert "far below" in warnings["outlier"].message


def test_a_censored_weibull_outlier_agrees_with_integration():
    lower = np.array([61, 70, 78, 85, 90, 96, 100, 100, 100])
    upper = np.where(lower == 100, np.inf, lower)
    checks, _ = examined([15, *lower[:6], *[">100"] * 3], distribution="weibull")
    mu, sigma = np.meshgrid(np.linspace(2, 9, 400), np.geomspace(0.03, 5, 200))
    density = np.exp(loglik("weibull", lower, upper, mu, sigma))
    tail = stats.gumbel_l.cdf(np.log(15), mu, sigma)
    chance = integrate.trapezoid(density * tail).sum() / integrate.trapezoid(density).sum()
    assert checks["outlier"]["lowest"]["p_value"] == pytest.approx(20 * chance, rel=0.15)


def test_a_survivor_a_dud_and_a_late_inspection_can_be_outliers():
    _, warnings = examined([*100 + 10 * SCORES, ">190"])
    assert "more than 190" in warnings["outlier"].message

    counts = [(9, True, 2), (9, False, 18), (10, True, 10), (10, False, 10), (11, True, 18)]
    trials = [{"level": x, "response": y, "count": n} for x, y, n in [*counts, (16, False, 1)]]
    _, warnings = examined(trials, "sensitivity")
    assert "lack of a response at 16" in warnings["outlier"].message

    found = [{"value": 14, "count": 9}, {"value": 21, "count": 10}, {"value": 140}]
    _, warnings = examined(found, "life", specimens=20, inspection=7)
    assert warnings["outlier"].details["highest"]["value"] == 133


def test_two_populations_are_those_of_greatest_likelihood():
    values = np.concatenate([40 + 5 * SCORES[1::2], 70 + 5 * SCORES])
    lower, upper = np.minimum(values, 74), np.where(values > 74, np.inf, values)

    def depth(point):
        share, first, second, sigma = point
        each = loglik("normal", lower[:, None], upper[:, None], [[first], [second]], sigma)
        return -np.log([share, 1 - share] @ np.exp(each)).sum()

    best = optimize.minimize(depth, [0.33, 40, 70, 5], method="Nelder-Mead")
    checks, warnings = examined([">74" if value > 74 else value for value in values])
    found = checks["two_populations"]
    assert found["statistic"] == pytest.approx(-2 * (best.fun + fit(lower, upper).loglik), abs=0.01)
    assert found["populations"][0]["share"] == pytest.approx(best.x[0], abs=0.001)
    assert [p["median"] for p in found["populations"]] == pytest.approx(best.x[1:3], abs=0.05)
    assert "about 33% around 40.6" in warnings["two-populations"].message


def test_a_population_that_has_not_begun_to_fail_has_no_median():
    results = [*(20 + 2 * SCORES[::2]), {"status": "intact", "value": 200}]
    checks, warnings = examined(results, "life", specimens=40)
    early, late = checks["two_populations"]["populations"]
    assert (early["share"], late["median"]) == (pytest.approx(0.25, abs=0.001), None)
    assert "75% beyond what has been seen" in warnings["two-populations"].message


def test_every_distribution_is_listed_with_its_own_fit():
    days = np.array([result["value"] for result in benenson("2-day-cure")])
    checks, warnings = examined(days)
    fits = checks["distributions"]["fits"]
    assert [row["distribution"] for row in fits] == list(FAMILIES)
    for row in fits:
        assert row["loglik"] == pytest.approx(fit(days, days, row["distribution"]).loglik)
    assert warnings["poor-fit"].details["other"]["distribution"] == "lognormal"
    assert "poor-fit" not in examined(days, also=["lognormal"])[1]


def test_log_families_are_left_out_for_values_below_zero():
    checks, _ = examined(SCORES)
    assert [row["distribution"] for row in checks["distributions"]["fits"]] == [
        "normal",
        "logistic",
    ]


def test_a_wrong_sigma_in_the_plan_is_a_poor_fit():
    _, warnings = examined(10 * SCORES, sigma=4)
    assert warnings["poor-fit"].message.startswith("A sigma of 9.688 in place of 4 fits")


@pytest.mark.parametrize(("limit", "rival"), [(290, "undecided"), (900, "pass")])
def test_a_verdict_that_a_better_distribution_does_not_support(limit, rival):
    goal = {"type": "demonstrate", "quantile": 0.95, "at_most": limit}
    plan = {"kind": "measurement", "specimens": 20, "goal": goal}
    evaluation = analyze(plan, [{"value": value} for value in 100 * np.exp(0.5 * SCORES)])
    verdicts = {f["distribution"]: f["verdict"] for f in evaluation.checks["distributions"]["fits"]}
    assert (evaluation.decision.verdict, verdicts["normal"]) == ("pass", "pass")
    assert verdicts["lognormal"] == rival
    warned = "distribution-matters" in [warning.code for warning in evaluation.warnings]
    assert warned == (rival == "undecided")


@pytest.mark.parametrize("values", [[5], [5, 5, 5], ["<1", "<2"], [1, 2, 4]])
def test_a_check_says_when_it_cannot_judge(values):
    checks, warnings = examined(values)
    assert warnings == {}
    for name in ("outlier", "two_populations"):
        assert checks[name]["applies"] is False
        assert checks[name]["reason"]


def test_with_no_results_there_is_nothing_to_check():
    assert examined([]) == ({}, {})


def test_counts_and_units_change_nothing():
    values = [*np.round(100 + 10 * SCORES, -1), 30, 31, 32, 190]
    distinct = zip(*np.unique(values, return_counts=True), strict=True)
    plain, _ = examined(values)
    found, _ = examined([{"value": value * 1e-9, "count": int(n)} for value, n in distinct])
    for path in (("outlier", "highest", "p_value"), ("two_populations", "statistic")):
        ours, theirs = found, plain
        for step in path:
            ours, theirs = ours[step], theirs[step]
        assert ours == pytest.approx(theirs, rel=1e-4)


def as_result(lower, upper, count):
    if lower == upper or np.isinf(upper - lower) or lower <= 0:
        value = lower if lower == upper else f">{lower}" if np.isinf(upper) else f"<{upper}"
        return {"value": value, "count": count}
    return {"after": lower, "value": upper, "count": count}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("distribution", FAMILIES)
def test_wild_results_give_plain_finite_json(distribution):
    generator = np.random.default_rng(0)
    for _ in range(25):
        size = generator.integers(2, 25)
        logs = generator.standard_t(1, size).clip(-30, 30) * 10 ** generator.uniform(-6, 0.5)
        values = generator.choice(np.exp(logs + generator.uniform(-20, 20)), size)
        values[0] *= 1.01
        lower, upper = censored(generator, values, generator.choice(CENSORINGS))
        counts = (10 ** generator.uniform(0, generator.choice([0.3, 4]), size)).astype(int)
        results = map(as_result, lower.tolist(), upper.tolist(), counts.tolist())
        sigma = generator.choice([None, None, 1])
        checks, warnings = examined(results, distribution=distribution, sigma=sigma)
        found = [checks, [warning.details for warning in warnings.values()]]
        assert json.loads(json.dumps(found, allow_nan=False)) == found
        assert "np." not in repr(found)
