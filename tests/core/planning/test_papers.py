"""The four papers' planning questions, against the papers' own tables."""

import math

import pytest

from curtail import InputError, study

STAIRCASE = {"type": "bruceton", "start": 20, "step": 1}
LIVES = {"specimens": 20, "truth": {"mu": 48, "sigma": 12}}


def test_benensons_equivalent_tests_are_as_precise_as_the_complete_one():
    stops = study({"type": "curtailment", **LIVES}).stops
    assert [stop.specimens for stop in stops] == [20, 22, 31, 81]
    assert [stop.factor for stop in stops] == pytest.approx(
        [1, 1.09492, 1.51709, 4.02381], abs=1e-5
    )
    assert [stop.accuracy.rmse for stop in stops] == pytest.approx([12 / 20**0.5] * 4, rel=0.04)
    # The greatest of 20 normal values lies 1.8675σ above the mean.
    assert stops[0].mean_duration == pytest.approx(48 + 12 * 1.8675, abs=0.2)
    assert 0 < stops[1].saved < stops[2].saved < stops[3].saved


def hampton(mu, gamma, trials):
    truth = {"distribution": "logistic", "mu": mu, "sigma": gamma}
    found = study({"type": "designs", "truth": truth, "designs": [STAIRCASE], "trials": trials})
    return [performance.bruceton for performance in found.performances]


def test_hamptons_bias_of_g_and_factors():
    # His figures are means of three runs of 100 tests: Tables 5, 7 and 8 at γ = d.
    short, long, longest = hampton(20.5, 1, [50, 100, 500])
    biases = [short.bias_factor, long.bias_factor, longest.bias_factor]
    assert biases == pytest.approx([1.140, 1.061, 1.011], abs=0.04)
    assert pytest.approx((1.720, 1.828), rel=0.08) == (short.G, short.H)
    assert pytest.approx((1.585, 1.745), rel=0.05) == (longest.G, longest.H)


def test_hamptons_pull_of_a_poor_start():
    biases = [-found.mean.bias / 2 for found in hampton(25, 2, [10, 20, 50])]
    assert biases == pytest.approx([0.725, 0.299, 0.111], abs=0.1)  # Table 9


def test_neyer_finds_the_spread_better_than_langlie():
    truth = {"distribution": "lognormal", "median": 30, "sigma": 0.2}
    found = study({"type": "designs", "truth": truth, "trials": [30], "runs": 600})
    _, staircase, _, langlie, neyer, _, _ = found.performances
    assert neyer.sigma.typical_error < langlie.sigma.typical_error
    assert abs(staircase.bruceton.mean.bias) < 4 * staircase.bruceton.mean.bias_error
    assert neyer.bruceton is None


def test_a_design_that_never_reverses_is_reported_without_numbers():
    spec = {"truth": {"mu": 900, "sigma": 1}, "designs": [STAIRCASE], "trials": [10], "runs": 50}
    found = study({"type": "designs", **spec})
    assert found.performances[0].level.missing == 1
    assert "no run had an estimate" in found.summary


def given(truth, estimator):
    found = study({"type": "non_detects", "specimens": 10, "truth": truth, "runs": 20_000})
    accuracies = {group.non_detects: group.estimators[estimator] for group in found.given}
    return {count: (found.true_mean + a.bias, a.deviation**2) for count, a in accuracies.items()}


def test_gleits_exponential_table():
    truth = {"distribution": "exponential", "mu": math.log(2), "detection_limit": 1}
    assert given(truth, "maximum_likelihood")[4] == pytest.approx((1.9928, 0.2420), abs=0.03)
    assert given(truth, "truncation")[4] == pytest.approx((2, 4 / 6), abs=0.05)


def test_gleits_normal_table_with_its_sign_put_right():
    found = given({"mu": 1, "sigma": 0.3, "detection_limit": 1}, "maximum_likelihood")
    means = [found[count][0] for count in (1, 3, 5, 7)]
    assert means == pytest.approx([1.205, 1.123, 1.012, 0.829], abs=0.01)


def test_a_share_of_non_detects_stands_for_the_limit():
    spec = {"type": "non_detects", "specimens": 5, "runs": 200, "truth": {"mu": 1, "sigma": 0.3}}
    limited = spec | {"truth": spec["truth"] | {"detection_limit": 1}}
    assert study(spec | {"share": 0.5}) == study(limited)


def test_cohens_withdrawals_have_tikus_variances():
    stages = [{"time": 36.5, "specimens": 10}, {"time": 44.5, "specimens": 10}]
    spec = {"specimens": 316, "truth": {"mu": 39.583, "sigma": 4.611}, "stages": stages, "runs": 10}
    found = study({"type": "withdrawals", **spec}).scheduled
    variances = found.variance_mu, found.covariance, found.variance_sigma
    assert variances == pytest.approx((0.069, 0.002, 0.036), abs=5e-4)


@pytest.mark.parametrize("trigger", [{"time": 40}, {"failures": 15}])
def test_the_cost_of_withdrawals_agrees_with_its_simulation(trigger):
    stages = [trigger | {"specimens": 40}]
    found = study(
        {"type": "withdrawals", **LIVES, "specimens": 100, "stages": stages, "runs": 4000}
    )
    assert found.factor > 1.2
    for test in (found.scheduled, found.complete):
        assert test.accuracy.rmse == pytest.approx(test.standard_error, rel=0.04)


def test_withdrawing_every_survivor_is_benensons_curtailed_test():
    found = study({"type": "withdrawals", **LIVES, "stages": [{"failures": 10, "specimens": 10}]})
    assert found.factor == pytest.approx(1.51709, abs=1e-5)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"type": "curtailment", **LIVES, "specimens": 9000, "fractions": [0.05]}, "would take"),
        ({"type": "curtailment", **LIVES, "specimens": 9000, "runs": 10**6}, "runs: is too many"),
        ({"type": "withdrawals", **LIVES, "stages": [{"time": 9, "specimens": 19}]}, "too few"),
        ({"type": "withdrawals", **LIVES, "stages": [{"specimens": 1}]}, "either time or failures"),
        ({"type": "non_detects", **LIVES}, "either share or"),
        ({"type": "non_detects", **LIVES, "share": 1e-5}, "hardly any sample"),
        (
            {
                "type": "designs",
                "truth": {"distribution": "lognormal", "mu": 0, "sigma": 1},
                "designs": [STAIRCASE | {"start": 0}],
            },
            r"designs\[0\].start",
        ),
    ],
)
def test_a_study_that_cannot_be_answered_is_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        study(spec)
