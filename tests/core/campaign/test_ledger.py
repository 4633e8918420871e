"""Duplicates, conflicts, corrections and voids; and plans and results that are refused."""

import pytest

from curtail import InputError, Plan
from curtail.core.campaign.ledger import Ledger
from curtail.core.errors import ConflictError
from tests.core.builders import check, plan

FAILED = {"specimen": "a", "value": 26}
WHY = {"reason": "misread"}


def ledger(*results, **fields):
    ledger = Ledger(Plan.parse(plan(**{"specimens": 3} | fields)))
    for result in results:
        ledger.take([result])
    return ledger


def values(ledger):
    return [result.value for result in ledger.in_force()]


def intact(age):
    return {"specimen": "a", "status": "intact", "value": age}


def test_a_named_result_or_a_check_is_a_duplicate_even_once_corrected():
    log = ledger(FAILED, check(30), FAILED | {"value": 27} | WHY)
    assert log.take([FAILED | {"note": "again", "count": 1}, check(30)]) == [None, None]
    assert values(log) == [27, 30]


def test_unnamed_results_are_never_duplicates():
    assert values(ledger({"value": 26}, {"value": 26})) == [26, 26]


def test_an_inspections_failure_is_the_same_with_or_without_its_after():
    log = ledger({"specimen": "a", "value": 28}, inspection=7)
    assert log.take([{"specimen": "a", "after": 21, "value": 28}]) == [None]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (FAILED, FAILED | {"value": 27}),
        (FAILED, intact(30)),
        (intact(30), FAILED),
        (FAILED | {"after": 20}, intact(26)),
        (FAILED, FAILED | {"status": "withdrawn"}),
        (FAILED, {"specimen": "a", "status": "invalid"}),
    ],
)
def test_what_cannot_both_be_true_conflicts_unless_it_has_a_reason(first, second):
    with pytest.raises(ConflictError, match="already on record"):
        ledger(first, second)
    [kept] = ledger(first, second | WHY).in_force()
    assert kept.reason == "misread"


def test_every_intact_result_is_kept_until_one_is_corrected():
    assert values(ledger(intact(10), intact(20), FAILED)) == [10, 20, 26]
    assert values(ledger(intact(10), intact(200), intact(20) | WHY)) == [10, 20]


def test_a_correction_may_change_a_note_alone_and_is_safe_to_retry():
    noted = FAILED | {"note": "at the weld"} | WHY
    log = ledger(FAILED, noted)
    assert log.entries[-1].action == "corrected"
    assert log.take([noted]) == [None]


def test_a_void_is_safe_to_retry_and_only_a_reason_brings_the_result_back():
    void = {"specimen": "a", "void": True} | WHY
    log = ledger(FAILED, void)
    assert log.take([void, FAILED]) == [None, None]
    assert values(log) == []
    log.take([FAILED | WHY])
    assert values(log) == [26]


def test_checks_and_unnamed_results_are_struck_out_by_their_values():
    void = {"void": True} | WHY
    log = ledger({"value": 5}, {"value": 5}, check(300), check(300) | void, {"value": 5} | void)
    assert values(log) == [5]
    with pytest.raises(InputError, match="no such result"):
        log.take([{"specimen": "b"} | void])


def test_a_life_test_takes_no_more_specimens_than_it_has():
    log = ledger(intact(5), FAILED, {"value": 30, "count": 2}, check(31))
    with pytest.raises(InputError, match="the plan has 3 specimens"):
        ledger(*(entry.result for entry in log.entries), {"specimen": "b", "value": 9})
    log.take([{"specimen": "a", "void": True} | WHY, {"specimen": "b", "value": 9}])
    assert values(log) == [30, 31, 9]


def test_each_request_without_a_sequence_gets_the_next_number():
    log = ledger({"value": 1}, {"value": 2, "sequence": 7}, kind="measurement")
    log.take([{"value": 3}, {"value": 4}])
    assert [result.sequence for result in log.in_force()] == [1, 7, 8, 8]


def test_a_stored_log_reads_back_as_it_was():
    log = ledger(FAILED, {"value": 4}, FAILED | {"value": 27} | WHY)
    assert Ledger(log.plan, log.entries).in_force() == log.in_force()


def test_one_run_out_is_not_a_check():
    [result] = ledger({"value": ">500"}).in_force()
    assert (result.status, result.value, result.is_check) == ("intact", 500, False)


def test_every_fault_of_a_batch_is_named():
    batch = [{"value": -1}, FAILED, {"valu": 3}, {"value": "soon"}, {"value": float("nan")}, 7]
    with pytest.raises(InputError) as refusal:
        ledger().take(batch)
    assert [fault.field for fault in refusal.value.faults] == [
        "results[0].value", "results[2].valu", "results[3].value", "results[4].value", "results[5]",
    ]  # fmt: skip
    assert "did you mean value?" in str(refusal.value)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"specimens": None}, "specimens: say how many"),
        ({"specimens": True}, "specimens: must be a number"),
        ({"specimens": [{"specimen": "a"}] * 2}, "specimens: lists 'a' twice"),
        ({"specimens": [{"specimen": "a", "start": -1}]}, r"specimens\[0\].start"),
        ({"goal": {"type": "demonstrate"}}, "goal: give the requirement"),
        ({"goal": {"type": "prove"}}, "goal: its 'type' must be one of"),
        ({"goal": {"type": "precision", "relative": 20}}, "goal.relative: .*0.2 for"),
        ({"goal": {"type": "fixed", "failures": 21}}, "goal.failures: is more than"),
        ({"goal": {"type": "fixed", "confidence": 95}}, "goal.confidence"),
        ({"kind": "measurement", "inspection": 7}, "inspection: belongs to life"),
        ({"inspection": [7, 7]}, "inspection: list the times in rising order"),
        ({"distribution": "exponential", "sigma": 2}, "sigma: is always 1"),
        ({"name": "a\0b"}, "name: must not hold a NUL"),
    ],
)
def test_a_faulty_plan_is_refused_with_the_place_and_the_cause(fields, message):
    with pytest.raises(InputError, match=message):
        Plan.parse(plan(**fields))


@pytest.mark.parametrize("start", [0, 1])
def test_a_batch_with_a_void_in_it_is_safe_to_send_again(start):
    void = {"specimen": "a", "void": True} | WHY
    batch = [FAILED, void, FAILED | {"value": 5}]
    log = ledger(*batch)
    assert not any(log.take(batch[start:]))
    assert values(log) == [5]
    log.take([void])  # on its own, the same void is meant again
    assert values(log) == []


def test_a_check_with_a_reason_corrects_the_last_one_if_that_claimed_more():
    assert values(ledger(check(20), check(300), check(30) | WHY)) == [20, 30]
    assert values(ledger(check(20), check(30) | WHY)) == [20, 30]
    struck = check(20) | {"void": True} | WHY
    assert values(ledger(check(20), check(35), struck, check(21) | WHY)) == [35, 21]


def test_a_correction_that_names_no_specimen_says_that_it_replaced_nothing():
    slip, meant = {"value": 260}, {"value": 26} | WHY
    assert [warning.code for warning in ledger(slip, meant).warnings(1)] == ["nothing-replaced"]
    assert ledger(slip, slip | {"void": True} | WHY, meant).warnings(1) == []


def test_an_accent_spelled_in_two_ways_is_one_name():
    log = ledger(FAILED | {"specimen": "\u00e9"})
    assert log.take([FAILED | {"specimen": "e\u0301"}]) == [None]
