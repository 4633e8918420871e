"""Fixed levels, a control at zero, swapped outcomes, and designs that the plan does not state."""

import numpy as np
import pytest

from curtail import InputError, Plan, analyze, study
from curtail.core.analysis import advise, results_in_force
from curtail.core.planning.forecasts import forecast
from curtail.validation import data

LEVELS = [10, 20, 30, 40, 50]
PROBIT = {"kind": "sensitivity", "design": {"type": "levels", "levels": LEVELS, "each": 10}}


def tally(levels, responses, each):
    return [
        {"level": level, "response": response, "count": count}
        for level, fired in zip(levels, responses, strict=True)
        for response, count in ((True, fired), (False, each - fired))
        if count
    ]


def warnings(evaluation):
    return {warning.code: warning for warning in evaluation.warnings}


def test_a_tally_follows_the_design_and_completes_it():
    evaluation = analyze(PROBIT, tally(LEVELS, [0, 2, 5, 8, 10], 10)[::-1])
    assert (evaluation.decision.verdict, evaluation.decision.at) == ("complete", 50)
    assert evaluation.target.value == pytest.approx(30)
    assert not evaluation.warnings


def test_the_advice_is_the_first_level_that_is_short_of_its_trials():
    design = {"type": "levels", "levels": [30, 10, 20], "each": [2, 1, 1]}
    plan, trials, advised = Plan.parse(PROBIT | {"design": design}), [], []
    for level in (10, 30, 30.2, 20):
        trials.append({"level": level, "response": False})
        following, cautions = advise(plan, results_in_force(plan, trials))
        advised.append(following.level)
        assert not cautions
    assert advised == [30, 30, 20, None]


@pytest.mark.parametrize(("level", "count"), [(25, 1), (10, 11)])
def test_a_trial_with_no_place_in_the_design_is_warned_of(level, count):
    plan = Plan.parse(PROBIT)
    results = results_in_force(plan, [{"level": level, "response": False, "count": count}])
    assert [warning.code for warning in advise(plan, results)[1]] == ["off-design"]


def test_a_levels_two_rows_are_one_look_even_with_numbers_of_their_own():
    plan = Plan.parse(PROBIT | {"goal": {"type": "demonstrate", "at_most": 45}})
    rows = [row | {"sequence": n} for n, row in enumerate(tally([50, 40], [6, 5], 10))]
    assert plan.test.group(results_in_force(plan, rows)).looks.at.ravel().tolist() == [10, 20]


def test_specimens_that_do_not_match_the_design_are_warned_of():
    assert "design-size" in warnings(analyze(PROBIT | {"specimens": 40}, []))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"each": [10, 10]}, "design.each"),
        ({"each": 0}, "design.each"),
        ({"each": 500_000}, "design.each"),
        ({"levels": []}, "design.levels"),
        ({"levels": [10, 20, 10]}, "design.levels"),
        ({"levels": [-1, 20]}, "design.levels"),
        ({"maximum": 45}, "design.levels"),
        ({"resolution": 4}, "design.levels"),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(change, field):
    with pytest.raises(InputError) as refusal:
        Plan.parse(PROBIT | {"distribution": "lognormal", "design": PROBIT["design"] | change})
    assert [fault.field for fault in refusal.value.faults] == [field]


def test_fixed_levels_are_rehearsed_and_forecast():
    design = {"type": "levels", "levels": [20, 30, 40], "each": 6}
    plan = PROBIT | {"design": design, "goal": {"type": "demonstrate", "at_most": 40}}
    spec = {"type": "rehearsal", "plan": plan, "runs": 1000}
    wrong, right = (
        study(spec | {"truth": {"mu": mu, "sigma": 8}}).verdicts["pass"] for mu in (40, 25)
    )
    assert wrong < 0.05 < 0.5 < right
    plan = Plan.parse(plan)
    results = results_in_force(plan, tally([20, 40], [2, 4], 6))
    assert forecast(plan, results, runs=50).summary


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"design": {"type": "levels", "levels": [0, 1, 2, 4], "each": 10}},
        {"specimens": 40, "goal": {"type": "demonstrate", "at_most": 6}},
    ],
)
def test_a_control_at_level_zero_is_taken_and_says_nothing(more):
    plan = {"kind": "sensitivity", "distribution": "lognormal"} | more
    evaluation = analyze(plan, tally([0, 1, 2, 4], [0, 1, 5, 9], 10))
    assert (evaluation.target.value, evaluation.progress.specimens) == (pytest.approx(2), 40)
    assert 0 < evaluation.target.lower < 2 < evaluation.target.upper
    assert analyze(plan, tally([0], [0], 10)).estimate is None


def test_a_control_that_responds_is_refused():
    with pytest.raises(InputError, match="a cause other than the level"):
        analyze({"kind": "sensitivity", "distribution": "lognormal"}, tally([0], [1], 10))


def test_a_falling_response_says_to_swap_the_outcomes():
    evaluation = analyze({"kind": "sensitivity"}, tally([10, 20, 30, 40], [20, 15, 6, 0], 20))
    assert evaluation.estimate is None
    warning = warnings(evaluation)["falling-response"]
    assert warning.details["value"] == pytest.approx(25.4713, abs=1e-4)


def test_a_fall_that_chance_explains_does_not():
    evaluation = analyze({"kind": "sensitivity"}, tally([10, 20], [6, 4], 10))
    assert "falling-response" not in warnings(evaluation)


def offered(trials):
    plan = {"kind": "sensitivity", "specimens": 200, "goal": {"type": "demonstrate", "at_most": 9}}
    warning = warnings(analyze(plan, trials, checks=False)).get("design-recognised")
    return warning and warning.details["design"]


def test_a_staircase_or_a_tally_is_offered_its_design():
    steps = data.trials("hampton-example-1")
    assert offered(steps) == {"type": "bruceton", "start": 4, "step": 0.2}
    ratios = [trial | {"level": round(10 ** (trial["level"] / 2), 2)} for trial in steps]
    assert offered(ratios) == {
        "type": "bruceton",
        "start": 100,
        "ratio": pytest.approx(1.259, 1e-3),
    }
    assert offered(tally(LEVELS, [0, 2, 5, 8, 10], 10)) == PROBIT["design"]


def test_other_orders_are_offered_none():
    steps = data.trials("hampton-example-1")
    assert offered(np.random.default_rng(1).permutation(steps).tolist()) is None
    assert offered(data.trials("neyer-1994")) is None


def test_a_count_with_no_design_is_run_at_its_requirement():
    goal = {"type": "accept", "at_most": 10}
    plan = Plan.parse({"kind": "sensitivity", "specimens": 20, "goal": goal})
    assert advise(plan, [])[0].level == 10
    trials = tally([10], [9], 9) + tally([8], [1], 1)
    evaluation = analyze(plan, trials)
    assert (evaluation.next.level, evaluation.acceptance.met, evaluation.warnings) == (10, 10, ())
    assert forecast(plan, results_in_force(plan, trials), runs=50).verdicts["pass"] > 0
    found = study({"type": "rehearsal", "plan": plan, "truth": {"mu": 8, "sigma": 1}})
    assert found.verdicts["pass"] == pytest.approx(0.97725**20, abs=0.02)
