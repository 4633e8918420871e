"""Failures found in readings, and the decisions that rest on them."""

import numpy as np
import pytest
from scipy import integrate

from curtail import InputError, Plan, analyze
from curtail.core.analysis import evaluate, results_in_force
from curtail.core.campaign import ledger
from curtail.core.errors import ConflictError

GOOD, BAD = -120, -420
REQUIRED = {"type": "demonstrate", "at_least": 35}


def tank(specimens=20, hold=0, **plan):
    criterion = {"below": -350, "unit": "mV", "hold": hold}
    return {"kind": "life", "unit": "days", "specimens": specimens, "criterion": criterion} | plan


def read(name, marks, every=7):
    """A reading for each mark from age 0 on: "." is healthy, "x" is not, and " " was missed."""
    return [
        {"specimen": name, "age": every * index, "reading": BAD if mark == "x" else GOOD}
        for index, mark in enumerate(marks)
        if mark != " "
    ]


def rack(*marks):
    return [reading for index, own in enumerate(marks) for reading in read(f"B{index}", own)]


def state(plan, results):
    [found] = analyze(plan, results, checks=False).specimens
    return found.state, found.after, found.value


def codes(evaluation):
    return {warning.code for warning in evaluation.warnings}


@pytest.mark.parametrize(
    ("marks", "hold", "expected"),
    [
        ("....", 0, ("intact", None, 21)),
        ("..x.", 0, ("failed", 7, 14)),
        ("..x.", 7, ("intact", None, 21)),
        ("..x", 7, ("pending", 7, 14)),
        (".x.xx..", 7, ("failed", 14, 21)),
        (".xx.xx", 8, ("pending", 21, 28)),
        (".x  x", 21, ("failed", 0, 7)),
        ("..   x", 0, ("failed", 7, 35)),
        (" x", 0, ("failed", 0, 7)),
        ("x", 0, ("pending", 0, 0)),
        ("xx", 7, ("failed", 0, 7)),
        ("x.", 7, ("intact", None, 7)),
    ],
)
def test_a_failure_is_the_first_run_that_lasts_the_hold(marks, hold, expected):
    assert state(tank(3, hold, distribution="weibull"), read("a", marks)) == expected


@pytest.mark.parametrize(
    ("criterion", "readings"),
    [
        ({"below": -0.35}, [0, -0.349, -0.35]),
        ({"above": 1.6}, [0.9, 1.59, 1.6]),
        ({"drop": 0.15}, [-0.2, -0.34, -0.35]),
        ({"rise": 0.2}, [0.1, -0.5, 0.3]),
        ({"total": 4, "factor": 0.5}, [1, 3, 9]),
    ],
)
def test_a_criterion_is_met_at_its_very_limit(criterion, readings):
    results = [{"specimen": "a", "age": 1 + i, "reading": x} for i, x in enumerate(readings)]
    assert state(tank(criterion=criterion), results[::-1]) == ("failed", 2, 3)


def test_a_total_is_the_trapezoid_integral():
    generator = np.random.default_rng(1)
    ages, currents = np.sort(generator.uniform(1, 400, 60)), generator.uniform(0, 20, 60)
    charge = 0.0864 * integrate.cumulative_trapezoid(currents, ages, initial=0)
    first = np.argmax(charge >= 150)
    results = [
        {"specimen": "a", "age": t, "reading": x} for t, x in zip(ages, currents, strict=True)
    ]
    plan = tank(criterion={"total": 150, "factor": 0.0864})
    assert state(plan, results) == ("failed", ages[first - 1], ages[first])


def test_readings_give_the_fit_and_the_verdict_of_the_same_failures_typed_in():
    weeks = np.ceil(np.random.default_rng(2).normal(56, 12, 20) / 7).astype(int)
    readings = rack(*(("." * week + "x" * 9)[:10] for week in weeks))
    typed = [{"value": 7.0 * w, "after": 7.0 * w - 7} for w in weeks if w < 10]
    typed += [{"status": "intact", "value": 7 * week} for week in range(1, 10)]
    goal = {"type": "demonstrate", "at_least": 42}
    derived = analyze(tank(goal=goal), readings)
    given = analyze(tank(goal=goal, criterion=None), typed)
    assert derived.estimate.to_dict() == pytest.approx(given.estimate.to_dict())
    assert derived.decision.verdict == "pass"
    assert derived.decision.to_dict() == pytest.approx(given.decision.to_dict())
    assert derived.target.to_dict() == pytest.approx(given.target.to_dict())


def test_a_reading_closes_no_time_for_the_others():
    evaluation = analyze(tank(goal=REQUIRED, clock="results"), rack("." * 12, *[".."] * 12))
    assert (evaluation.decision.action, evaluation.progress.seen) == ("continue", 0)
    [unread] = [w for w in evaluation.warnings if w.code == "unread-specimens"]
    assert (len(unread.details["specimens"]), unread.details["never_read"]) == (12, 7)


def test_a_verdict_need_not_wait_for_a_specimen_that_cannot_change_it():
    evaluation = analyze(tank(goal=REQUIRED), rack(*["......"] * 19, ".."))
    assert (evaluation.decision.verdict, evaluation.decision.at) == ("pass", 35)
    assert "unread-specimens" in codes(evaluation)


@pytest.mark.parametrize(("later", "verdict"), [("", None), (".", "pass"), ("xx", "fail")])
def test_pending_specimens_count_against_either_verdict(later, verdict):
    results = rack(*["....xx" + later] * 18, *["......" + "." * len(later)] * 2)
    assert analyze(tank(hold=14, goal=REQUIRED), results).decision.verdict == verdict


def test_doubt_that_would_narrow_the_spread_gives_no_pass():
    """Were the 43 unread to fail at once, σ would be so small that the 10% point seemed safe."""
    goal = {"type": "demonstrate", "at_least": 96, "quantile": 0.1}
    early = [r for i in range(6) for r in read(f"e{i}", "." * (94 + i) + "x", 1)]
    rest = [r for i in range(43) for r in read(f"r{i}", "." * 111, 1)]
    plan = tank(50, goal=goal, distribution="weibull")
    assert analyze(plan, early + rest + read("z", "." * 112, 1)).decision.verdict is None


def test_the_end_waits_for_the_whole_round_and_for_a_pending_run():
    plan = tank(3, hold=7, time_limit=21)
    assert analyze(plan, rack("....", "....", "...")).decision.action == "continue"
    waiting = analyze(plan, rack("....", "....", "...x"))
    assert waiting.decision.action == "continue"
    assert "B2 still pending" in waiting.decision.reason
    for ending in ("...x.", "...xx"):
        decision = analyze(plan, rack("....", "....", ending)).decision
        assert (decision.verdict, decision.at) == ("complete", 21)


@pytest.mark.parametrize(
    ("marks", "said", "expected", "warning"),
    [
        (
            ".xx..",
            {"status": "intact", "value": 14, "reason": "lead"},
            ("intact", None, 28),
            "overruled",
        ),
        (
            ".xxxx",
            {"status": "intact", "value": 14, "reason": "lead"},
            ("failed", 14, 21),
            "overruled",
        ),
        (".xx..", {"status": "intact", "value": 14}, ("failed", 0, 7), "readings-disagree"),
        (".xx..", {"value": 25, "reason": "autopsy"}, ("failed", None, 25), "overruled"),
        ("..xx.", {"value": 25}, ("failed", 7, 14), None),
        ("...xx", {"value": 10}, ("failed", None, 10), None),
        ("...xx", {"value": 10, "after": 2}, ("failed", 7, 10), None),
        ("..x", {"value": 16}, ("failed", 7, 16), None),
        ("...xx", {"status": "withdrawn", "value": 15}, ("withdrawn", None, 15), None),
        ("..xx.", {"status": "withdrawn", "value": 30}, ("failed", 7, 14), None),
        ("..    x", {}, ("pending", 7, 42), None),
        ("..    xx", {}, ("failed", 7, 42), "reading-gap"),
        (" xx", {}, ("failed", 0, 7), "met-at-first-reading"),
    ],
)
def test_other_results_beside_readings(marks, said, expected, warning):
    plan, others = tank(1, hold=7), [{"specimen": "a"} | said] if said else []
    for results in (read("a", marks) + others, others + read("a", marks)):
        assert state(plan, results) == expected
        found = codes(analyze(plan, results)) - {"no-failures", "no-spread", "no-trend"}
        assert found == {warning} - {None}


def test_a_reason_overrules_even_if_the_same_was_said_without_one():
    intact = {"specimen": "a", "status": "intact", "value": 14}
    results = [*read("a", ".x."), intact, intact | {"reason": "a loose lead"}]
    assert state(tank(1), results) == ("intact", None, 14)


def test_withdrawing_specimens_that_began_to_fail_earns_no_pass():
    def verdict(marks):
        gone = [{"specimen": f"B{i}", "status": "withdrawn", "value": 15} for i in range(12)]
        results = rack(*[marks] * 12, *["......"] * 8) + gone
        return analyze(tank(hold=7, goal=REQUIRED), results).decision.verdict

    assert (verdict("..."), verdict("..x")) == ("pass", None)


def test_correcting_a_reading_moves_the_failure_and_a_resend_does_not_undo_that():
    first = read("a", "..x.x")
    mended = {"specimen": "a", "age": 14, "reading": GOOD}
    with pytest.raises(ConflictError, match="already has a reading of -420 at 14"):
        analyze(tank(1), [*first, mended])
    struck = {"specimen": "a", "age": 14, "void": True, "reason": "a slip"}
    for mending in ([mended | {"reason": "a slip"}], [struck], [struck, mended]):
        log = ledger.Ledger(Plan.parse(tank(1)))
        log.take(first + mending)
        assert not any(log.take(first + mending))
        assert state(tank(1), log.in_force()) == ("failed", 21, 28)


def test_striking_out_a_specimen_takes_its_readings_and_frees_its_place():
    results = [*read("slip", ".x"), {"specimen": "slip", "void": True, "reason": "wrong tank"}]
    assert state(tank(1), results + read("a", "..")) == ("intact", None, 7)


def test_ages_that_differ_by_float_error_are_one_age():
    twice = [{"specimen": "a", "age": age, "reading": GOOD} for age in (0.3, 0.1 * 3)]
    assert len(results_in_force(Plan.parse(tank()), twice)) == 1


@pytest.mark.parametrize(
    ("plan", "result", "message"),
    [
        (tank(criterion=None), {"specimen": "a", "age": 1, "reading": 1}, "need a criterion"),
        ({"kind": "measurement"}, {"value": 1, "reading": 1}, "reading: 1.0 has no meaning"),
        (tank(), {"age": 1, "reading": 1}, "specimen: is required"),
        (tank(), {"specimen": "a", "reading": 1}, "age: is required"),
        (tank(), {"specimen": "a", "age": 1}, "reading: is required"),
        (tank(), {"specimen": "a", "age": -1, "reading": 1}, "age: must be greater"),
        (tank(), {"specimen": "a", "age": 1, "reading": 1, "value": 1}, "value: cannot go with"),
        (tank(criterion={"below": 1, "drop": 1}), {}, "criterion: give exactly one"),
        (tank(criterion={"below": 1, "factor": 2}), {}, "criterion.factor: goes only with total"),
        ({"kind": "measurement", "criterion": {"below": 1}}, {}, "life campaigns only"),
    ],
)
def test_refusals(plan, result, message):
    with pytest.raises(InputError, match=message):
        analyze(plan, [result])


def test_the_plan_and_the_log_have_their_limits(monkeypatch):
    with pytest.raises(InputError, match="would be one more"):
        analyze(tank(2), rack(".", ".", "."))
    monkeypatch.setattr(ledger, "MOST_READINGS", 3)
    with pytest.raises(InputError, match="at most 3 readings"):
        analyze(tank(), rack("...."))


def untidy_tank(generator):
    """Twenty specimens with dips and missed readings, a third of them read every third week."""
    marks = []
    for index, life in enumerate(generator.normal(generator.uniform(20, 55), 10, 20)):
        own = np.where((np.arange(13) * 7 >= life) | (generator.random(13) < 0.05), "x", ".")
        own[(generator.random(13) < 0.1) | (np.arange(13) % (1 if index % 3 else 3) > 0)] = " "
        marks.append("".join(own))
    return rack(*marks)


@pytest.mark.parametrize("seed", range(12))
def test_the_order_of_arrival_changes_nothing(seed):
    generator = np.random.default_rng(seed)
    plan = Plan.parse(tank(hold=7, goal=REQUIRED, time_limit=70))
    results = [*untidy_tank(generator), {"specimen": "B1", "status": "withdrawn", "value": 30}]
    expected = analyze(plan, results, checks=False)
    shuffled = [results[i] for i in generator.permutation(len(results))]
    log = ledger.Ledger(plan)
    for first in range(0, len(shuffled), 40):
        log.take(shuffled[max(first - 5, 0) : first + 40])
    assert evaluate(plan, log.condensed(), checks=False) == expected
    assert evaluate(plan, log.in_force(), checks=False) == expected


@pytest.mark.parametrize("seed", range(8))
def test_readings_that_come_in_order_of_age_retract_no_verdict(seed):
    results, plan = untidy_tank(np.random.default_rng(seed)), tank(hold=7, goal=REQUIRED)
    verdicts = [
        analyze(plan, [r for r in results if r["age"] <= day], checks=False).decision.verdict
        for day in range(21, 85, 7)
    ]
    sent = [verdict for verdict in verdicts if verdict]
    assert verdicts[len(verdicts) - len(sent) :] == sent[:1] * len(sent)


def test_plain_results_from_racks_warn_until_a_check_closes_the_time():
    plan = tank(criterion=None, goal=REQUIRED)
    found = [{"specimen": f"A{day}", "value": day, "after": day - 7} for day in (35, 42)]
    assert "assumed-intact" in codes(analyze(plan, found))
    assert "assumed-intact" not in codes(analyze(plan | {"clock": "checks"}, found))
    assert "assumed-intact" not in codes(analyze(plan | {"inspection": 7}, found))
    assert "assumed-intact" not in codes(analyze(plan, [*found, {"status": "intact", "value": 42}]))


@pytest.mark.parametrize("sigma", [None, 2])
@pytest.mark.parametrize("goal", [REQUIRED, {"type": "fixed", "failures": 2}])
@pytest.mark.parametrize("marks", [[], ["."], ["x"], [".x", ".x", "..."], ["x", "x", "x"]])
def test_a_tank_that_is_hardly_read_has_an_answer(sigma, goal, marks):
    plan = Plan.parse(tank(goal=goal, sigma=sigma, distribution="lognormal"))
    evaluation = analyze(plan, rack(*marks))
    assert (evaluation.decision.action, evaluation.progress.seen) == ("continue", 0)
    assert evaluation.target.lower is None


@pytest.mark.parametrize(
    ("readings", "warned"), [([110, 420], True), ([-0.11, -0.42], True), ([60, -120], False)]
)
def test_readings_that_could_never_fail_are_warned_of(readings, warned):
    results = [{"specimen": "B1", "age": 7 * at, "reading": x} for at, x in enumerate(readings)]
    plan = tank(criterion={"below": -350, "unit": "mV"})
    assert ("readings-implausible" in codes(analyze(plan, results))) == warned
