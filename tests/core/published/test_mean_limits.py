"""Limits on the mean, against closed forms, Land's table and SciPy's optimiser."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from curtail import analyze
from curtail.core.models.distributions import FAMILIES
from curtail.core.models.maximum import maximise
from curtail.core.models.mean_profile import MeanProfile
from curtail.core.models.samples import Samples
from curtail.core.published.land import land_limits

VALUES = [1.2, 2.5, 3.1, 4.4, 6, 9.5]


def limits(distribution, values, kind="measurement", **plan):
    plan |= {"kind": kind, "distribution": distribution, "specimens": len(values)}
    results = [value if isinstance(value, dict) else {"value": value} for value in values]
    evaluation = analyze(plan | {"methods": ["mean_limits"]}, results, checks=False)
    return evaluation.methods["mean_limits"]


def profile(distribution, lower, upper):
    family, columns = FAMILIES[distribution], (lower, upper, np.ones(len(lower)))
    samples = Samples.of(family, *(np.array(column, float)[:, None] for column in columns))
    return MeanProfile(maximise(family.standard, samples))


def test_a_complete_normal_sample_gets_students_limits():
    found = limits("normal", VALUES, goal={"type": "fixed", "confidence": 0.9})
    expected = stats.ttest_1samp(VALUES, 0).confidence_interval(0.8)
    assert (found["lower"], found["upper"]) == pytest.approx(expected)


@pytest.mark.parametrize(("size", "factor"), [(3, 13.05), (5, 4.905), (10, 3.103), (101, 2.205)])
def test_lands_h_for_a_deviation_of_one(size, factor):
    _, upper = land_limits(size, 0, 1, 0.95)
    assert (upper - 0.5) * math.sqrt(size - 1) == pytest.approx(factor, rel=4e-4)


def test_lands_limits_become_students_as_the_spread_vanishes():
    reach = stats.t.ppf(0.95, 6) * 1e-6 / math.sqrt(7)
    assert land_limits(7, 0, 1e-6, 0.95) == pytest.approx((-reach, reach), rel=1e-4)


def test_a_complete_lognormal_sample_gets_lands_limits():
    found, logs = limits("lognormal", VALUES), np.log(VALUES)
    expected = np.exp(land_limits(6, logs.mean(), logs.std(ddof=1), 0.95))
    assert (found["lower"], found["upper"]) == pytest.approx(expected)


def test_non_detects_get_wider_limits_than_the_plain_profile():
    found = limits("lognormal", [*VALUES, "<1", "<1"])
    plain = profile("lognormal", [*VALUES, 0, 0], [*VALUES, 1, 1])
    assert plain.root(math.log(13.97)).item() == pytest.approx(-1.645, abs=1e-3)
    assert found["mean"] == pytest.approx(3.835, abs=1e-3)
    assert found["lower"] < found["mean"] < 13.97 < found["upper"]


@pytest.mark.parametrize(
    ("distribution", "law"), [("weibull", stats.weibull_min), ("loglogistic", stats.fisk)]
)
@pytest.mark.parametrize("mean", [2, 12])
def test_the_root_agrees_with_scipys_optimiser(distribution, law, mean):
    def loss(shape):
        frozen = law(shape, scale=mean / law(shape).mean())
        return -frozen.logpdf(VALUES).sum() - frozen.logsf(8)

    found = profile(distribution, [*VALUES, 8], [*VALUES, np.inf])
    least = 1.001 if distribution == "loglogistic" else 0.2
    best = optimize.minimize_scalar(loss, bounds=(least, 10), options={"xatol": 1e-9}).fun
    peak = found.optimum.loglik.item() - np.log(VALUES).sum()
    assert found.root(math.log(mean)).item() ** 2 == pytest.approx(2 * (peak + best), abs=1e-4)


def test_lives_with_no_failure_get_the_chi_squared_lower_limit():
    found = limits("exponential", [">1000"] * 10, "life")
    assert (found["mean"], found["upper"]) == (None, None)
    assert found["lower"] == pytest.approx(20_000 / stats.chi2.ppf(0.95, 2))


def test_finely_inspected_lives_get_about_the_limits_of_exact_ones():
    inspected = [{"after": value - 0.01, "value": value + 0.01} for value in VALUES]
    found, exact = limits("weibull", inspected, "life"), limits("weibull", VALUES, "life")
    for name in ("mean", "lower", "upper"):
        assert found[name] == pytest.approx(exact[name], rel=1e-3)


def test_the_limits_do_not_depend_on_the_unit():
    found = limits("weibull", [*VALUES, "<1"])
    scaled = limits("weibull", [*(value * 1e6 for value in VALUES), "<1e6"])
    assert scaled["upper"] == pytest.approx(found["upper"] * 1e6, rel=1e-5)


def test_a_mean_life_has_no_negative_limit():
    assert limits("normal", [1, 30, 90], "life")["lower"] is None


@pytest.mark.parametrize("values", [[3], [3, 3, 3], ["<1", "<1"], [2, "<1", "<1"]])
def test_too_few_values_give_a_reason(values):
    assert "two different" in limits("lognormal", values)["reason"]
