"""Measurements and trials: the order of testing, surplus, no-tests and the next level."""

import numpy as np
import pytest

from curtail import InputError, analyze
from curtail.validation.data import trials
from tests.core.builders import at_least, at_most, codes, in_sequence, plan

VALUES = np.random.default_rng(4).normal(130, 20, 20).round(2).tolist()
MEASURED = plan("measurement")
HAMPTON = trials("hampton-example-1")
STAIRCASE = plan(
    "sensitivity", 50, at_least(3.1), design={"type": "bruceton", "start": 4, "step": 0.2}
)


def test_results_with_no_sequence_are_one_look():
    assert analyze(MEASURED, in_sequence(VALUES)).decision.at < 20
    together = analyze(MEASURED, [{"value": value} for value in VALUES]).decision
    assert (together.verdict, together.at) == ("pass", 20)


def test_the_sequence_decides_and_not_the_order_of_arrival():
    results = in_sequence(VALUES)
    assert analyze(MEASURED, results[::-1]).decision == analyze(MEASURED, results).decision


def test_a_correction_keeps_its_place():
    named = [result | {"specimen": str(result["sequence"])} for result in in_sequence(VALUES)]
    slip = [
        named[0] | {"value": 1},
        *named[1:],
        {"specimen": "1", "value": VALUES[0], "reason": "typo"},
    ]
    assert analyze(MEASURED, slip).decision == analyze(MEASURED, named).decision


def test_sorted_values_warn():
    assert "sorted-values" in codes(analyze(MEASURED, in_sequence(sorted(VALUES))))
    assert "sorted-values" not in codes(analyze(MEASURED, in_sequence(VALUES)))


def test_values_rounded_to_about_their_spread_warn():
    assert "rounded" in codes(analyze(MEASURED, in_sequence([3.5, 3.6, 3.5, 3.4, 3.5, 3.6])))
    assert "rounded" not in codes(analyze(MEASURED, in_sequence(np.round(VALUES))))


def test_a_surplus_counts_in_the_estimate_but_brings_no_look():
    results = in_sequence([80, 120] * 10 + [500] * 30)
    evaluation = analyze(MEASURED, results)
    assert (evaluation.decision.verdict, evaluation.progress.seen) == ("inconclusive", 20)
    assert evaluation.estimate.mu == pytest.approx(340)
    assert "surplus" in codes(evaluation)


def test_a_sorted_export_that_overfills_the_plan_is_not_cut_short():
    evaluation = analyze(MEASURED, [{"value": value} for value in range(81, 120)])
    assert (evaluation.decision.verdict, evaluation.decision.at) == ("inconclusive", 39)


def test_gleits_opening_example():
    results = [{"value": "<0.7", "count": 5}, *({"value": value} for value in (1, 2, 5))]
    estimate = analyze({"kind": "measurement", "distribution": "lognormal"}, results).estimate
    assert (estimate.mu, estimate.sigma) == pytest.approx((-0.771250, 1.471184), abs=1e-6)


def test_non_detects_alone_can_show_a_limit_to_be_kept():
    results = in_sequence(["<0.7"] * 12)
    assert analyze(plan("measurement", goal=at_most(1)), results).decision.verdict == "pass"
    assert analyze(plan("measurement", goal=at_most(0.5)), results).decision.verdict is None


def test_a_zero_in_a_log_family_is_refused_and_never_dropped():
    with pytest.raises(InputError, match=r"results\[1\].value: .*detection limit"):
        analyze(plan("measurement", also=["weibull"]), in_sequence([3, 0]))


def test_a_large_campaign_is_looked_at_ever_more_rarely():
    values = np.random.default_rng(5).normal(103, 20, 1500).tolist()
    evaluation = analyze(plan("measurement", 2000, sigma=20), in_sequence(values), checks=False)
    assert evaluation.decision.verdict == "pass"
    assert 1500 / 1.1 < evaluation.progress.seen <= 1500


def test_trials_that_follow_the_design_are_in_order_as_they_stand():
    numbered = [trial | {"sequence": int(trial["specimen"])} for trial in HAMPTON]
    decision = analyze(STAIRCASE, HAMPTON).decision
    assert decision == analyze(STAIRCASE, numbered).decision
    assert (decision.verdict, decision.at < 44) == ("pass", True)


def test_sorted_trials_are_one_look_under_the_bound_for_any_design():
    evaluation = analyze(STAIRCASE, sorted(HAMPTON, key=lambda trial: trial["level"]))
    assert evaluation.decision.at in (None, 44)
    assert "any design" in evaluation.target.method


def test_before_the_responses_overlap_there_is_a_bracket_and_a_next_level():
    evaluation = analyze(STAIRCASE, HAMPTON[:5])
    assert evaluation.estimate is None
    assert evaluation.warnings[0].details == {"bracket": [3.2, 3.4]}
    assert evaluation.next.level == 3.4


def test_a_no_test_changes_nothing():
    misfire = {"specimen": "x", "status": "invalid", "level": 3.4, "note": "misfire"}
    assert analyze(STAIRCASE, [*HAMPTON[:5], misfire]) == analyze(STAIRCASE, HAMPTON[:5])


def test_a_trial_off_the_advised_level_is_taken_with_a_warning():
    evaluation = analyze(STAIRCASE, [*HAMPTON[:5], {"level": 3.8, "response": True}])
    assert "off-design" in codes(evaluation)
    assert evaluation.next.level == 3.6
    assert "Bruceton" in evaluation.target.method


def test_a_quantile_far_outside_the_levels_warns():
    far = STAIRCASE | {"design": None, "goal": at_most(6, quantile=0.9999)}
    assert "extrapolated" in codes(analyze(far, HAMPTON))
    assert "extrapolated" not in codes(analyze(STAIRCASE, HAMPTON))


def test_trials_at_one_chosen_level_can_show_an_all_fire_level():
    tested = plan("sensitivity", 100, at_most(25, quantile=0.9))
    fired = [{"level": 25, "response": True, "sequence": number} for number in range(100)]
    decision = analyze(tested, fired).decision
    assert (decision.verdict, decision.upper) == ("pass", 25)
    assert 0.9**decision.at < 0.05


@pytest.mark.parametrize(
    ("fields", "trial", "message"),
    [
        (
            {"design": {"type": "bruceton", "start": 4, "step": 0}},
            {},
            "design.step: must be greater",
        ),
        ({"design": STAIRCASE["design"] | {"maximum": 5}}, {"level": 6}, "above the rig's maximum"),
        ({"distribution": "lognormal", "design": None}, {"level": 0}, "no value of 0"),
        ({"specimens": 2, "design": None, "goal": at_most(5, quantile=0.99)}, {}, "could never"),
        ({"specimens": 3}, {}, "could never pass.*5 specimens"),
    ],
)
def test_refusals_give_the_cause(fields, trial, message):
    with pytest.raises(InputError, match=message):
        analyze(STAIRCASE | fields, [{"level": 4, "response": True} | trial])


def test_the_published_analyses_read_trials_in_the_order_of_testing():
    tested = {"kind": "sensitivity", "methods": ["bruceton_logistic"]}
    numbered = [trial | {"sequence": int(trial["specimen"])} for trial in HAMPTON]
    exported = sorted(numbered, key=lambda trial: trial["level"])
    assert analyze(tested, exported).methods["bruceton_logistic"]["g"] == pytest.approx(0.1575)


def test_a_later_slip_undoes_no_earlier_look():
    slipped = [*HAMPTON, {"level": 3.0, "response": False}]
    assert analyze(STAIRCASE, slipped).decision == analyze(STAIRCASE, HAMPTON).decision


def test_results_that_overtake_others_wait_for_them():
    around = np.random.default_rng(6).normal(100, 20, 20).tolist()
    by_size = sorted(in_sequence(around), key=lambda result: result["value"])
    for count in range(5, 20):
        evaluation = analyze(MEASURED, by_size[:count], checks=False)
        assert evaluation.decision.verdict not in ("pass", "fail")
    assert "missing-sequence" in codes(analyze(MEASURED, by_size[:10]))
    assert analyze(MEASURED, by_size).decision == analyze(MEASURED, in_sequence(around)).decision


def test_a_gap_in_an_orderly_feed_or_one_filled_by_a_no_test_holds_nothing_up():
    results = in_sequence(VALUES)[1:]
    assert analyze(MEASURED, results).decision.verdict == "pass"
    assert analyze(MEASURED, results[::-1]).decision.verdict is None
    filled = [*results[::-1], {"status": "invalid", "sequence": 1}]
    assert analyze(MEASURED, filled).decision.verdict == "pass"
