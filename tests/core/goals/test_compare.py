"""Candidates against a control, through `analyze`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from curtail import InputError, Plan, analyze
from curtail.core.analysis import results_in_force
from curtail.core.sequential.rules import rule_for
from curtail.validation import data
from tests.core.builders import at_least, check, codes, comparison, failures, in_sequence, of

pytestmark = pytest.mark.usefixtures("usual_pair_boundary")

PLAIN = [41, 48, 52, 55, 60, 63, 70, 77, 85, 110]


def lives(plain, new):
    return of("plain", failures(*plain)) + of("new", failures(*new))


def drawn(seed, ratio=1.5):
    plain, new = np.random.default_rng(seed).lognormal(4, [[0.4], [0.25]], (2, 10))
    return plain.tolist(), (ratio * new).tolist()


def bounds(evaluation, name="new"):
    found = evaluation.groups[name].comparison
    return np.array([found.lower, found.value, found.upper], dtype=float)


def test_a_candidate_passes_before_any_of_it_has_failed():
    found = analyze(comparison(10, 10), [*lives(PLAIN, []), check(200)])
    assert found.decision == found.groups["new"].decision
    assert found.decision.verdict == "pass"
    assert 1.5 * 60 < found.decision.at < 130
    assert found.groups["plain"].decision is None
    assert found.groups["new"].estimate is None
    assert found.groups["new"].comparison.value is None
    assert found.decision.reason.startswith(
        "The median life of “new” is at least 1.5 times that of “plain”."
    )


def test_the_time_that_is_promised_for_a_stop_is_kept():
    plan, early = comparison(10, 10, goal={"at_least": 2}), [*lives(PLAIN, []), check(110)]
    until = analyze(plan, early).next.stop_if_intact_until
    assert analyze(plan, [*early, check(until)]).decision.verdict == "pass"
    assert analyze(plan, [*early, check(0.98 * until)]).decision.verdict is None


def test_a_worse_candidate_fails():
    found = analyze(comparison(10, 10), lives(PLAIN, [0.8 * time for time in PLAIN]))
    assert found.decision.verdict == "fail"
    assert found.decision.upper <= 1.5


def test_the_root_is_that_of_a_joint_fit_with_a_spread_for_each_group():
    plain, new = np.log(drawn(1))

    def cost(mu, log_sigmas, shift):
        sigmas = np.exp(log_sigmas)
        each = stats.norm.logpdf([plain, new], [[mu], [mu + shift]], sigmas[:, None])
        return -each.sum()

    best = cost(plain.mean(), np.log([plain.std(), new.std()]), new.mean() - plain.mean())
    found = bounds(analyze(comparison(10, 10), lives(*drawn(1))))
    for bound, boundary in ((found[0], 2.15), (found[2], 2.6)):
        held = optimize.minimize(lambda x, k=bound: cost(x[0], x[1:], np.log(k)), [4, -1, -1])
        assert np.sqrt(2 * (held.fun - best)) == pytest.approx(boundary, abs=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_least_of_a_dense_grid_at_every_look(seed):
    plan = Plan.parse(comparison(10, 10))
    groups = plan.test.groups(results_in_force(plan, lives(*drawn(seed, 2))))
    looks = {name: group.looks for name, group in groups.items()}
    rule, pair = rule_for(plan).questions(looks, groups)["new"]
    indices = np.arange(pair.last[0] + 1)
    [(statistic, *_)] = rule.statistics(pair, indices, 0 * indices)
    exact = replace(
        statistic, floor=0 * statistic.floor, ceiling=np.inf * statistic.ceiling, credit=0
    )
    values, repeated = np.geomspace(5, 600, 1500), np.tile(indices, 1500)
    at = values.repeat(len(indices))
    squares = statistic.control.take(repeated).evidence(at)[1] ** 2
    squares += statistic.candidate.take(repeated).evidence(1.5 * at)[0] ** 2
    least = np.sqrt(squares.reshape(1500, -1).min(axis=0))
    assert exact.root(1.5, 1) == pytest.approx(least, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_swapping_the_groups_and_inverting_the_goal_mirrors_the_answer(seed):
    results = lives(*drawn(seed, 2.5))
    found = analyze(comparison(10, 10), results)
    swapped = analyze(comparison(10, 10, goal={"control": "new", "at_most": 1 / 1.5}), results)
    assert 1 / bounds(swapped, "plain")[::-1] == pytest.approx(bounds(found), rel=1e-6)
    assert swapped.decision.verdict == found.decision.verdict
    assert swapped.decision.at == pytest.approx(found.decision.at, rel=1e-4)


@pytest.mark.parametrize("distribution", ["lognormal", "normal"])
def test_a_change_of_unit_changes_nothing(distribution):
    plan, (plain, new) = comparison(10, 10, distribution=distribution), drawn(5, 2.5)
    days, hours = (analyze(plan, lives(*np.multiply([plain, new], k).tolist())) for k in (1, 24))
    assert bounds(hours) == pytest.approx(bounds(days), rel=1e-6)
    assert hours.decision.verdict == days.decision.verdict
    assert hours.decision.at == pytest.approx(24 * days.decision.at, rel=1e-4)


def test_benensons_cures_have_the_ratio_of_survreg_and_each_its_own_fit():
    steam, moist = data.benenson("5-sack-steam"), data.benenson("5-sack-moist")
    found = analyze(comparison(20, 20, goal={"at_least": 1}), of("plain", steam) + of("new", moist))
    assert found.groups["new"].comparison.value == pytest.approx(1.3996, abs=5e-5)
    logs = np.log([result["value"] for result in moist])
    estimate = found.groups["new"].estimate
    assert (estimate.mu, estimate.sigma) == pytest.approx((logs.mean(), logs.std()))


def test_candidates_are_decided_one_by_one_and_the_last_completes_the_campaign():
    plan, poor = comparison(10, 10, 10), [0.5 * time for time in PLAIN]
    early = analyze(plan, [*lives(PLAIN[:6], poor), check(64)])
    assert [d.verdict for d in early.decisions.values()] == ["fail", None]
    assert early.decision.action == "continue"
    late = analyze(plan, [*lives(PLAIN, poor), check(200)])
    assert [d.verdict for d in late.decisions.values()] == ["fail", "pass"]
    assert late.groups["new"].decision == early.groups["new"].decision
    assert (late.decision.verdict, late.decision.at) == ("complete", late.decisions["newer"].at)


def test_a_candidate_that_has_left_the_tank_holds_nobody_up():
    gone = of("new", [*failures(*range(10, 19)), {"status": "withdrawn", "value": 60}])
    found = analyze(comparison(10, 10, 10), [*lives(PLAIN, []), *gone, check(200)])
    assert [d.verdict for d in found.decisions.values()] == ["fail", "pass"]


def test_a_difference_between_lives_may_be_negative():
    plan = comparison(10, 10, distribution="normal", goal={"by": "difference", "at_least": 0})
    found = analyze(plan, lives(PLAIN, [time - 30 for time in PLAIN]))
    lower, value, upper = bounds(found)
    assert lower < value == pytest.approx(-30)
    assert upper < 0
    assert found.decision.verdict == "fail"


def test_a_hopeless_candidate_is_given_up_sooner():
    results = lives(PLAIN, [1.3 * time for time in PLAIN])
    plain = analyze(comparison(10, 10), results).decision
    hoping = analyze(comparison(10, 10, goal={"at_least": 1.5, "hoped_for": 3}), results).decision
    assert hoping.verdict == "futile"
    assert hoping.at < plain.at


def test_other_distributions_can_only_widen_the_bounds():
    results = lives(*drawn(2))
    alone = bounds(analyze(comparison(10, 10), results))
    together = bounds(analyze(comparison(10, 10, also=["normal"]), results))
    assert together[0] <= alone[0] < together[1] == alone[1] < alone[2] <= together[2]
    assert together[0] < alone[0] or alone[2] < together[2]


def test_spreads_beyond_the_calibrated_range_are_warned_of():
    uniform = [100 + index / 10 for index in range(10)]
    assert "spread-ratio" in codes(analyze(comparison(10, 10), lives(PLAIN, uniform)))
    assert "spread-ratio" not in codes(analyze(comparison(10, 10), lives(PLAIN, PLAIN)))


def test_measurements_with_non_detects_are_taken_in_turn():
    plan = comparison(10, 10, kind="measurement", goal={"at_most": 0.5})
    high, low = [9, 12, 7, 15, 11, 8, 13, 10], ["<1", 1.4, "<1", 2.1, 1.2, 1.6, 1.1, 1.8]
    pairs = zip(high, low, strict=True)
    results = in_sequence([value for pair in pairs for value in pair])
    results = [result | {"group": ("plain", "new")[at % 2]} for at, result in enumerate(results)]
    assert analyze(plan, results[:3]).next.group == "new"
    found = analyze(plan, results)
    assert found.decision.verdict == "pass"
    assert found.decision.at < 16
    alone = analyze({"kind": "measurement", "distribution": "lognormal"}, in_sequence(low))
    assert found.groups["new"].estimate == alone.estimate


def test_each_group_of_trials_follows_its_own_design():
    plan = comparison(10, 10, kind="sensitivity", goal={"at_least": 1})
    plan |= {"distribution": "normal", "design": {"type": "bruceton", "start": 10, "step": 1}}
    plan["groups"][1]["design"] = {"type": "bruceton", "start": 20, "step": 2}
    results, asked = [], []
    for _ in range(5):
        following = analyze(plan, results, checks=False).next
        asked.append((following.group, following.level))
        results.append({"group": following.group, "level": following.level, "response": True})
        results[-1]["sequence"] = len(results)
    assert asked == [("plain", 10), ("new", 20), ("plain", 9), ("new", 18), ("plain", 8)]


def test_under_another_goal_each_group_is_judged_as_if_alone():
    plan = comparison(10, 10) | {"goal": at_least(70)}
    results = lives(PLAIN, [2 * time for time in PLAIN])
    found = analyze(plan, results)
    for name in ("plain", "new"):
        own = [{"value": result["value"]} for result in results if result["group"] == name]
        alone = analyze({**plan, "groups": None, "specimens": 10}, own)
        assert found.groups[name].decision == alone.decision
        assert found.groups[name].target == alone.target
    assert found.decision.verdict == "complete"


def test_names_repeat_between_groups_and_a_listed_specimen_needs_no_group():
    plan = comparison(10, 10)
    both = [{"group": name, "specimen": "1", "value": 40} for name in ("plain", "New")]
    assert analyze(plan, both * 2).progress.observed == 2
    plan["groups"][1]["specimens"] = [{"specimen": f"n{index}"} for index in range(10)]
    assert analyze(plan, [{"specimen": "n3", "value": 40}]).groups["new"].progress.observed == 1


@pytest.mark.parametrize(
    ("plan", "results", "field", "said"),
    [
        (comparison(10, 10), failures(40), "results[0].group", "is required"),
        (comparison(10, 10), of("old", failures(40)), "results[0].group", "'plain' or 'new'"),
        (comparison(10), [], "groups", "a control and a candidate"),
        (comparison(10, 10, goal={"control": "x", "at_least": 1}), [], "goal.control", "“plain”"),
        (comparison(10, 10, goal={"at_least": -1}), [], "goal.at_least", "above zero"),
        (comparison(10, 1), [], "groups[1].specimens", "takes at least"),
        (comparison(10, 10, specimens=20), [], "specimens", "groups"),
    ],
)
def test_what_cannot_be_judged_is_refused_with_its_place(plan, results, field, said):
    with pytest.raises(InputError) as refusal:
        analyze(plan, results)
    assert refusal.value.faults[0].field == field
    assert said in refusal.value.faults[0].message
