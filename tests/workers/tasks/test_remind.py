import time
from datetime import UTC, datetime, timedelta

import pytest

from curtail.core.plan import Plan
from curtail.service.reminders import falls_at
from curtail.workers.crew import run_due
from tests.stand_ins import LIFE

GOAL = {"type": "demonstrate", "at_least": 35}


@pytest.fixture(autouse=True)
def _no_forecasts(monkeypatch):
    monkeypatch.setattr("curtail.service.forecasts.request", lambda *_: None)


def start(lab, client, started, **changes):
    plan = LIFE | {"goal": GOAL, "started": started.isoformat()} | changes
    assert client.post("/api/v1/campaigns", json=plan).status_code == 201
    run_due(lab)


def send(lab, client, *results):
    assert client.post("/api/v1/campaigns/1/results", json=results).status_code == 201
    run_due(lab)


def reminders(lab, client):
    run_due(lab)
    return [each["data"] for each in client.get("/api/v1/alerts?type=check.due").json["items"]]


def test_one_reminder_comes_when_a_check_would_end_the_test(lab, client, later):
    start(lab, client, lab.now())
    later(days=34, hours=23)
    assert reminders(lab, client) == []
    later(hours=1, minutes=1)
    [reminder] = reminders(lab, client)
    assert reminder["check"]["at"] == pytest.approx(35)
    assert len(client.get("/api/v1/campaigns?check_due=true").json["items"]) == 1

    send(lab, client, {"status": "intact", "value": 10})
    assert len(reminders(lab, client)) == 1
    send(lab, client, {"status": "intact", "value": reminder["check"]["at"]})
    assert client.get("/api/v1/campaigns/1").json["state"] == "decided"


def test_failures_move_the_reminder_without_a_flood(lab, client, later):
    start(lab, client, lab.now() - timedelta(days=36))
    for day in (20, 25, 28, 30, 32, 33):
        send(lab, client, {"value": day})
    send(lab, client, {"status": "intact", "value": 36})
    assert len(reminders(lab, client)) == 1
    until = client.get("/api/v1/campaigns/1").json["evaluation"]["next"]["stop_if_intact_until"]
    later(days=until - 36, seconds=1)
    assert [each["check"]["at"] for each in reminders(lab, client)][1:] == [until]


@pytest.mark.parametrize(
    ("path", "body"), [("close", {}), ("results", {"status": "intact", "value": 40})]
)
def test_a_closed_or_decided_campaign_gets_none(lab, client, later, path, body):
    start(lab, client, lab.now())
    assert client.post(f"/api/v1/campaigns/1/{path}", json=body).status_code < 300
    run_due(lab)
    later(days=100)
    assert reminders(lab, client) == []


def test_a_unit_that_is_no_time_is_pointed_out_once(lab, client, later):
    start(lab, client, lab.now(), unit="cycles")
    send(lab, client, {"value": 20})
    [alert] = client.get("/api/v1/alerts").json["items"]
    assert alert["data"]["warning"]["code"] == "no-reminders"


def test_a_bare_start_is_in_the_local_time(monkeypatch):
    plan = Plan.parse(LIFE | {"started": "2026-01-01", "unit": "Hours"})
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        found = falls_at(plan, 1.5)
    time.tzset()
    assert found == datetime(2026, 1, 1, 6, 30, tzinfo=UTC)
    assert falls_at(plan, 1e50) is None
