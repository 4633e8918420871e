"""The exact binomial rule, against the textbook sizes and SciPy's binomial."""

import numpy as np
import pytest
from scipy import stats

from curtail import InputError, Plan, analyze, study
from curtail.core.sequential import calibration
from curtail.core.sequential.rules import rule_for
from tests.core.builders import at_least, at_most, check, codes, failures, plan


@pytest.fixture(autouse=True)
def _nothing_is_simulated(monkeypatch):
    monkeypatch.setattr(calibration, "simulate", None)


def to_the_requirement(size, reliability=0.9, confidence=0.95, **goal):
    goal = at_least(1000, reliability=reliability, confidence=confidence, **goal)
    return plan(specimens=size, goal=goal, time_limit=1000)


@pytest.mark.parametrize(
    ("size", "failed", "reliability", "confidence"),
    [
        (22, 0, 0.9, 0.9),
        (29, 0, 0.9, 0.95),
        (45, 0, 0.95, 0.9),
        (59, 0, 0.95, 0.95),
        (299, 0, 0.99, 0.95),
        (46, 1, 0.9, 0.95),
        (61, 2, 0.9, 0.95),
    ],
)
def test_the_textbook_size_passes_and_one_fewer_never(size, failed, reliability, confidence):
    results = [*failures(*[400] * failed), check(1000)]
    found = analyze(to_the_requirement(size, reliability, confidence), results)
    assert (found.decision.verdict, found.decision.at, found.target.lower) == ("pass", 1000, 1000)
    assert codes(found) == []
    fewer = to_the_requirement(size - 1, reliability, confidence)
    if failed:
        assert analyze(fewer, results).decision.verdict == "inconclusive"
    else:
        with pytest.raises(InputError, match=f"specimens: .* at least {size} specimens"):
            analyze(fewer, results)


@pytest.mark.parametrize("goal", [at_least, at_most])
@pytest.mark.parametrize(("size", "p"), [(12, 0.5), (40, 0.1), (35, 0.9), (150, 0.3)])
def test_every_count_gets_the_verdict_of_the_exact_test(goal, size, p):
    parsed = Plan.parse(plan(specimens=size, goal=goal(100, quantile=p), time_limit=100))
    counts = np.arange(size + 1)
    lives = np.where(np.arange(size)[:, None] < counts, np.linspace(1, 99, size)[:, None], 200)
    verdicts = rule_for(parsed).replay(parsed.test.simulate(lives)).verdict
    few, many = (
        stats.binom.cdf(counts, size, p) <= 0.05,
        stats.binom.sf(counts - 1, size, p) <= 0.05,
    )
    above, below = ("pass", "fail") if goal is at_least else ("fail", "pass")
    assert list(verdicts) == list(np.select([few, many], [above, below], "inconclusive"))


def test_it_fails_at_the_failure_that_settles_it():
    found = analyze(to_the_requirement(29), failures(*range(100, 900, 100)))
    assert (found.decision.verdict, found.decision.at, found.decision.upper) == ("fail", 700, 700)


def test_a_hopeless_test_is_warned_of_or_given_up():
    early = failures(100, 200, 300)
    going = analyze(to_the_requirement(35), early)
    assert (going.decision.verdict, codes(going)) == (None, ["cannot-pass"])
    given_up = analyze(to_the_requirement(35, futility=True), early).decision
    assert (given_up.verdict, given_up.at) == ("futile", 100)
    assert "was not shown to fail" in given_up.reason


@pytest.mark.parametrize("lost", [{"status": "withdrawn", "value": 300}, {"status": "invalid"}])
def test_a_spare_specimen_makes_up_for_a_lost_one(lost):
    found = analyze(to_the_requirement(30), [lost, check(1000)])
    assert (found.decision.verdict, found.target.lower) == ("pass", 1000)
    assert analyze(to_the_requirement(29), [lost, check(1000)]).decision.verdict == "inconclusive"


def test_with_a_known_shape_survival_to_the_closed_form_passes():
    age = 1000 * (np.log(0.1) / (6 * np.log(0.9))) ** 0.5
    longer = to_the_requirement(6, 0.9, 0.9) | {"distribution": "weibull", "sigma": 0.5}
    decision = analyze(longer | {"time_limit": 1909}, [check(1909)]).decision
    assert (decision.verdict, decision.at) == ("pass", pytest.approx(age))
    with pytest.raises(InputError, match=r"time_limit: .* run to 1,909"):
        analyze(longer | {"time_limit": 1900}, [])


@pytest.mark.parametrize(("side", "quantile"), [("at_least", 0.1), ("at_most", 0.9)])
def test_a_reliability_states_the_quantile_and_survives_storing(side, quantile):
    parsed = Plan.parse(plan(goal={"type": "demonstrate", side: 5, "reliability": 0.9}))
    assert parsed.goal.quantile == quantile
    assert Plan.parse(parsed.to_dict()) == parsed


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"reliability": 90}, "goal.reliability: .* write 0.9"),
        ({"reliability": 0.9, "quantile": 0.9}, "goal.quantile: is set by the reliability"),
        ({"hoped_for": 90}, "goal.hoped_for: must be above the requirement"),
    ],
)
def test_a_goal_that_contradicts_itself_is_refused(goal, message):
    with pytest.raises(InputError, match=message):
        Plan.parse(plan(goal=at_least(100, **goal)))


def test_the_study_gives_the_textbook_plans_and_each_passes():
    found = study({"type": "acceptance", "reliability": 0.9, "life": 1000, "shape": 2})
    assert [row.specimens for row in found.by_failures[:3]] == [29, 46, 61]
    assert found.by_failures[1].probability == pytest.approx(stats.binom.cdf(1, 46, 0.01))
    for row in found.by_failures + found.by_length:
        results = [*failures(*[5] * row.failures), check(row.time_limit)]
        assert analyze(row.plan, results, checks=False).decision.verdict == "pass"


def test_a_search_finds_the_least_size_that_allows_enough_failures():
    truth = {"distribution": "weibull", "sigma": 0.5, "median": 1000 * (np.log(2) / 0.02) ** 0.5}
    spec = {"plan": to_the_requirement(29), "truth": truth, "probability": 0.85, "runs": 4000}
    assert study({"type": "search"} | spec).specimens == 61  # 46 pass 77% of the time, and 61 88%
