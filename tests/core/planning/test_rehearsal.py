"""Rehearsals, against campaigns analysed one at a time and against closed forms."""

import numpy as np
import pytest
from scipy import stats

from curtail import InputError, Plan, analyze, study
from curtail.core.planning.study import generator
from curtail.core.planning.truth import Truth
from curtail.validation.kinds import reported
from tests.core.builders import at_most, plan

BRUCETON = {"type": "bruceton", "start": 100, "step": 10}
CASES = {
    "life": plan(specimens=10),
    "measurement": plan("measurement", 10, at_most(115)),
    "sensitivity": plan("sensitivity", 16, design=BRUCETON),
}
TRUTH = {"mu": 108, "sigma": 10}


def rehearse(given, truth=TRUTH, **fields):
    return study({"type": "rehearsal", "plan": given, "truth": truth} | fields)


def decisions(given, values):
    parsed = Plan.parse(given)
    for column in values.T:
        results = reported(parsed, column, column.max() if parsed.kind == "life" else len(column))
        yield analyze(parsed, results, checks=False).decision


@pytest.mark.parametrize("kind", CASES)
def test_it_agrees_with_campaigns_analysed_one_at_a_time(kind):
    given, runs = CASES[kind], 100 if kind == "sensitivity" else 250
    values = np.random.default_rng(7).normal(108, 10, (given["specimens"], runs))
    each = list(decisions(given, values))
    found = rehearse(given, runs=5000)
    for verdict, chance in found.verdicts.items():
        count = sum(decision.verdict == verdict for decision in each)
        assert stats.binomtest(count, runs, max(chance, 1e-3)).pvalue > 1e-3
    at = np.array([decision.at for decision in each])
    assert found.mean_duration == pytest.approx(at.mean(), abs=3.3 * stats.sem(at))


@pytest.mark.parametrize("kind", CASES)
def test_on_the_same_specimens_it_agrees_exactly(kind):
    given, runs = CASES[kind], 30
    material = Truth.parse(TRUTH).material(Plan.parse(given))
    values = material.draw(generator(5, 0), given["specimens"], runs)
    each = list(decisions(given, values))
    found = rehearse(given, runs=runs, seed=5)
    assert found.verdicts == {v: sum(d.verdict == v for d in each) / runs for v in found.verdicts}
    total = sum(decision.at for decision in each)
    full = values.max(axis=0).sum() if kind == "life" else values.size
    assert (found.mean_duration, found.saved) == pytest.approx((total / runs, 1 - total / full))
    held = [(d.lower or -np.inf) <= 108 <= (d.upper or np.inf) for d in each]
    assert found.coverage == np.mean(held)


def test_an_exponential_test_to_the_fourth_failure_has_its_closed_form():
    given = plan(specimens=10, goal={"type": "fixed", "failures": 4}, distribution="exponential")
    found = rehearse(given, {"mu": np.log(50)}, runs=20_000)
    spacings = 50 / np.arange(10, 0, -1)
    errors = found.errors
    assert found.verdicts == {"complete": 1}
    assert (found.mean_specimens, found.mean_failures) == (10, 4)
    assert abs(found.mean_duration - spacings[:4].sum()) < 3.3 * errors.mean_duration
    assert errors.mean_duration == pytest.approx(np.sqrt((spacings[:4] ** 2).sum() / 20_000), 0.05)
    assert abs(found.saved - spacings[4:].sum() / spacings.sum()) < 3.3 * errors.saved
    assert abs(found.coverage - 0.95) < 3.3 * errors.coverage
    for name, share in (("p10", 0.1), ("p50", 0.5), ("p90", 0.9)):
        exact = -50 * np.log1p(-stats.beta.ppf(share, 4, 7))
        assert abs(getattr(found.duration, name) - exact) < 3.3 * getattr(errors.duration, name)


def test_the_stated_errors_are_the_scatter_between_seeds():
    given = plan(specimens=6, goal={"type": "fixed", "failures": 3}, distribution="exponential")
    each = [rehearse(given, {"median": 50}, runs=400, seed=seed) for seed in range(60)]
    for figure in (lambda f: f.saved, lambda f: f.coverage, lambda f: f.duration.p50):
        stated = np.mean([figure(found.errors) for found in each])
        assert np.std([figure(found) for found in each]) == pytest.approx(stated, rel=0.3)


def test_at_the_requirement_a_bound_misses_just_when_the_verdict_is_wrong():
    found = rehearse(CASES["life"], {"mu": 100, "sigma": 10})
    assert found.coverage_lower == pytest.approx(1 - found.verdicts["pass"])
    assert found.coverage_upper == pytest.approx(1 - found.verdicts["fail"])
    assert max(found.verdicts["pass"], found.verdicts["fail"]) < 0.05 + 3 * found.errors.coverage


def test_another_distribution_can_break_the_promise_and_is_noted():
    truth = {"distribution": "lognormal", "median": 100, "sigma": 0.9}
    found = rehearse(plan("measurement", 10, {"type": "fixed", "quantile": 0.99}), truth)
    assert found.true_value == pytest.approx(stats.lognorm.ppf(0.99, 0.9, scale=100))
    assert found.coverage < 0.8
    assert "lognormal" in found.notes[0]


def test_a_time_limit_and_listed_inspections_end_the_full_test():
    fixed = {"type": "fixed"}
    for limit in ({"time_limit": 60}, {"inspection": [30, 60]}):
        found = rehearse(plan(specimens=5, goal=fixed, **limit), runs=50)
        assert (found.mean_duration, found.saved, found.verdicts) == (60, 0, {"complete": 1})


def test_a_log_plan_takes_a_normal_truth_without_its_negative_tail():
    given = plan("measurement", 6, {"type": "fixed"}, distribution="lognormal")
    found = rehearse(given, {"distribution": "normal", "mu": 10, "sigma": 6}, runs=200)
    assert found.true_value == pytest.approx(stats.truncnorm.median(-10 / 6, np.inf, 10, 6))


def test_a_detection_limit_costs_passes():
    hidden = rehearse(CASES["measurement"], TRUTH | {"detection_limit": 125}, runs=500)
    assert hidden.verdicts["pass"] == 0 < rehearse(CASES["measurement"], runs=500).verdicts["pass"]


@pytest.mark.parametrize(
    ("given", "truth", "field"),
    [
        (plan("measurement", None, {"type": "fixed"}), TRUTH, "plan.specimens"),
        (plan("sensitivity"), TRUTH, "plan.design"),
        (plan(specimens=20_000), TRUTH, "plan.specimens"),
        (plan(specimens=5_000), TRUTH, "runs"),
        (plan(time_limit=50), TRUTH, "plan.time_limit"),
        (plan(distribution="lognormal"), {"mu": 480, "sigma": 12}, "truth"),
        (plan(), {"mu": 1, "sigma": 12}, "truth"),
        (plan(), {"mu": 48}, "truth.sigma"),
        (plan(), TRUTH | {"median": 3}, "truth"),
        (plan(), TRUTH | {"run_out": 3}, "truth.run_out"),
        (plan(distribution="exponential"), {"mu": 3, "sigma": 2}, "truth.sigma"),
    ],
)
def test_what_cannot_be_rehearsed_is_refused_by_name(given, truth, field):
    with pytest.raises(InputError) as refusal:
        rehearse(given, truth)
    assert refusal.value.faults[0].field == field
