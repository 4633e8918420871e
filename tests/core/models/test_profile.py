"""The signed root, against a direct search with SciPy's distributions and against closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

from curtail.core.models.distributions import FAMILIES
from curtail.core.models.maximum import maximise
from curtail.core.models.profile import Profile
from curtail.core.models.samples import Samples

INF = np.inf
SCIPY = {"normal": stats.norm, "logistic": stats.logistic, "weibull": stats.gumbel_l}


def profile(lower, upper, name="normal", p=0.5, sigma=None):
    family = FAMILIES[name]
    ends = (np.array(side, dtype=float)[:, None] for side in (lower, upper))
    return Profile(maximise(family.standard, Samples.of(family, *ends, np.ones(1)), sigma), p)


def bounds(found, root):
    return found.solve(np.array([0, 0]), np.array([root, -root]))


def searched_root(lower, upper, law, p, theta):
    def deviance(mu, log_sigma):
        at = law(mu, np.exp(log_sigma))
        exact = lower == upper
        mass = at.cdf(upper[~exact]) - at.cdf(lower[~exact])
        return -2 * (at.logpdf(lower[exact]).sum() + np.log(mass + 1e-300).sum())

    tight = {"xatol": 1e-7, "fatol": 1e-10}
    free = optimize.minimize(lambda x: deviance(*x), [0, 0], method="Nelder-Mead", options=tight)
    tied = optimize.minimize_scalar(
        lambda s: deviance(theta - np.exp(s) * law.ppf(p), s), bounds=(-3, 4), method="bounded"
    )
    estimate = free.x[0] + np.exp(free.x[1]) * law.ppf(p)
    return np.sign(estimate - theta) * np.sqrt(tied.fun - free.fun)


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize(("p", "theta"), [(0.5, 0.8), (0.1, -3.5)])
def test_root_agrees_with_a_direct_search(name, p, theta):
    lower = np.array([-1.2, -0.3, 0.4, 0.9, -INF, 0.5, 1.0, -0.8])
    upper = np.array([-1.2, -0.3, 0.4, 0.9, -1.0, INF, INF, 0.1])
    inverse = FAMILIES[name].inverse
    root = profile(inverse(lower), inverse(upper), name, p).root(theta)
    assert root == pytest.approx(searched_root(lower, upper, SCIPY[name], p, theta), abs=1e-4)


def test_root_of_a_complete_normal_sample_is_a_function_of_students_t():
    values = np.random.default_rng(1).normal(10, 2, 12)
    t = stats.ttest_1samp(values, 9).statistic
    expected = np.sign(t) * np.sqrt(12 * np.log1p(t * t / 11))
    assert profile(values, values).root(9.0) == pytest.approx(expected, abs=1e-6)


def test_bounds_with_a_known_sigma_are_the_textbooks():
    values = np.array([3.0, 5, 4, 8])
    assert bounds(profile(values, values, sigma=2), 1.96) == pytest.approx([5 - 1.96, 5 + 1.96])


def test_trials_at_one_level_are_binomial_and_bound_only_one_side():
    found = profile([10] * 8, [INF] * 8)
    assert found.root(10.0) == pytest.approx(np.sqrt(16 * np.log(2)))
    assert bounds(found, 3).tolist() == [10, INF]
    assert bounds(found, 3.4).tolist() == [-INF, INF]


def test_inside_a_gap_there_is_no_evidence_either_way():
    found = profile([10, 11, -INF, -INF], [INF, INF, 12, 13])
    assert found.root(11.5) == 0
    assert found.root(9.0) > 0 > found.root(14.0)


@pytest.mark.parametrize("name", SCIPY)
def test_the_root_never_rises_and_the_bounds_invert_it(name):
    generator = np.random.default_rng(7)
    family, size = FAMILIES[name], 300
    values, limits = generator.normal(size=(8, size)), generator.integers(-2, 3, (8, size)) * 0.7
    exact = generator.random((8, size)) < generator.choice([0, 0, 0.6], size)
    exact[:2] = exact.any(axis=0)
    lower = np.where(exact, values, np.where(values > limits, limits, -INF))
    upper = np.where(exact, values, np.where(values > limits, INF, limits))
    samples = Samples.of(family, family.inverse(lower), family.inverse(upper), np.ones(1))
    for p in (0.5, 0.9):
        found = Profile(maximise(family.standard, samples), p)
        roots = np.array([found.root(theta) for theta in np.linspace(-6.05, 6.05, 25)])
        assert (np.diff(roots, axis=0) < 1e-3).all()
        for root in (1.7, -1.7):
            bound = found.solve(np.arange(size), np.full(size, root))
            finite = np.isfinite(bound)
            at, step = np.where(finite, bound, -np.sign(root) * 1e7), 1e-4 * (1 + np.abs(bound))
            assert finite.sum() > 100
            assert (found.root(at - np.where(finite, step, 0))[finite] > root - 1e-6).all()
            assert (found.root(at + np.where(finite, step, 0))[finite] < root + 1e-6).all()
            assert (np.sign(root) * found.root(at)[~finite] < abs(root)).all()
