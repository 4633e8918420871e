"""What must hold of any campaign, tried on seeded and untidy ones."""

import json

import numpy as np
import pytest

from curtail import Plan, analyze
from curtail.core.analysis import results_in_force, trace
from tests.core.builders import at_least, at_most, check, plan

pytestmark = pytest.mark.filterwarnings("error")

GOALS = [at_least(100), at_most(100), {"type": "precision", "relative": 0.25}, {"type": "fixed"}]


def untidy_life_test(generator, unit=1.0):
    """Reports in time order: exact or inspected, rounded, with withdrawals and checks."""
    goal = dict(GOALS[generator.integers(len(GOALS))])
    goal |= {key: 100 * unit for key in ("at_least", "at_most") if key in goal}
    interval = generator.choice([0, 0, 10, 25])
    tested = plan(specimens=10, goal=goal, distribution=generator.choice(["normal", "weibull"]))
    if interval and generator.random() < 0.5:
        tested["inspection"] = interval * unit
    if generator.random() < 0.3:
        tested["time_limit"] = 150 * unit
    lives = np.exp(generator.normal(np.log(generator.choice([60, 100, 150])), 0.3, 10))
    lives = np.ceil(lives / (interval or generator.choice([1e-3, 2]))) * (interval or 1)
    reports = []
    for name, life in enumerate(
        lives if interval else lives / lives.mean() * generator.choice([60, 100, 150])
    ):
        result = {"specimen": str(name), "value": life * unit}
        if generator.random() < 0.15:
            result["status"] = "withdrawn"
        elif interval:
            result["after"] = (life - interval) * unit
        reports.append(result)
    reports += [check(time * unit) for time in generator.choice([50, 100, 150, 200], 2)]
    return tested, sorted(reports, key=lambda report: (report["value"], "specimen" not in report))


def assert_sound(tested, evaluation):
    json.dumps(evaluation.to_dict(), allow_nan=False)
    decision, goal = evaluation.decision, tested["goal"]
    for bounded in (decision, evaluation.target):
        assert None in (bounded.lower, bounded.upper) or bounded.lower <= bounded.upper
    if goal["type"] == "demonstrate" and decision.verdict in (None, "inconclusive"):
        required, target = goal.get("at_least", goal.get("at_most")), evaluation.target
        assert target.lower is None or target.lower <= required * (1 + 1e-6)
        assert target.upper is None or target.upper >= required * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_a_stop_does_not_depend_on_when_anyone_looked(seed):
    tested, reports = untidy_life_test(np.random.default_rng(seed))
    final = analyze(tested, reports).decision
    assert final.action == "stop"
    for count in range(len(reports) + 1):
        evaluation = analyze(tested, reports[:count], checks=False)
        assert_sound(tested, evaluation)
        if evaluation.decision.action == "stop":
            assert evaluation.decision.verdict == final.verdict
            assert evaluation.decision.at == pytest.approx(final.at, rel=1e-4)
        elif until := evaluation.next.stop_if_intact_until:
            assert (
                analyze(tested, [*reports[:count], check(until)], checks=False).decision.action
                == "stop"
            )


@pytest.mark.parametrize("seed", range(30, 50))
def test_neither_the_unit_nor_the_order_of_the_rows_changes_anything(seed):
    plain = analyze(*untidy_life_test(np.random.default_rng(seed)))
    for unit in (1e-9, 1e9):
        tested, reports = untidy_life_test(np.random.default_rng(seed), unit)
        scaled = analyze(tested, reports[::-1])
        assert scaled.decision.verdict == plain.decision.verdict
        for part, field in (
            (scaled.decision, "at"),
            (scaled.target, "lower"),
            (scaled.target, "upper"),
        ):
            expected = getattr(plain.decision if field == "at" else plain.target, field)
            assert getattr(part, field) == (
                expected and pytest.approx(expected * unit, rel=1e-4, abs=0)
            )


@pytest.mark.parametrize("seed", range(10))
def test_a_count_is_that_many_rows(seed):
    generator = np.random.default_rng(seed)
    times, counts = np.sort(generator.normal(90, 25, 5)), generator.integers(1, 3, 5)
    counted = [{"value": t, "count": int(c)} for t, c in zip(times, counts, strict=True)]
    rows = [{"value": time} for time in np.repeat(times, counts)]
    one, other = (analyze(plan(specimens=10), results) for results in (counted, rows))
    assert one.decision.verdict == other.decision.verdict
    assert one.decision.at == pytest.approx(other.decision.at)
    assert [one.target.lower, one.target.upper] == pytest.approx(
        [other.target.lower, other.target.upper]
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_limits_gives_a_sound_evaluation_and_a_trace_that_ends_in_it(seed):
    generator = np.random.default_rng(seed)
    tested = plan("measurement", 10, GOALS[seed % 4], distribution="lognormal")
    results = []
    for number, value in enumerate(
        np.exp(generator.normal(4.6, generator.choice([0.01, 0.4, 4]), 10))
    ):
        limit = generator.choice([50, 100, 200])
        forms = [{"value": value}, {"value": f"{'<' if value < limit else '>'}{limit}"}]
        forms += [
            {"after": value / 3, "value": value * 3},
            {"after": value, "value": value * (1 + 1e-12)},
        ]
        results.append(forms[generator.integers(4)] | {"sequence": number})
        evaluation = analyze(tested, results)
        assert_sound(tested, evaluation)
    parsed = Plan.parse(tested)
    looks = trace(parsed, results_in_force(parsed, results))
    assert [look.at for look in looks] == list(range(1, 11))
    if tested["goal"]["type"] != "fixed":
        assert looks[-1].lower == pytest.approx(evaluation.target.lower)
