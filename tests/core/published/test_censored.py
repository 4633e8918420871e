import numpy as np
import pytest
from scipy import stats

from curtail import fit
from curtail.core.models.distributions import FAMILIES
from curtail.core.published.order import moments
from curtail.validation.data import benenson
from tests.core.builders import check
from tests.core.published.running import run


def test_benenson_on_a_complete_test_is_the_textbook_error():
    found, _ = run("benenson", benenson("5-sack-moist"), "life", specimens=20)
    assert (found["sigma11"], found["sigma22"]) == pytest.approx((1, 0.5))
    assert found["standard_error_mu"] == pytest.approx(11.639910 / 20**0.5)


def test_benenson_takes_inspections_with_a_warning():
    results = [{"value": day, "count": 4} for day in (14, 21, 28)] + [check(28)]
    found, codes = run("benenson", results, "life", specimens=24, inspection=7)
    assert found["sigma11"] == pytest.approx(1.51709, abs=1e-5)
    assert codes == ["inexact-times"]


@pytest.mark.parametrize("size", [3, 40, 200])
def test_order_statistics_of_the_exponential_have_their_closed_form(size):
    means, covariance = moments(lambda share: -np.log1p(-share), size)
    spacings = 1 / np.arange(size, 0, -1)
    variances = np.cumsum(spacings**2)
    assert means == pytest.approx(np.cumsum(spacings), abs=1e-6)
    assert covariance == pytest.approx(np.minimum.outer(variances, variances), abs=1e-5)


def test_blue_of_a_complete_normal_sample_is_the_mean():
    values = np.random.default_rng(1).normal(50, 5, 200)
    assert run("blue", values.tolist())[0]["mu"] == pytest.approx(values.mean(), abs=1e-4)


def test_blue_of_non_detects_mirrors_that_of_run_outs():
    (right, _), (left, _) = run("blue", [1, 2, 4, ">5"]), run("blue", [-1, -2, -4, "<-5"])
    assert (left["mu"], left["sigma"]) == pytest.approx((-right["mu"], right["sigma"]))


def test_blue_is_unbiased_for_the_weibull():
    found, _ = run("blue", [1, 2, 3, 4, 5, ">5", ">5", ">5"], distribution="weibull")
    weights = np.array([(row["for_mu"], row["for_sigma"]) for row in found["coefficients"]])
    logs = np.sort(np.log(np.random.default_rng(2).exponential(size=(200_000, 8))))[:, :5]
    assert (logs @ weights).mean(axis=0) == pytest.approx([0, 1], abs=0.005)


def test_tiku_of_type_two_is_close_to_maximum_likelihood():
    lives = np.sort(np.random.default_rng(3).normal(50, 5, 40)).tolist()
    found, codes = run("tiku", [*lives, *[f">{lives[9]}"] * 10, *[f">{lives[-1]}"] * 15])
    assert (found["censoring"], codes) == ("Type II", [])
    best = found["maximum_likelihood"]
    for key in ("mu", "sigma"):
        assert abs(found[key] - best[key]) < 0.1 * found[f"variance_{key}"] ** 0.5


def test_tiku_warns_where_his_chord_is_far_from_the_estimate():
    assert run("tiku", [10, 10.1, 10.2, {"value": ">20", "count": 30}])[1] == ["poor-approximation"]


def test_a_complete_lognormal_basis_is_the_noncentral_t_on_logarithms():
    logs = np.random.default_rng(4).normal(5, 0.2, 17)
    k = stats.nct.ppf(0.95, 16, stats.norm.ppf(0.9) * 17**0.5) / 17**0.5
    found, _ = run("basis", np.exp(logs).tolist(), distribution="lognormal")
    assert found["b"] == pytest.approx(np.exp(logs.mean() - k * logs.std(ddof=1)))


def test_an_exponential_basis_is_the_chi_squared_limit():
    found, _ = run("basis", [3, 8, 20, 31, ">31", ">31"], distribution="exponential")
    expected = 2 * 124 / stats.chi2.ppf(0.95, 8) * -np.log(0.9)
    assert found["b"] == pytest.approx(expected, rel=0.015)


def at_failure(rank):
    return lambda x, _: (-np.inf, np.sort(x)[:, [rank - 1]])


def progressively(x, _):
    limits = np.full_like(x, np.inf)
    third = np.sort(x)[:, [2]]
    return -np.inf, np.where((x > third) & ((x > third).cumsum(axis=1) <= 6), third, limits)


@pytest.mark.parametrize(
    ("distribution", "size", "limits", "at_most"),
    [
        ("weibull", 10, at_failure(10), 0.96),
        ("weibull", 20, at_failure(10), 0.96),
        ("normal", 20, at_failure(10), 0.96),
        ("normal", 15, progressively, 0.96),
        ("weibull", 150, at_failure(100), 0.965),
        ("normal", 12, lambda _, point: (-np.inf, point(0.7)), 0.975),
        ("lognormal", 12, lambda _, point: (point(1 / 3), np.inf), 0.975),
    ],
)
def test_censored_basis_values_cover_at_95_percent(distribution, size, limits, at_most):
    family, runs = FAMILIES[distribution], 10_000
    x = family.inverse(3 + 0.3 * family.standard.draw(np.random.default_rng(5), (runs, size)))
    floor, ceiling = limits(x, lambda share: family.quantile(share, 3, 0.3))
    lower = np.where(x < floor, -np.inf, np.minimum(x, ceiling))
    upper = np.where(x > ceiling, np.inf, np.maximum(x, floor))
    # The factors depend on the counts alone, so one sample with each count gives them.
    seen, factors = (lower == upper).sum(axis=1), np.full((2, runs), np.nan)
    for count in np.unique(seen[seen > 1]):
        ends = zip(lower[seen == count][0].tolist(), upper[seen == count][0].tolist(), strict=True)
        values = [a if a == b else f">{a}" if b == np.inf else f"<{b}" for a, b in ends]
        found, _ = run("basis", values, distribution=distribution)
        to_likelihood = (size / (size - 1)) ** 0.5 if found["factors_from"] == "noncentral t" else 1
        factors[:, seen == count] = to_likelihood * np.array([[found["k_a"]], [found["k_b"]]])
    found = fit(lower, upper, distribution)
    values = family.inverse(found.mu - factors * found.sigma)[:, seen > 1]
    coverage = (values <= family.quantile(np.array([[0.01], [0.1]]), 3, 0.3)).mean(axis=1)
    assert coverage.min() > 0.95 - 3 * (0.95 * 0.05 / runs) ** 0.5
    assert coverage.max() < at_most


def test_basis_takes_several_detection_limits():
    found, _ = run("basis", [3, 4, 6, 7, 9, "<2", "<5"], distribution="lognormal")
    assert 0 < found["a"] < found["b"] < 2
