"""What must hold of any fit, on seeded samples of the kinds that trouble optimisers."""

import numpy as np
import pytest
from scipy import optimize

from curtail import InputError, fit
from curtail.core.models.distributions import FAMILIES
from curtail.core.models.fit import CHUNK
from curtail.core.models.likelihood import likelihood
from curtail.core.models.maximum import maximise
from curtail.core.models.samples import Samples
from tests.core.models.oracle import CENSORINGS, INF, censored, draw, loglik, read, standardised

TWO_PARAMETERS = [name for name in FAMILIES if name != "exponential"]
STANDARDS = ["normal", "logistic", "weibull"]

every_distribution = pytest.mark.parametrize("distribution", FAMILIES)
every_censoring = pytest.mark.parametrize("censoring", CENSORINGS)


def batch(distribution, censoring, shape=(30, 15)):
    generator = np.random.default_rng(0)
    return censored(generator, draw(generator, distribution, shape), censoring)


def numbers(found):
    return np.array([found.mu, found.sigma, found.loglik])


def assert_alike(found, mu, sigma, within=1e-6):
    """The same fits exist, and agree to so small a part of σ."""
    assert np.array_equal(found.exists, np.isfinite(mu))
    assert np.any(found.exists)
    assert np.nanmax(np.abs([found.mu - mu, found.sigma - sigma]) / sigma) < within


def assert_at_the_peak(distribution, lower, upper, counts=1, sigma=None):
    """By SciPy's likelihood, no neighbour is higher. It is concave, so nothing else is either."""
    found = fit(lower, upper, distribution, counts=counts, sigma=sigma)
    assert found.exists
    moves = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)])
    shift, stretch = np.concatenate([moves * size for size in (1e-4, 1e-2, 1)]).T
    free = sigma is None and distribution != "exponential"
    near = found.mu + shift * found.sigma, found.sigma * np.exp(stretch * free)
    heights = loglik(distribution, lower, upper, *near, counts)
    assert found.loglik == pytest.approx(heights[0], rel=1e-6, abs=1e-6)
    assert np.nanmax(heights) <= heights[0] + 1e-9 * (1 + abs(heights[0]))
    twice = fit([lower] * 2, [upper] * 2, distribution, counts=counts, sigma=sigma)
    assert twice.loglik == pytest.approx(found.loglik, rel=1e-9, abs=1e-9)


@every_censoring
@every_distribution
def test_a_batch_equals_its_rows(distribution, censoring):
    lower, upper = batch(distribution, censoring, (80, 6))
    rows = [numbers(fit(*row, distribution)) for row in zip(lower, upper, strict=True)]
    np.testing.assert_allclose(numbers(fit(lower, upper, distribution)).T, rows, rtol=1e-7)


def test_a_batch_of_several_chunks_at_one_limit_equals_its_rows():
    values = draw(np.random.default_rng(0), "normal", (CHUNK // 4, 10))
    lower, upper = np.minimum(values, 48), np.where(values > 48, INF, values)
    found = fit(lower, upper)
    assert np.array_equal(found.exists, (values <= 48).any(axis=1))
    for row in range(0, len(values), len(values) // 20):
        np.testing.assert_allclose(numbers(found)[:, row], numbers(fit(lower[row], upper[row])))


@every_censoring
@every_distribution
def test_a_change_of_unit_changes_nothing(distribution, censoring):
    lower, upper = batch(distribution, censoring)
    plain = fit(lower, upper, distribution)
    for unit in 10.0 ** np.array([-30, -9, -3, 6, 9, 30]):
        found = fit(lower * unit, upper * unit, distribution)
        if FAMILIES[distribution].log:
            assert_alike(found, plain.mu + np.log(unit), plain.sigma)
        else:
            assert_alike(found, plain.mu * unit, plain.sigma * unit)
        jacobian = (lower == upper).sum(axis=1) * np.log(unit)
        np.testing.assert_allclose(found.loglik + jacobian, plain.loglik, atol=1e-7)


@every_censoring
@pytest.mark.parametrize("distribution", ["normal", "logistic"])
def test_an_offset_moves_the_fit_and_a_mirror_mirrors_it(distribution, censoring):
    lower, upper = (np.round(ends * 64) / 64 for ends in batch(distribution, censoring))
    plain = fit(lower, upper, distribution)
    for offset in (-1e6, 1e9, 1e12):
        found = fit(lower + offset, upper + offset, distribution)
        assert_alike(found, plain.mu + offset, plain.sigma, 1e-6 + abs(offset) * 1e-15)
    assert_alike(fit(-upper, -lower, distribution), -plain.mu, plain.sigma)


@every_censoring
@pytest.mark.parametrize("distribution", ["normal", "logistic"])
def test_a_log_family_is_its_plain_one_on_logs(distribution, censoring):
    lower, upper = batch(distribution, censoring)
    plain = fit(lower, upper, distribution)
    assert_alike(fit(np.exp(lower), np.exp(upper), f"log{distribution}"), plain.mu, plain.sigma)


@every_censoring
@every_distribution
def test_a_count_equals_repeated_rows_in_any_order(distribution, censoring):
    lower, upper = batch(distribution, censoring)
    counts = np.arange(15) % 4
    rows = np.random.default_rng(0).permutation(np.arange(15).repeat(counts))
    plain = fit(lower[:, rows], upper[:, rows], distribution)
    for factor in (1, 1e-12, 1e12):
        found = fit(lower, upper, distribution, counts=counts * factor)
        assert_alike(found, plain.mu, plain.sigma)
        np.testing.assert_allclose(found.loglik / factor, plain.loglik)


@every_censoring
@every_distribution
def test_limits_that_say_nothing_change_nothing(distribution, censoring):
    lower, upper = batch(distribution, censoring)
    plain = fit(lower, upper, distribution)
    kept = plain.exists
    for far in (1e9, 1e15, 1e90, 1e308):
        least = 1 / far**0.9 / 1e40 if FAMILIES[distribution].log else -far
        most = max(far, 1e40) if FAMILIES[distribution].log else far
        extra = np.broadcast_to([[[least, -INF, least]], [[INF, most, most]]], (2, kept.sum(), 3))
        padded = np.concatenate([[lower[kept], upper[kept]], extra], axis=2)
        assert_alike(fit(*padded, distribution), plain.mu[kept], plain.sigma[kept])
        closed = np.maximum(lower[kept], least), np.minimum(upper[kept], most)
        assert_alike(fit(*closed, distribution), plain.mu[kept], plain.sigma[kept])


@every_distribution
@pytest.mark.parametrize("width", [1e-14, 1e-9, 1e-6, 3e-6, 1e-5, 1e-4])
def test_narrow_intervals_are_exact_values(distribution, width):
    values, _ = batch(distribution, "none")
    plain = fit(values, values, distribution)
    lower, upper = values * (1 - width / 2), values * (1 + width / 2)
    found = fit(lower, upper, distribution)
    assert_alike(found, plain.mu, plain.sigma)
    expected = plain.loglik + np.log(upper - lower).sum(axis=1)
    np.testing.assert_allclose(found.loglik, expected, atol=1e-5)


@every_distribution
@pytest.mark.parametrize(
    "results",
    [
        "10 11 12 13 1e9",
        "1e-9 10 11 12 13",
        "10 11 12 1e12+",
        "<1e-12 10 11 12",
        "10*1000000 10.001*1000000 1e6",
        "10*1000000 10.001*1000000 1e6..2e6",
        "1..2 10*1000000 10.1*1000000",
        "10*1e9 11",
        "10 11*1e9",
        "3 5 8 10+*1e6",
        "3 5 8 10+*1e12",
        "3 10+*1e15",
        "<1*1e12 3 5 8",
        "9.999999 10+*1000",
        "5 5.000000001 5.000000002",
        "5 5.000001 4+*1000 <7*1000",
        "<1*1e9 1..2 2+*1e9",
        "1..2*1e9 3..4",
        "1+*1e9 <1 2+*1e9 <2*3",
        "1+ 2+ 3.000001+ <3 <4 <5",
        "1+*1000 <1*999 2+*1000 <2*1001",
        "1e-9..1e9 1..2 3..4 1e-3..5",
    ],
)
def test_hard_samples_reach_their_peak(distribution, results):
    assert_at_the_peak(distribution, *read(results))


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
def test_wild_samples_reach_their_peak(distribution):
    generator = np.random.default_rng(0)
    for _ in range(60):
        values = np.exp(generator.standard_t(2, 8).clip(-20, 20) * 10 ** generator.uniform(-3, 0))
        lower, upper = censored(generator, values, generator.choice(CENSORINGS))
        counts = np.round(10 ** generator.uniform(0, generator.choice([0.5, 6]), 8))
        if fit(lower, upper, distribution, counts=counts).exists:
            assert_at_the_peak(distribution, lower, upper, counts)
        else:
            assert not has_a_peak(distribution, lower, upper, counts)


@every_censoring
@pytest.mark.parametrize("distribution", STANDARDS)
@pytest.mark.parametrize("sigma", [1e-6, 1e-3, 1, 1e3, 1e6])
def test_a_known_sigma_far_from_the_spread(distribution, censoring, sigma):
    lower, upper = batch(distribution, censoring, (2, 15))
    if distribution == "weibull":  # SciPy's own tail underflows beyond this
        sigma = max(sigma, 1e-2)
    for row in zip(lower, upper, strict=True):
        assert_at_the_peak(distribution, *row, sigma=sigma)


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
def test_a_known_sigma_needs_only_a_limit_on_each_side(distribution):
    for results, exists in [("5", True), ("4+ <6", True), ("4+ 6+", False), ("<4 <6", False)]:
        assert fit(*read(results)[:2], distribution, sigma=0.5).exists is exists


def has_a_peak(distribution, lower, upper, counts=1):
    """By other means: a linear program for σ → 0, and the means of the limits for σ → ∞."""
    _, (low, high) = standardised(distribution, [lower, upper])
    floors, ceilings = np.isfinite(low), np.isfinite(high)
    sides = np.r_[-np.ones(floors.sum()), np.ones(ceilings.sum())][:, None]
    shared = optimize.linprog([0], sides, np.r_[-low[floors], high[ceilings]], bounds=(None, None))
    if shared.success or (floors & ceilings).any():
        return not shared.success
    counts = np.broadcast_to(counts, low.shape)
    responding = np.average(high[ceilings], weights=counts[ceilings])
    return responding > np.average(low[floors], weights=counts[floors]) + 1e-12


@pytest.mark.parametrize("distribution", STANDARDS)
def test_existence_is_decided_rightly_on_small_tied_samples(distribution):
    generator = np.random.default_rng(0)
    values = generator.integers(1, 5, (150, 4)).astype(float)
    kind = generator.choice(4, values.shape, p=[0.05, 0.45, 0.45, 0.05])
    lower = np.choose(kind, [values, values, -INF, values])
    upper = np.choose(kind, [values, INF, values, values + 1])
    found = fit(lower, upper, distribution)
    assert 20 < found.exists.sum() < 130
    for row, exists in enumerate(found.exists):
        assert exists == has_a_peak(distribution, lower[row], upper[row])
        if exists:
            assert_at_the_peak(distribution, lower[row], upper[row])


@pytest.mark.parametrize(
    ("results", "supremum"),
    [("1+ <2", 0), ("1+ 2+ <2 <3", np.log(1 / 4)), ("<1*2 2+", np.log(4 / 27)), ("2 1+", INF)],
)
def test_the_supremum_where_there_is_no_peak(results, supremum):
    normal = FAMILIES["normal"]
    optimum = maximise(normal.standard, Samples.of(normal, *(a[:, None] for a in read(results))))
    assert optimum.loglik == pytest.approx(supremum)


@pytest.mark.parametrize("distribution", STANDARDS)
@pytest.mark.parametrize("result", ["2", "2+", "<2", "0.5..1.5", "2..9", "2..2.000001"])
@pytest.mark.parametrize("c", [-40, -3, 0, 3, 12])
def test_the_derivatives_are_those_of_the_likelihood(distribution, result, c):
    family, step = FAMILIES[distribution], 1e-5
    samples = Samples.of(family, *(array[:, None] for array in read(result)))

    def at(dc, db):
        return likelihood(family.standard, samples, c + dc, 1.5 + db)[:, 0]

    by_c, by_b = (at(step, 0) - at(-step, 0)) / 2 / step, (at(0, step) - at(0, -step)) / 2 / step
    expected = [by_c[0], by_b[0], by_c[1], by_c[2], by_b[2]]
    assert at(0, 0)[1:] == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_the_callers_arrays_are_left_alone():
    arrays = read("1 2 3 5")
    for array in arrays:
        array.flags.writeable = False
    assert fit(*arrays[:2], counts=arrays[2]).mu == pytest.approx(2.75)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"lower": [1, np.nan]}, r"lower\[1\]: must be a number"),
        ({"upper": [np.nan, 2]}, r"upper\[0\]: must be a number"),
        ({"lower": [1, None]}, r"lower\[1\]: must be a number"),
        ({"lower": [[1, 2], [3, 2]], "upper": [[1, 2]] * 2}, r"lower\[1, 0\].*no greater"),
        ({"lower": [1, INF], "upper": [1, INF]}, r"lower\[1\].*finite"),
        ({"lower": [-INF, 2], "upper": [-INF, 2]}, r"upper\[0\].*finite"),
        ({"lower": [1]}, "same shape"),
        ({"lower": 1, "upper": 1}, "one or two dimensions"),
        ({"lower": ["a", "b"]}, "must be numbers"),
        ({"lower": [10**400, 2]}, "must be numbers"),
        ({"counts": [1, 2, 3]}, "one shape"),
        ({"counts": [1, -1]}, r"counts\[1\]"),
        ({"counts": [np.nan, 1]}, r"counts\[0\]"),
        ({"counts": [1e300, 1]}, r"counts\[0\]"),
        ({"distribution": "gamma"}, "distribution: must be one of normal"),
        ({"distribution": ["normal"]}, "distribution: must be one of normal"),
        ({"sigma": 0}, "sigma"),
        ({"sigma": np.nan}, "sigma"),
        ({"sigma": "2"}, "sigma"),
        ({"sigma": 2, "distribution": "exponential"}, "sigma"),
    ],
)
def test_bad_input_is_refused_by_its_place(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        fit(**{"lower": [1, 2], "upper": [1, 2]} | arguments)
