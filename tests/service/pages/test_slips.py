"""Slips at the keyboard that would give a wrong verdict."""

import pytest

from curtail.service import campaigns
from curtail.service.campaigns import results
from curtail.workers.pool import run_due
from tests.core.builders import check

TANK = {"kind": "life", "unit": "days", "specimens": 10, "goal": {"type": "accept", "at_least": 90}}
WEEKLY = TANK | {"inspection": 7, "time_limit": 365}


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def questions(page):
    return [given["value"] for _, given in page.tags if given.get("name") == "vouched"]


def boxes(page):
    return [given["value"] for _, given in page.tags if given.get("name") == "failed"]


@pytest.mark.parametrize(
    ("plan", "earlier", "typed", "question"),
    [
        (WEEKLY, [check(42)], {"value": "490"}, "past the time limit of 365 days"),
        (WEEKLY, [check(7)], {"value": "41"}, "the next was due at 14 days"),
        (TANK | {"started": "2999-01-01"}, [], {"value": "7"}, "still in the future"),
        (TANK, [check(42)], {"value": "490"}, "ten times the one before it"),
        (TANK, [], {"value": "7", "specimen": "#9"}, "“#9” is none of them"),
        ({"kind": "measurement"}, [{"value": 1.2}], {"value": "13"}, "far from the others"),
        (
            {"kind": "sensitivity"},
            [{"level": 4, "response": False}],
            {"level": "42", "outcome": "none"},
            "far from the others",
        ),
    ],
)
def test_a_doubtful_entry_waits_until_it_is_confirmed(
    ctx, admin, start, plan, earlier, typed, question
):
    page = admin.send(start(plan, *earlier) + "/bench", "once", typed)
    [asked] = questions(page)
    assert question in asked
    page = admin.send(page, "once", typed)
    assert len(results.in_force(ctx, 1)) == len(earlier)
    admin.send(page, "once", typed | {"vouched": asked})
    assert len(results.in_force(ctx, 1)) > len(earlier)


def test_a_confirmation_holds_for_that_number_alone(ctx, admin, start):
    page = admin.send(start(WEEKLY, check(42)) + "/bench", "once", {"value": "490"})
    page = admin.send(page, "once", {"value": "4900", "vouched": questions(page)})
    assert "4,900 days" in questions(page)[0]
    admin.send(page, "once", {"value": "49"})
    assert [result.value for result in results.in_force(ctx, 1)] == [42, 49]


def test_a_correction_is_questioned_too(admin, start):
    address = start(WEEKLY, check(35), check(42)) + "/results/1"
    assert questions(admin.send(address, "once", {"value": "490", "reason": "misread"}))


@pytest.mark.parametrize(
    ("name", "left"), [("#9", "1 2 4 5 6 7 8 10"), ("x", "1 2 4 5 6 7 8 9 10")]
)
def test_a_stray_name_is_questioned_and_leaves_the_other_boxes(admin, start, name, left):
    address = start(WEEKLY, {"specimen": "3", "value": 7})
    withdrawal = {"outcome": "withdrawn", "specimen": name, "value": "10"}
    page = admin.send(address + "/results/new", "once", withdrawal)
    assert f"“{name}” is none of them" in page.text
    admin.send(page, "once", {"vouched": questions(page)})
    assert boxes(admin.open(address + "/bench")) == left.split()


def test_a_change_of_unit_needs_a_reason_once_there_are_results(ctx, admin, start):
    address = start(TANK)
    admin.send(address + "/amend", "name", {"unit": "h"})
    admin.send(address + "/bench", "once", {"value": "100"})
    page = admin.send(address + "/amend", "name", {"unit": "days"})
    assert "why the unit changes" in page.fault("reason")
    assert campaigns.get(ctx, 1).plan.unit == "h"
    admin.send(page, "name", {"reason": "the log was in days"})
    run_due(ctx)
    assert "(amended)" in admin.open(address).text
