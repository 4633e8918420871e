import time
from datetime import UTC, datetime, timedelta

import pytest

from curtail.core.campaign.plan import Plan
from curtail.service.campaigns.reminders import falls_at
from curtail.workers.pool import run_due
from tests.stand_ins import LIFE

GOAL = {"type": "demonstrate", "at_least": 35}


@pytest.fixture(autouse=True)
def _no_forecasts(monkeypatch):
    monkeypatch.setattr("curtail.service.campaigns.forecasts.request", lambda *_: None)


def start(ctx, client, started, **changes):
    plan = LIFE | {"goal": GOAL, "started": started.isoformat()} | changes
    assert client.post("/api/v1/campaigns", json=plan).status_code == 201
    run_due(ctx)


def send(ctx, client, *results):
    assert client.post("/api/v1/campaigns/1/results", json=results).status_code == 201
    run_due(ctx)


def reminders(ctx, client):
    run_due(ctx)
    return [each["data"] for each in client.get("/api/v1/alerts?type=check.due").json["items"]]


def test_one_reminder_comes_when_a_check_would_end_the_test(ctx, client, later):
    start(ctx, client, ctx.now())
    later(days=34, hours=23)
    assert reminders(ctx, client) == []
    later(hours=1, minutes=1)
    [reminder] = reminders(ctx, client)
    assert reminder["check"]["at"] == pytest.approx(35)
    assert len(client.get("/api/v1/campaigns?check_due=true").json["items"]) == 1

    send(ctx, client, {"status": "intact", "value": 10})
    assert len(reminders(ctx, client)) == 1
    send(ctx, client, {"status": "intact", "value": reminder["check"]["at"]})
    assert client.get("/api/v1/campaigns/1").json["state"] == "decided"


def test_failures_move_the_reminder_without_a_flood(ctx, client, later):
    start(ctx, client, ctx.now() - timedelta(days=36))
    for day in (20, 25, 28, 30, 32, 33):
        send(ctx, client, {"value": day})
    send(ctx, client, {"status": "intact", "value": 36})
    assert len(reminders(ctx, client)) == 1
    until = client.get("/api/v1/campaigns/1").json["evaluation"]["next"]["stop_if_intact_until"]
    later(days=until - 36, seconds=1)
    assert [each["check"]["at"] for each in reminders(ctx, client)][1:] == [until]


@pytest.mark.parametrize(
    ("path", "body"), [("close", {}), ("results", {"status": "intact", "value": 40})]
)
def test_a_closed_or_decided_campaign_gets_none(ctx, client, later, path, body):
    start(ctx, client, ctx.now())
    assert client.post(f"/api/v1/campaigns/1/{path}", json=body).status_code < 300
    run_due(ctx)
    later(days=100)
    assert reminders(ctx, client) == []


def test_a_unit_that_is_no_time_is_pointed_out_once(ctx, client, later):
    start(ctx, client, ctx.now(), unit="cycles")
    send(ctx, client, {"value": 20})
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
