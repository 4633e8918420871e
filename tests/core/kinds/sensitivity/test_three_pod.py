"""3pod against figures from two published runs, and its rules at the edges."""

import numpy as np
import pytest

from curtail import InputError, Plan, study
from curtail.core.analysis import advise, results_in_force
from curtail.core.kinds.sensitivity.simulation import levels_of

DESIGN = {"type": "3pod", "mu_min": 0, "mu_max": 22, "sigma_guess": 3, "first": 15}
WU_TIAN = [outcome == "X" for outcome in "OXOXOXXXXOOOXOX" + "XXO" + "X" * 12]  # their table 1


def plan_of(quantile=0.9, distribution="normal", **design):
    goal = {"type": "fixed", "quantile": quantile}
    stated = {"goal": goal, "distribution": distribution, "design": DESIGN | design}
    return Plan.parse({"kind": "sensitivity"} | stated)


def advised(plan, levels, responses):
    trials = [{"level": x, "response": y} for x, y in zip(levels, responses, strict=True)]
    return advise(plan, results_in_force(plan, trials))[0].level


def followed(plan, responses):
    return levels_of(plan, np.where(responses, -np.inf, np.inf)[:, None])[:, 0].tolist()


def test_wu_and_tians_run():
    levels = followed(plan_of(resolution=0.1), WU_TIAN[:15])
    assert levels[:9] == [5.5, 16.5, 11, 13.8, 10.1, 14.7, 10.4, 11.7, 9.7]
    assert levels[9:] == [7.3, 7.8, 8.1, 12.2, 8.5, 11.8]
    for count in range(15, 30):
        levels.append(advised(plan_of(), levels, WU_TIAN[:count]))
    # Phase III, as the R package gonogo has it: its first level, that after the miss, and its last.
    assert levels[15::3][:2] + levels[-1:] == pytest.approx([11.7106, 12.4618, 11.1405], abs=0.002)


def test_the_us_armys_hot_wire_run():
    plan = plan_of(mu_min=8, mu_max=12, sigma_guess=0.5)
    levels = [9, 11, 12.75, 11.88, 11.44, 12.03, 11.3, 11.62, 11.12, 10.64, 9.56, 9.81, 9.97]
    responses = [outcome == "X" for outcome in "OOXXOXXXXXOOO"]
    found = [advised(plan, levels[:count], responses[:count]) for count in range(14)]
    # At the fifth trial gonogo takes the gap's middle, where the paper estimates μ with σ fixed.
    assert found.pop(4) == pytest.approx(11.44, abs=0.01)
    assert found[:8] == pytest.approx([9, 11, 12.75, 11.875, 12.03, 11.29, 11.62, 11.12])
    assert found[8:] == pytest.approx([10.6311, 9.5581, 9.8047, 9.9677, 10.0886], abs=5e-4)


@pytest.mark.parametrize(
    ("responses", "levels"),
    [
        ([0, 0, 0, 0, 0], [5.5, 16.5, 26.5, 31, 35.5]),
        ([1, 1, 1, 1, 1], [5.5, 16.5, -4.5, -9, -13.5]),
        ([1, 0, 0, 1, 0], [5.5, 16.5, -9, 31, 11]),
    ],
)
def test_the_ways_out_of_the_first_two_trials(responses, levels):
    assert followed(plan_of(), responses) == levels


def test_the_levels_do_not_depend_on_the_unit():
    thresholds = np.random.default_rng(1).normal(10, 1.5, (30, 40))
    small = plan_of(mu_min=7, mu_max=7.022, sigma_guess=0.003)
    moved = (levels_of(small, 7 + thresholds / 1000) - 7) * 1000
    assert moved == pytest.approx(levels_of(plan_of(), thresholds), abs=1e-4)


def test_a_log_family_works_on_logarithms():
    thresholds = np.random.default_rng(2).normal(0.3, 0.5, (25, 20))
    logs = plan_of(distribution="lognormal", mu_min=np.exp(-2), mu_max=np.exp(2), sigma_guess=1)
    plain = levels_of(plan_of(mu_min=-2, mu_max=2, sigma_guess=np.log(2)), thresholds)
    assert np.log(levels_of(logs, np.exp(thresholds))) == pytest.approx(plain, abs=1e-5)


@pytest.mark.parametrize("quantile", [0.1, 0.9])
def test_it_homes_in_on_the_goals_quantile(quantile):
    thresholds = np.random.default_rng(3).normal(10, 2, (70, 150))
    share = thresholds[-20:] <= levels_of(plan_of(quantile), thresholds)[-20:]
    assert share.mean() == pytest.approx(quantile, abs=0.06)


def test_a_gap_of_thousands_of_sigmas_is_halved():
    plan = plan_of(mu_max=22_000, sigma_guess=1)
    assert followed(plan, [0, 1, 1, 0, 0]) == pytest.approx([5500, 16500, 11000, 8250, 9625])


@pytest.mark.parametrize("sigma", [1e-6, 0.3, 30])
def test_a_coarse_rig_is_never_asked_for_the_impossible(sigma):
    plan = plan_of(0.99, resolution=1, minimum=2, maximum=18)
    levels = levels_of(plan, np.random.default_rng(4).normal(10.4, sigma, (40, 50)))
    assert set(np.unique(levels)) <= set(range(2, 19))


def test_steps_smaller_than_the_resolution_add_up():
    responses = WU_TIAN[:15] + [True] * 25
    levels = followed(plan_of(0.99, resolution=0.5), responses)
    assert levels[-1] <= levels[-15] - 0.5


def test_the_designs_study_compares_all_five_for_the_quantile():
    spec = {"truth": {"mu": 10, "sigma": 1}, "trials": [40], "quantile": 0.99, "runs": 300}
    found = study({"type": "designs", **spec})
    errors = {found.designs[p.design].type: p.level.typical_error for p in found.performances}
    assert errors.keys() == {"bruceton", "langlie", "neyer", "3pod", "levels"}
    assert errors["3pod"] < found.performances[0].level.typical_error


def test_a_range_in_the_wrong_order_is_refused():
    with pytest.raises(InputError, match="must be above mu_min"):
        plan_of(mu_max=-1)
