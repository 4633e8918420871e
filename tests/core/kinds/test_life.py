"""Life tests through the public `analyze`: what counts as seen, and when the rule is met."""

import numpy as np
import pytest
from scipy import stats

from curtail import InputError, analyze
from curtail.validation.data import benenson
from tests.core.builders import at_least, at_most, check, codes, failures, plan

WEEKLY = plan(goal=at_least(35), inspection=7)


def stop(evaluation):
    return evaluation.decision.verdict, evaluation.decision.at


def test_benensons_steam_cured_series_passes_on_the_required_day():
    evaluation = analyze(plan(unit="days"), benenson("7-sack-steam"))
    assert stop(evaluation) == ("pass", 100)
    assert evaluation.decision.lower == 100
    assert "at least 100 days" in evaluation.decision.reason
    assert evaluation.estimate.mu == pytest.approx(152.1)


def test_specimens_with_no_result_are_intact_at_the_latest_time():
    results = [r for r in benenson("5-sack-moist") if r["value"] <= 50] + [check(50)]
    estimate = analyze(plan(goal=at_least(35)), results).estimate
    assert (estimate.mu, estimate.sigma) == pytest.approx((49.033864, 12.922963))
    assert estimate.loglik == pytest.approx(-47.009095)


def test_nothing_is_shown_above_an_age_that_no_specimen_has_reached():
    evaluation = analyze(plan(), [check(99)])
    assert evaluation.decision.action == "continue"
    assert (evaluation.target.lower, evaluation.target.upper) == (99, None)
    assert evaluation.next.stop_if_intact_until == 100
    assert codes(evaluation) == ["no-failures"]


def test_the_first_failures_decide_nothing_however_close_they_lie():
    assert analyze(plan(), failures(50, 50.001, 50.002, 50.003)).decision.action == "continue"


def test_at_most_is_at_least_with_the_verdicts_exchanged():
    results = benenson("5-sack-moist")
    for requirement, verdicts in ((35, ("pass", "fail")), (70, ("fail", "pass"))):
        least, most = (analyze(plan(goal=g(requirement)), results) for g in (at_least, at_most))
        assert (least.decision.verdict, most.decision.verdict) == verdicts
        assert least.decision.at == most.decision.at


def test_a_crossing_between_failures_is_found_and_foretold():
    results = failures(75, 85, 90, 94, 97, 99, 101)
    until = analyze(plan(), results).next.stop_if_intact_until
    assert until > 101
    assert analyze(plan(), [*results, check(until - 0.01)]).decision.action == "continue"
    assert analyze(plan(), [*results, check(until)]).decision.verdict == "pass"
    later = analyze(plan(), results + failures(400)).decision
    assert (later.at, later.lower) == pytest.approx((until, 100), rel=1e-5)


def test_an_inspection_is_open_until_a_check_or_a_later_result():
    first = [{"specimen": "a", "value": 35}]
    evaluation = analyze(WEEKLY, first)
    assert evaluation.decision.action == "continue"
    assert "open-inspection" in codes(evaluation)
    assert (evaluation.progress.seen, evaluation.next.stop_if_intact_until) == (28, 35)
    for closing in (check(35), {"specimen": "b", "value": 42}):
        assert stop(analyze(WEEKLY, [*first, closing])) == ("pass", 35)
    assert analyze(WEEKLY, [*first, *failures(35, count=9), check(35)]).decision.verdict is None


def test_an_inspection_closes_once_every_specimen_is_accounted_for():
    intact = [{"specimen": str(i), "status": "intact", "value": 35} for i in range(19)]
    assert analyze(WEEKLY, intact).decision.action == "continue"
    assert stop(analyze(WEEKLY, intact + failures(35))) == ("pass", 35)


def test_the_decision_falls_on_an_inspection():
    assert stop(analyze(WEEKLY | {"goal": at_least(30)}, [check(70)])) == ("pass", 35)
    found = [{"after": 40, "value": 50}]
    assert stop(analyze(plan(goal=at_least(30)), found)) == ("pass", 40)


def test_a_bare_value_means_since_the_inspection_before():
    bare = failures(7, 21, 21, 28, 42)
    spelled = [result | {"after": result["value"] - 7} for result in bare]
    assert analyze(WEEKLY, bare).estimate == analyze(plan(), spelled).estimate
    with pytest.raises(InputError, match=r"results\[0\].value: 20 is not one of the plan's insp"):
        analyze(WEEKLY, failures(20))


@pytest.mark.parametrize("interval", [0.1, 1 / 3, np.pi])
@pytest.mark.parametrize("listed", [False, True])
def test_float_error_in_a_schedule_hides_no_failure(interval, listed):
    times = (interval * np.arange(1, 9)).tolist()
    tested = plan(goal=at_least(2.5 * interval), inspection=times if listed else interval)
    evaluation = analyze(tested, [*failures(times[2], count=18), check(times[2])])
    assert evaluation.decision.action == "continue"
    assert "open-inspection" not in codes(evaluation)


def test_by_the_clock_of_checks_a_failure_closes_nothing():
    unordered = plan(clock="checks")
    assert stop(analyze(plan(), failures(150))) == ("pass", 100)
    assert analyze(unordered, failures(150)).decision.action == "continue"
    assert stop(analyze(unordered, [*failures(150), check(120)])) == ("pass", 100)
    assert analyze(unordered, benenson("7-sack-steam")[::-1]).decision.verdict == "pass"


def test_a_late_result_retracts():
    assert analyze(plan(), [check(100)]).decision.verdict == "pass"
    assert analyze(plan(), [check(100), *failures(*range(60, 100, 4))]).decision.verdict is None


@pytest.mark.parametrize("lost", [{"status": "withdrawn", "value": 5}, {"status": "invalid"}])
def test_specimens_lost_early_leave_the_others_to_pass_by_their_exact_chance(lost):
    thirteen = analyze(plan(), [lost | {"count": 7}, check(1000)])
    assert (stop(thirteen), thirteen.target.lower) == (("pass", 100), 1000)
    # Four survive the median with a chance of 1/16, though their root is over the boundary.
    assert analyze(plan(), [lost | {"count": 16}, check(1000)]).decision.verdict == "inconclusive"


def test_the_last_listed_inspection_says_so():
    listed = plan(goal=at_least(35), inspection=[20, 30, 40])
    assert "no-inspection-left" in codes(analyze(listed, [*failures(30, 40, count=6), check(40)]))


def test_specimens_last_seen_long_ago_bring_no_fail():
    seen = [{"specimen": str(i), "status": "intact", "value": 30} for i in range(20)]
    failed = [{"specimen": str(i), "value": 60 + 7 * i} for i in range(6)]
    evaluation = analyze(plan(), seen + failed)
    assert evaluation.estimate.mu < 80  # by the contract, the others have not aged
    assert "unchecked-specimens" in codes(evaluation)
    assert evaluation.decision.action == "continue"


def test_a_count_of_survivors_may_be_repeated():
    results = [
        *failures(30, status="intact", count=20),
        *failures(35, 41),
        *failures(50, status="intact", count=18),
    ]
    assert (
        analyze(plan(), results).estimate
        == analyze(plan(), [*failures(35, 41), check(50)]).estimate
    )


def test_a_material_at_its_requirement_is_inconclusive_before_the_end():
    lives = stats.norm.ppf((np.arange(20) + 0.5) / 20, 100, 25)
    for limit, end in ((None, lives[-1]), (110, 110)):
        decision = analyze(plan(time_limit=limit), failures(*lives)).decision
        assert (decision.verdict, decision.at < end) == ("inconclusive", True)
        assert decision.lower < 100 < (decision.upper or np.inf)


def test_later_results_warn_when_they_contradict_the_verdict():
    early = failures(50, 50.5, 51, 51.5, 52, 52.1)
    assert analyze(plan(), early).decision.verdict == "fail"
    evaluation = analyze(plan(), [*early, check(300)])
    assert evaluation.decision.verdict == "fail"
    assert "contradicted" in codes(evaluation)


def test_many_ties_warn_but_benensons_few_do_not():
    assert "tied-times" in codes(analyze(plan(), failures(91, 98, 98, 98, 105, 105, 105)))
    assert "tied-times" not in codes(analyze(plan(), benenson("5-sack-moist")))


def test_times_rounded_coarsely_for_their_spread_warn():
    assert "rounded" in codes(analyze(plan(), benenson("5-sack-steam")))
    assert "rounded" not in codes(analyze(plan(), benenson("7-sack-steam")))


def test_the_exponential_passes_on_time_on_test_alone():
    evaluation = analyze(plan(distribution="exponential"), [check(90)])
    assert evaluation.decision.verdict == "pass"
    assert evaluation.decision.at < 90
    assert evaluation.target.lower == pytest.approx(100 * 90 / evaluation.decision.at, rel=1e-5)


def test_also_waits_for_every_distribution_and_gives_the_widest_bounds():
    results = benenson("5-sack-moist")
    alone = [
        analyze(plan(goal=at_least(62), distribution=d), results) for d in ("normal", "lognormal")
    ]
    both = analyze(plan(goal=at_least(62), also=["lognormal"]), results)
    assert both.decision.at >= max(each.decision.at for each in alone)
    assert both.target.lower == min(each.target.lower for each in alone)
    assert both.target.upper == max(each.target.upper for each in alone)
    assert both.estimate == alone[0].estimate


class TestLatecomers:
    ROSTER = tuple({"specimen": f"tank-{i}", "start": 14 * (i >= 4)} for i in range(8))
    PLAN = plan(specimens=ROSTER, goal=at_least(35))

    def test_they_age_from_their_own_start(self):
        assert stop(analyze(self.PLAN, [check(48)])) == (None, None)
        assert stop(analyze(self.PLAN, [check(60)])) == ("pass", 49)

    def test_a_value_is_an_age(self):
        results = [{"specimen": "tank-0", "value": 20}, {"specimen": "tank-7", "value": 10}]
        ages = (
            failures(20, 10)
            + failures(24, status="intact", count=3)
            + failures(10, status="intact", count=3)
        )
        together = analyze(plan(specimens=8, goal={"type": "fixed"}), ages)
        assert analyze(self.PLAN, results).estimate.mu == pytest.approx(together.estimate.mu)

    def test_an_unknown_name_gets_the_nearest(self):
        with pytest.raises(InputError, match="did you mean 'tank-3'"):
            analyze(self.PLAN, [{"specimen": "tnak-3", "value": 20}])


@pytest.mark.parametrize(
    ("fields", "field", "needed"),
    [
        ({"time_limit": 50}, "time_limit", "run to 100"),
        ({"specimens": 3, "time_limit": 100}, "specimens", "at least 5 specimens if none misses"),
        ({"specimens": 1}, "specimens", "at least 2 specimens"),
        ({"inspection": [20, 40]}, "inspection", "an inspection at 100"),
        ({"inspection": 7, "goal": at_most(5)}, "inspection", "an inspection at 5"),
    ],
)
def test_a_plan_that_could_never_pass_is_refused_with_what_it_needs(fields, field, needed):
    with pytest.raises(InputError, match=f"{field}: this test could never pass.*{needed}"):
        analyze(plan(**fields), [])


def test_what_a_refusal_asks_for_is_enough():
    assert stop(analyze(plan(specimens=5, time_limit=100), [check(100)])) == ("pass", 100)


@pytest.mark.parametrize(
    ("goal", "verdict"), [(at_least(100), "inconclusive"), ({"type": "fixed"}, "complete")]
)
def test_a_test_with_only_no_tests_has_run_out(goal, verdict):
    assert stop(analyze(plan(goal=goal), [{"status": "invalid", "count": 20}])) == (verdict, 0)


def test_the_reason_names_the_verdict_that_lies_ahead():
    assert "the test passes at 100" in analyze(plan(), [check(50)]).decision.reason
    doubtful = [*failures(*range(60, 100, 4)), check(100)]
    assert "ends inconclusive at 101" in analyze(plan(time_limit=101), doubtful).decision.reason


def test_numpy_scalars_are_numbers():
    assert analyze(plan(specimens=np.int64(20)), failures(np.float32(50), np.int32(60))) == analyze(
        plan(), failures(50, 60)
    )
