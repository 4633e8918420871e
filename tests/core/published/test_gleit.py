"""Each estimator is put back into the paper's equations, as they are printed."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from curtail.core.published.gleit_normal import truncated_quantile
from curtail.core.published.order import best_linear, moments
from tests.core.published.running import run

X, L, P = np.array([1.08, 1.17, 1.22, 1.3, 1.36, 1.47, 1.71]), 1.0, 3
K, N = len(X), len(X) + P


def rows(values, **fields):
    found, _ = run("gleit", values, **fields)
    return {row["estimator"]: row for row in found["estimators"]}


def estimate(name):
    row = rows([*X.tolist(), *["<1"] * P])[name]
    mu, sigma = row["mu"], row["sigma"]
    a = (L - mu) / sigma
    return mu, sigma, stats.norm.pdf(a) / stats.norm.cdf(a), stats.norm.pdf(a) / stats.norm.sf(a)


def test_expected_values_solve_equations_34_and_35():
    mu, sigma, a, _ = estimate("expected_values")
    assert mu == pytest.approx((X.sum() + P * mu - P * sigma * a) / N)
    squares = X @ X + P * (mu**2 + sigma**2 - (L + mu) * sigma * a)
    assert sigma**2 == pytest.approx((squares - N * mu**2) / (N - 1))


@pytest.mark.parametrize("name", ["expected_values", "maximum_likelihood"])
def test_modified_forms_solve_equations_52_to_58(name):
    mu, sigma, a, b = estimate(f"modified_{name}")
    high, low = mu + sigma * b, mu - sigma * a
    variance = mu**2 + sigma**2 + sigma * (L + mu) * (K * b - P * a) / N
    variance -= (K * (K - 1) * high**2 + 2 * P * K * high * low + P * (P - 1) * low**2) / (
        N * N - N
    )
    if name == "maximum_likelihood":
        variance = (variance * (K - 1) + sigma**2 + (L - mu) * sigma * b - (sigma * b) ** 2) / K
    assert estimate(name)[:2] == pytest.approx((mu + sigma * (K * b - P * a) / N, variance**0.5))


@pytest.mark.parametrize(("name", "c"), [("zero", 0), ("half", 0.5), ("limit", 1)])
def test_one_modified_fill_in_solves_equations_43_and_44_for_every_constant(name, c):
    filled = np.append(X, [c] * P)
    assert estimate(f"fill_in_{name}")[:2] == pytest.approx((filled.mean(), filled.std(ddof=1)))
    mu, sigma, _, b = estimate("modified_fill_in")
    high = mu + sigma * b
    variance = K * (mu**2 + sigma**2 + (L + mu) * sigma * b) / N
    variance -= K * ((K - 1) * high**2 + 2 * P * c * high - P * c**2) / (N * N - N)
    assert ((K * high + P * c) / N, variance) == pytest.approx((filled.mean(), filled.var(ddof=1)))


def test_truncation_is_the_peak_of_the_truncated_likelihood():
    def loss(p):
        return -stats.norm.logpdf(X, *p).sum() + K * stats.norm.logsf(L, *p)

    best = optimize.minimize(loss, [1.2, 0.3], method="Nelder-Mead", options={"xatol": 1e-7}).x
    assert estimate("truncation")[:2] == pytest.approx(best, abs=1e-5)


def test_the_order_statistic_estimate_gives_back_its_own_limit():
    mu, sigma, _, _ = estimate("order_statistics")
    coefficients, _ = best_linear(*moments(partial(truncated_quantile, (L - mu) / sigma), K))
    assert coefficients @ X == pytest.approx((mu, sigma), abs=1e-3)


def test_the_truncated_moments_are_those_of_gleits_simulated_table():
    means, covariance = moments(partial(truncated_quantile, 0.1), 3)
    assert means == pytest.approx([0.4134, 0.7911, 1.3700], abs=0.01)
    assert covariance[2] == pytest.approx([0.0502, 0.1255, 0.3302], abs=0.005)


def test_an_estimator_with_no_solution_says_so():
    row = rows([1, 2, 5, *["<0.7"] * 5], distribution="lognormal")["order_statistics"]
    assert row["mu"] is None
    assert "no solution" in row["note"]
    assert run("gleit", [2, "<1", "<1"])[1] == ["no-solution"]


def test_exponential_estimators_and_the_exact_interval():
    found, _ = run("gleit", [3, 4, 8, "<2"], distribution="exponential")
    assert (found["choice"], found["mean"]) == ("truncation", pytest.approx(3))
    assert [found["lower"], found["upper"]] == pytest.approx(18 / stats.chi2.ppf([0.975, 0.025], 6))
    means = {row["estimator"]: row["mean"] for row in found["estimators"]}
    assert (means["blie"], means["blue"], means["fill_in_half"]) == pytest.approx((2, 3, 4))
