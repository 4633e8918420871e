import pytest

from curtail.core.campaign.results import described
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import results
from curtail.workers.pool import run_due

STAIRCASE = {"kind": "sensitivity", "design": {"type": "bruceton", "start": 4.0, "step": 0.2}}
TANK = {"kind": "life", "specimens": 4, "inspection": 7}


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def recorded(ctx):
    return [(result.specimen, described(result)) for result in results.in_force(ctx, 1)]


def test_trials_follow_the_design_and_a_no_test_keeps_the_level(ctx, admin, start):
    page = admin.open(start(STAIRCASE) + "/bench")
    levels = []
    for outcome in ("response", "invalid", "none", "none"):
        page = admin.send(page, "once", {"outcome": outcome})
        levels.append(page.field("level"))
    assert levels == ["3.8", "3.8", "4", "4.2"]
    assert recorded(ctx)[:2] == [("1", "a response at 4"), ("2", "a no-test")]


def test_a_double_tap_records_once_even_on_two_buttons(ctx, admin, start):
    page = admin.open(start({"kind": "measurement"}) + "/bench")
    admin.send(page, "once", {"value": "2"})
    admin.send(page, "once", {"value": "2"})
    assert "sent already" in admin.send(page, "once", {"outcome": "invalid"}).text
    assert recorded(ctx) == [(None, "2")]


def test_a_second_tablet_cannot_record_the_same_trial(ctx, admin, start):
    address = start(STAIRCASE) + "/bench"
    first, second, third = (admin.open(address) for _ in range(3))
    admin.send(first, "once", {"outcome": "response"})
    assert "nothing was added" in admin.send(second, "once", {"outcome": "response"}).text
    refused = admin.send(third, "once", {"outcome": "none"})
    assert "already on record" in refused.fault("specimen")
    assert recorded(ctx) == [("1", "a response at 4")]


def test_undo_strikes_one_entry_and_the_same_can_be_entered_again(ctx, admin, start):
    page = admin.open(start(STAIRCASE) + "/bench")
    for outcome in ("response", "none"):
        page = admin.send(page, "once", {"outcome": outcome})
    undone, _ = admin.send(page, "/undo"), admin.send(page, "/undo")
    assert recorded(ctx) == [("1", "a response at 4")]
    admin.send(undone, "once", {"outcome": "none"})
    assert recorded(ctx) == [("1", "a response at 4"), ("2", "no response at 3.8")]


def test_undo_leaves_the_results_of_others_alone(ctx, admin, start):
    address = start({"kind": "measurement"}, {"value": 1})
    assert "Nothing was undone" in admin.send(address + "/bench", "/undo", {"revision": "1"}).text
    assert recorded(ctx) == [(None, "1")]


@pytest.mark.parametrize(
    ("typed", "value"), [("<0.7", "<0.7"), ("≤ 0,7", "<0.7"), (">1e7", ">10000000"), ("−2,5", -2.5)]
)
def test_one_field_takes_a_value_or_a_limit(ctx, admin, start, typed, value):
    admin.send(start({"kind": "measurement"}) + "/bench", "once", {"value": typed})
    assert [result.value for result in results.in_force(ctx, 1)] == [value]


@pytest.mark.parametrize("typed", ["1,250", "nan", "1e999", "<", "1 2", "", "١"])
def test_what_is_no_clear_number_is_kept_and_refused(ctx, admin, start, typed):
    page = admin.send(start({"kind": "measurement"}) + "/bench", "once", {"value": typed})
    assert (page.status, page.field("value"), recorded(ctx)) == (422, typed, [])
    assert page.fault("value")


def test_an_inspection_sends_its_failures_with_the_check(ctx, admin, start):
    page = admin.send(start(TANK) + "/bench", "once")
    assert (page.field("value"), page.field("after")) == ("14", "7")
    page = admin.send(page, "once", {"value": "21", "failed": ["2", "4"]})
    assert recorded(ctx) == [
        (None, "intact at 7"),
        ("2", "failed between 7 and 21"),  # nobody looked at 14
        ("4", "failed between 7 and 21"),
        (None, "intact at 21"),
    ]
    assert [given["value"] for _, given in page.tags if given.get("name") == "failed"] == ["1", "3"]

    before = recorded(ctx)
    page = admin.send(page, "/undo")
    assert recorded(ctx) == before[:1]
    admin.send(page, "once", {"value": "21", "failed": ["2", "4"]})
    assert recorded(ctx) == before


def test_a_latecomer_fails_at_its_own_age(ctx, admin, start):
    roster = [{"specimen": "a"}, {"specimen": "b", "start": 14}]
    address = start(TANK | {"specimens": roster}, {"status": "intact", "value": 7}) + "/bench"
    assert "when b started" in admin.send(address, "once", {"failed": "b"}).fault("value")
    admin.send(address, "once", {"value": "21", "failed": ["a", "b"]})
    assert recorded(ctx)[1:3] == [("a", "failed between 7 and 21"), ("b", "failed between 0 and 7")]


def test_specimens_that_the_plan_does_not_name_are_typed_or_counted(ctx, admin, start):
    address = start(TANK, {"specimen": "7-38", "value": 7}) + "/bench"
    admin.send(address, "once", {"value": "14", "after": "7", "specimen": "9-1\r\n", "count": "2"})
    taken = [(result.specimen, result.weight) for result in results.in_force(ctx, 1)]
    assert taken[1:3] == [("9-1", 1), (None, 2)]


@pytest.mark.parametrize("name", [{"specimen": "a"}, {}])
def test_a_correction_needs_a_reason_and_keeps_its_place(ctx, admin, start, name):
    first = {"value": 12, "metadata": {"rig": 3}} | name
    address = start({"kind": "measurement"}, first, {"value": 2})
    page = admin.send(address + "/results/0", "once", {"value": "1.2"})
    assert "Say why" in page.fault("reason")
    page = admin.send(page, "once", {"reason": "slipped point"})
    assert "slipped point" in page.text
    kept = sorted((r.sequence, r.value, r.metadata) for r in results.in_force(ctx, 1))
    assert kept == [(1, 1.2, {"rig": 3}), (2, 2, None)]
    assert admin.open(address + "/results/0").status == 409
    assert admin.open(address + "/results/99").status == 404


def test_striking_out_a_check_retracts_the_verdict(ctx, admin, start):
    plan = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
    address = start(plan, {"status": "intact", "value": 40})
    assert "Pass: the test can stop" in admin.open(address).text
    page = admin.send(address + "/results/0", "once", {"act": "strike", "reason": "wrong tank"})
    assert "is being evaluated" in page.text
    run_due(ctx)
    page = admin.open(address)
    assert "No verdict yet" in page.text
    assert "Retracted the verdict “Pass”" in page.text


def test_a_closed_test_takes_a_late_result_only_with_a_reason(ctx, admin, start):
    address = start(TANK)
    assert "Closed with no verdict" in admin.send(address + "/close", "/close").text
    late = {"outcome": "withdrawn", "specimen": "1", "value": "5"}
    page = admin.send(address + "/results/new", "once", late)
    assert "needs a reason" in page.text
    admin.send(page, "once", {"reason": "found in the notebook"})
    assert recorded(ctx) == [("1", "withdrawn at 5")]


def test_the_bench_names_what_it_records_and_strikes_out(admin, start):
    page = admin.send(start(STAIRCASE) + "/bench", "once", {"outcome": "none"})
    assert "Recorded trial 1: no response at 4." in page.text
    assert "Struck out trial 1: no response at 4." in admin.send(page, "/undo").text
    page = admin.send(start(TANK) + "/bench", "once", {"failed": ["2", "4"]})
    assert "Recorded the inspection at 7, found failed: 2, 4." in page.text


def test_a_queued_entry_may_come_twice_and_learns_whether_others_came_between(ctx, admin, start):
    action, values = admin.open(start(STAIRCASE) + "/bench").form("once")
    sent = {
        "data": values.to_dict() | {"outcome": "none"},
        "headers": {"Accept": "application/json"},
    }
    first, again = (admin.client.post(action, **sent).json for _ in range(2))
    assert first == again
    assert (first["advised"]["level"], first["moved_on"]) == ("4.2", False)
    results.submit(ctx, 1, [{"level": 4.2, "response": True}], Actor("rig", "rig"))
    assert admin.client.post(action, **sent).json["moved_on"]
    assert len(recorded(ctx)) == 2


def test_a_correction_of_a_name_cannot_replace_another_specimens_result(ctx, admin, start):
    both = [{"specimen": "a", "value": 1}, {"specimen": "b", "value": 2}]
    address = start({"kind": "measurement"}, both) + "/results/0"
    page = admin.send(address, "once", {"specimen": "b", "reason": "misread label"})
    assert "of its own" in page.fault("specimen")
    admin.send(page, "once", {"specimen": "c"})
    assert recorded(ctx) == [("b", "2"), ("c", "1")]


def test_correcting_a_trial_with_no_name_leaves_the_staircase_in_order(admin, start):
    trials = [{"level": level, "response": True} for level in (4.0, 3.8, 3.6)]
    address = start(STAIRCASE, *trials)
    admin.send(address + "/results/0", "once", {"note": "loud", "reason": "note left out"})
    assert admin.open(address + "/bench").field("level") == "3.4"
