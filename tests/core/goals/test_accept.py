"""The goal `accept`, against a count that is made by brute force."""

from itertools import product

import pytest
from scipy import stats

from curtail import InputError, analyze, study
from tests.core.builders import check, codes, plan

# What a specimen may come to under a requirement of 100: its result, and its side of 100.
ABOVE, BELOW, NEITHER = 1, -1, 0
OUTCOMES = {
    "life": [
        ({"status": "intact", "value": 100}, ABOVE),
        ({"status": "withdrawn", "value": 120}, ABOVE),
        ({"after": 100, "value": 130}, ABOVE),
        ({"after": 70, "value": 100}, BELOW),
        ({"value": 40}, BELOW),
        ({"after": 90, "value": 110}, NEITHER),
        ({"status": "withdrawn", "value": 99}, NEITHER),
        ({"status": "invalid"}, NEITHER),
    ],
    "measurement": [
        ({"value": 101}, ABOVE),
        ({"value": ">100"}, ABOVE),
        ({"value": 99}, BELOW),
        ({"value": "<100"}, BELOW),
        ({"value": "<150"}, NEITHER),
        ({"after": 90, "value": 110}, NEITHER),
    ],
    "sensitivity": [
        ({"level": 100, "response": False}, ABOVE),
        ({"level": 110, "response": False}, ABOVE),
        ({"level": 100, "response": True}, BELOW),
        ({"level": 110, "response": True}, NEITHER),
        ({"level": 90, "response": False}, NEITHER),
    ],
}


def accept(side="at_least", value=100, **fields):
    return {"type": "accept", side: value} | fields


def by_brute_force(sides, size, allowed):
    """The verdict that the counts have reached, or that no way of going on can avoid."""

    def verdict(sides):
        if sides.count(1) >= size - allowed:
            return "pass"
        return "fail" if sides.count(-1) > allowed else None

    endings = {verdict([*sides, *rest]) for rest in product((1, -1), repeat=size - len(sides))}
    return verdict(sides) or ("inconclusive" if endings == {None} else None)


@pytest.mark.parametrize("allowed", [0, 1, 2])
@pytest.mark.parametrize(("side", "good"), [("at_least", ABOVE), ("at_most", BELOW)])
@pytest.mark.parametrize("kind", OUTCOMES)
def test_every_short_sequence_gets_the_brute_force_verdict(kind, side, good, allowed):
    # With checks alone closing time, no specimen's result speaks for another.
    given = plan(
        kind, 3, accept(side, failures=allowed), clock="checks" if kind == "life" else None
    )
    sequences = (each for n in range(4) for each in product(OUTCOMES[kind], repeat=n))
    for sequence in sequences:
        if kind == "life" and list(sequence) != sorted(sequence, key=OUTCOMES[kind].index):
            continue  # the order of arrival means nothing in a life test
        results = [r | {"specimen": n, "sequence": n} for n, (r, _) in enumerate(sequence, 1)]
        sides = [good * each for _, each in sequence]
        found = analyze(given, results, checks=False)
        assert found.decision.verdict == by_brute_force(sides, 3, allowed), results
        counts = found.acceptance
        assert (counts.met, counts.missed) == (sides.count(1), sides.count(-1)), results
        assert (counts.open, counts.undecided) == (3 - len(sides), sides.count(0)), results
        if kind != "life" and found.decision.verdict:
            first = next(n for n in range(4) if by_brute_force(sides[:n], 3, allowed))
            assert found.decision.at == first, results


@pytest.mark.parametrize(
    ("results", "verdict", "at"),
    [
        ([check(999)], None, None),
        ([check(1008)], "pass", 1000),
        ([{"after": 500, "value": 750}], "fail", 750),  # a miss does not wait for the check
        ([{"value": 1000}], "fail", 1000),  # it was not seen intact at 1,000
        ([{"value": 1001}], "pass", 1000),
        ([check(1000), {"after": 0, "value": 1200}], "pass", 1000),
        ([{"specimen": "a", "status": "intact", "value": 500}, {"value": 1001}], None, None),
    ],
)
def test_three_panels_of_salt_spray(results, verdict, at):
    decision = analyze(plan(specimens=3, goal=accept(value=1000)), results).decision
    assert (decision.verdict, decision.at) == (verdict, at)


@pytest.mark.parametrize(("side", "verdict"), [("at_least", "pass"), ("at_most", "pass")])
def test_a_measurement_at_the_requirement_meets_it(side, verdict):
    assert (
        analyze(plan("measurement", 1, accept(side)), [{"value": 100}]).decision.verdict == verdict
    )


def test_a_latecomer_must_reach_its_own_age():
    late = plan(specimens=[{"specimen": "a"}, {"specimen": "b", "start": 30}], goal=accept())
    assert analyze(late, [check(120)]).next.stop_if_intact_until == 130
    with pytest.raises(InputError, match=r"time_limit: .* run to 130"):
        analyze(late | {"time_limit": 120}, [])


def test_a_long_run_stops_at_the_very_trial_that_decides_it():
    trials = [{"level": 100, "response": n == 217, "sequence": n} for n in range(1, 300)]
    decision = analyze(plan("sensitivity", 299, accept()), trials).decision
    assert (decision.verdict, decision.at) == ("fail", 217)


def test_an_overfull_batch_with_a_miss_does_not_pass():
    values = [{"value": value} for value in (120, 120, 120, 80)]
    assert analyze(plan("measurement", 3, accept()), values).decision.verdict == "fail"


@pytest.mark.parametrize(("size", "allowed"), [(3, 0), (59, 0), (46, 1), (10, 3)])
def test_a_pass_shows_clopper_and_pearsons_reliability_and_raises_no_warning(size, allowed):
    trials = [{"level": 100, "response": False, "count": size}]
    found = analyze(plan("sensitivity", size, accept(failures=allowed)), trials)
    exact = stats.binomtest(size - allowed, size, alternative="greater").proportion_ci(0.95).low
    assert found.acceptance.reliability == pytest.approx(exact)
    assert (found.decision.verdict, codes(found)) == ("pass", [])


def test_a_withdrawal_that_rules_out_a_pass_is_warned_of():
    found = analyze(
        plan(specimens=3, goal=accept()), [{"status": "withdrawn", "value": 20}, check(30)]
    )
    assert (found.decision.verdict, codes(found)) == (None, ["cannot-pass"])


def test_a_count_that_cannot_fail_is_refused():
    with pytest.raises(InputError, match=r"goal\.failures: must be fewer than the 3"):
        analyze(plan(specimens=3, goal=accept(failures=3)), [])


@pytest.mark.parametrize("kind", ["life", "measurement"])
def test_a_rehearsal_passes_as_often_as_the_binomial_says(kind):
    spec = {"plan": plan(kind, 10, accept(failures=1)), "truth": {"mu": 125, "sigma": 20}}
    found = study({"type": "rehearsal", "runs": 10_000} | spec)
    exact = stats.binom.cdf(1, 10, stats.norm.cdf(-1.25))
    assert found.verdicts["pass"] == pytest.approx(exact, abs=4 * found.errors.verdicts["pass"])
