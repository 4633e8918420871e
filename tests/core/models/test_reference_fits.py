"""Fits whose answers come from elsewhere: R's survreg and glm, SciPy, and closed forms."""

import numpy as np
import pytest
from scipy import stats

from curtail import InputError, fit
from curtail.core.models.distributions import FAMILIES
from curtail.core.models.likelihood import likelihood
from curtail.core.models.samples import Samples
from curtail.validation.data import table
from tests.core.models.oracle import CENSORINGS, INF, censored, draw, frozen, loglik, read


@pytest.mark.parametrize(
    "row", table("benenson-fits"), ids=lambda row: "-".join(list(row.values())[:3])
)
def test_benensons_series_agree_with_survreg(row):
    lives = table("benenson-days")
    days = np.array([float(life["days"]) for life in lives if life["series"] == row["series"]])
    end = float(row["censored_at"] or INF)
    found = fit(np.minimum(days, end), np.where(days > end, INF, days), row["distribution"])
    expected = [float(row[name]) for name in ("mu", "sigma", "loglik")]
    assert [found.mu, found.sigma, found.loglik] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "distribution", "mu", "sigma"),
    [
        ("hampton-example-1", "logistic", 3.446046, 0.140942),
        ("hampton-example-1", "normal", 3.449559, 0.244680),
        ("hampton-example-2", "logistic", 3.513720, 0.044248),
    ],
)
def test_hamptons_trials_agree_with_glm(name, distribution, mu, sigma):
    level = np.array([float(trial["level"]) for trial in table(name)])
    response = np.array([trial["response"] == "X" for trial in table(name)])
    found = fit(np.where(response, -INF, level), np.where(response, level, INF), distribution)
    assert (found.mu, found.sigma) == pytest.approx((mu, sigma), abs=1e-6)


@pytest.mark.parametrize(
    ("distribution", "results", "mu", "sigma"),
    [
        ("weibull", "12011 13467+ 13760+ 7798+ 7928+", 9.609110, 0.1067382),
        ("weibull", "168*3 500+*5", 6.840660, 0.9213946),
        ("lognormal", " ".join(f"{day}..{day + 1}" for day in range(11)), 1.459588, 0.8074439),
        ("weibull", "<1 24 96 168 240+*2", 5.452685, 2.330935),
        ("normal", "410 430 440 460 470+*2", 453.17448, 31.001720),
        ("normal", "410e6 430e6 440e6 460e6 470e6+*2", 453.17448e6, 31.001720e6),
        ("lognormal", "<0.7*5 1 2 5", -0.771250, 1.471184),
    ],
)
def test_inputs_that_other_tools_get_wrong(distribution, results, mu, sigma):
    lower, upper, counts = read(results)
    found = fit(lower, upper, distribution, counts=counts)
    assert (found.mu, found.sigma) == pytest.approx((mu, sigma), rel=1e-6)


@pytest.mark.parametrize("distribution", sorted(set(FAMILIES) - {"exponential"}))
@pytest.mark.parametrize(
    "results",
    [
        "900 850+ 700+ 400+",
        "25*3",
        "0.1*3 0.1*7 0.1",
        "0.3 0.30000000000000004",
        "1000+*6",
        "<15*2 <40*3",
        "<100 100+*3 <200 200+*4",
        "<100 100+ <200 200+",
        "10+ 11+ <12 <13",
        "260+ 280+ <280 <300",
        "0.1+ 0.30000000000000004+ <0.3 <0.5",
        "1..2*3 2..3*4",
        "1..5 2..7 3",
        "5*0",
        "",
    ],
)
def test_patterns_with_no_maximum(distribution, results):
    lower, upper, counts = read(results)
    found = fit(lower, upper, distribution, counts=counts)
    assert found.exists is False
    assert np.isnan([found.mu, found.sigma, found.loglik]).all()


def test_a_level_that_misses_zero_by_rounding_is_no_overlap():
    assert not fit(*read("-0.1+ 2.7e-17+ <0 <0.1")[:2]).exists


def test_a_zero_in_a_log_family_is_refused_and_not_dropped():
    with pytest.raises(InputError, match=r"upper\[0\].*give a bound"):
        fit(*read("0 24 96 168 240+ 240+")[:2], "weibull")


def test_a_very_narrow_interval_keeps_its_probability():
    normal = FAMILIES["normal"]
    samples = Samples.of(normal, *(array[:, None] for array in read("0..1e-20")))
    assert likelihood(normal.standard, samples, 0.0, 1.0)[0] == pytest.approx(-46.970640, abs=1e-6)


@pytest.mark.parametrize("censoring", CENSORINGS)
@pytest.mark.parametrize("distribution", FAMILIES)
def test_scipy_finds_the_same_maximum(distribution, censoring):
    generator = np.random.default_rng(1)
    lower, upper = censored(generator, draw(generator, distribution, 40), censoring)
    found = fit(lower, upper, distribution)
    assert found.loglik == pytest.approx(loglik(distribution, lower, upper, found.mu, found.sigma))

    start = frozen(distribution, found.mu + 0.1, 1.2 * found.sigma)
    data = stats.CensoredData(interval=np.c_[lower, upper])
    fixed = {"floc": 0} if FAMILIES[distribution].log else {}
    theirs = start.dist(*start.dist.fit(data, *start.args, **start.kwds, **fixed))
    shares = [0.1, 0.9]
    ours = frozen(distribution, found.mu, found.sigma)
    assert ours.ppf(shares) == pytest.approx(theirs.ppf(shares), rel=1e-3)


def test_the_exponential_mean_is_the_time_on_test_for_each_failure():
    lower, upper, counts = read("3 8*2 20 25+*6")
    found = fit(lower, upper, "exponential", counts=counts)
    mean = (3 + 16 + 20 + 150) / 4
    assert (found.mu, found.sigma) == pytest.approx((np.log(mean), 1))
    assert found.loglik == pytest.approx(-4 * np.log(mean) - 4)


@pytest.mark.parametrize("distribution", FAMILIES)
def test_means_and_quantiles_agree_with_scipy(distribution):
    family = FAMILIES[distribution]
    expected = frozen(distribution, 2, sigma := family.sigma or 0.4)
    assert family.mean(2, sigma) == pytest.approx(expected.mean())
    assert family.quantile(0.01, 2, sigma) == pytest.approx(expected.ppf(0.01))
