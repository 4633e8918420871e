"""A calibration says how far it has come, and stops when no campaign needs it."""

import itertools

import pytest

from curtail.service import simulation
from curtail.service.api import waiting
from curtail.service.campaigns import calibrations
from curtail.workers.pool import run_due

GOAL = {"type": "demonstrate", "at_least": 100, "confidence": 0.937}
COSTLY = {"name": "Large", "kind": "life", "specimens": 21, "goal": GOAL}


@pytest.fixture
def database_url(sqlite_url, monkeypatch):
    monkeypatch.setattr(simulation, "WATCH_SECONDS", 0)
    monkeypatch.setattr(calibrations, "SMALL_SECONDS", 0.1)
    return sqlite_url


def at_the_second_look(monkeypatch, act):
    looks, watch = itertools.count(1), calibrations._watch

    def watched(*given):
        if next(looks) == 2:
            act()
        return watch(*given)

    monkeypatch.setattr(calibrations, "_watch", watched)


def test_closing_an_empty_campaign_ends_its_calibration(ctx, client, monkeypatch):
    created, seen = client.post("/api/v1/campaigns", json=COSTLY).json, {}
    assert created["calibrating"]["seconds"] > 0.1
    assert created["calibrating"]["progress"] == 0

    def close():
        seen.update(client.get("/api/v1/campaigns/1").json, page=client.get("/campaigns/1").text)
        client.post("/api/v1/campaigns/1/close")

    at_the_second_look(monkeypatch, close)
    run_due(ctx)
    assert 0 < seen["calibrating"]["progress"] < 1
    assert f'value="{seen["calibrating"]["progress"]}"></progress>' in seen["page"]
    closed = client.get("/api/v1/campaigns/1").json
    assert (closed["calibrating"], closed["evaluation"]) == (None, None)

    late = {"value": 90, "reason": "found in the notebook"}
    assert client.post("/api/v1/campaigns/1/results", json=late).status_code == 201
    assert client.get("/api/v1/campaigns/1").json["calibrating"]["progress"] == 0


def test_an_amendment_ends_the_calibration_of_the_old_plan(ctx, client, monkeypatch):
    client.post("/api/v1/campaigns", json=COSTLY)
    change = {"plan": {"name": "Small", "kind": "measurement"}}
    at_the_second_look(
        monkeypatch, lambda: client.post("/api/v1/campaigns/1/amendments", json=change)
    )
    run_due(ctx)
    assert client.get("/api/v1/campaigns/1").json["evaluated_revision"] == 1


def test_an_analysis_stops_when_its_sender_has_gone(client):
    gone = {"waitress.client_disconnected": lambda: True}
    body = {"plan": COSTLY, "results": []}
    assert client.post("/api/v1/analyses", json=body, environ_overrides=gone).status_code == 503


@pytest.mark.parametrize(
    "callers", [["admin-token"] * waiting.MOST_WAITING_OF_ONE, range(waiting.MOST_WAITING)]
)
def test_beyond_the_limit_only_what_would_wait_is_refused(client, callers):
    for ticket, who in enumerate(callers):
        client.application.extensions["curtail.waiting"].enter(ticket, who)
    refused = client.post("/api/v1/analyses", json={"plan": COSTLY, "results": []})
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "5")
    assert client.post("/api/v1/analyses", data=b" " * 2**21).status_code == 429
    quick = {"plan": {"kind": "measurement"}, "results": [{"value": 1}]}
    assert client.post("/api/v1/analyses", json=quick).status_code == 200
