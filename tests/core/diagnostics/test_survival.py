import numpy as np
import pytest
from scipy import stats

from curtail.core.diagnostics.survival import survival_band
from curtail.core.models.observations import Observations


def lives(lower, upper, counts=None):
    counts = np.ones(len(lower)) if counts is None else np.array(counts, float)
    return Observations(
        np.array(lower, float), np.array(upper, float), counts, (None,) * len(lower)
    )


@pytest.mark.parametrize(("age", "intact"), [(5, 20), (10, 19), (25, 16), (40, 16)])
def test_with_no_withdrawal_it_is_clopper_and_pearsons_interval(age, intact):
    data = lives([10, 20, 40], [10, 20, np.inf], [1, 3, 16])
    exact = stats.binomtest(intact, 20).proportion_ci(0.9)
    assert np.ravel(survival_band(data, np.array([age]), 0.05)) == pytest.approx(exact)


def test_a_failure_between_inspections_counts_against_each_bound():
    low, high = survival_band(lives([7, 14], [14, np.inf], [2, 8]), np.array([10]), 0.05)
    assert (low.item(), high.item()) == pytest.approx((stats.beta.ppf(0.05, 8, 3), 1))


def test_each_bound_holds_when_specimens_are_withdrawn():
    draw, ages, runs = np.random.default_rng(1), np.array([0.2, 0.7, 1.5]), 1000
    misses = np.zeros((2, 3))
    for _ in range(runs):
        life, withdrawn = draw.exponential(size=15), draw.uniform(0, 3, 15)
        data = lives(np.minimum(life, withdrawn), np.where(life < withdrawn, life, np.inf))
        low, high = survival_band(data, ages, 0.05)
        misses += [low > np.exp(-ages), high < np.exp(-ages)]
    assert 0.01 < misses.max() / runs <= 0.05
