"""Ito's probability of demonstration."""

import numpy as np
import pytest
from scipy import stats

from curtail import InputError, fit, study

SPEC = {"type": "demonstration", "reliability": 0.9, "confidence": 0.95, "actual_reliability": 0.96}


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
def test_itos_figure_3(distribution):
    found = study(SPEC | {"distribution": distribution, "probability": 0.9}).to_dict()
    assert (found["specimens"], round(found["probability"], 4)) == (86, 0.9011)
    assert study(SPEC | {"specimens": 85}).probability < 0.9
    assert found["no_failure_plan"] == {"specimens": 29, "probability": pytest.approx(0.96**29)}


def test_a_large_test_is_still_the_least_that_is_enough():
    spec = SPEC | {"reliability": 0.99, "actual_reliability": 0.992}
    size = study(spec).specimens
    chances = [study(spec | {"specimens": n}).probability for n in (size - 1, size)]
    assert (size > 3000, chances[0] < 0.9 <= chances[1]) == (True, True)


def test_a_censored_exponential_test_has_its_closed_form():
    found = study(SPEC | {"distribution": "exponential", "specimens": 20, "failed_fraction": 0.4})
    exact = stats.chi2.sf(stats.chi2.ppf(0.95, 16) * np.log(0.96) / np.log(0.9), 16)
    assert found.failures == 8
    assert found.probability == pytest.approx(exact, abs=4 * found.error)
    assert found.error < 0.01


@pytest.mark.parametrize(
    ("name", "truth", "share"),
    [("weibull", stats.weibull_min(7), 1), ("lognormal", stats.lognorm(0.2), 0.5)],
)
def test_the_factor_keeps_its_confidence_and_its_chance_on_plain_samples(name, truth, share):
    found = study(SPEC | {"distribution": name, "specimens": 30, "failed_fraction": share})
    values = np.sort(truth.rvs((20_000, 30), random_state=3), axis=1)
    last = values[:, [found.failures - 1]]
    fitted = fit(np.minimum(values, last), np.where(values > last, np.inf, values), name)
    limit = np.exp(fitted.mu - found.factor * fitted.sigma)
    assert np.mean(limit > truth.ppf(0.1)) == pytest.approx(0.05, abs=0.007)
    assert np.mean(limit > truth.ppf(0.04)) == pytest.approx(found.probability, abs=0.025)


def test_stopping_early_takes_more_specimens():
    found = study(SPEC | {"failed_fraction": 0.3})
    assert (found.specimens > 86, found.probability >= 0.9) == (True, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"actual_reliability": 0.85}, "actual_reliability: must be above"),
        ({"actual_reliability": 0.9}, "actual_reliability: must be above"),
        ({"actual_reliability": 0.9001}, "over 100,000 specimens"),
        ({"actual_reliability": 0.905, "distribution": "weibull"}, "over 5,000 specimens"),
        ({"specimens": 30, "probability": 0.9}, "either specimens or probability"),
        ({"distribution": "weibull", "runs": 100}, "runs: must be at least 4,000"),
    ],
)
def test_what_cannot_succeed_is_refused_with_the_cause(change, words):
    with pytest.raises(InputError, match=words):
        study(SPEC | change)
