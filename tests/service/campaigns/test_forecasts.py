"""Forecasts of stored campaigns: when they are made, and the one warning that they raise."""

from datetime import timedelta

import pytest

from curtail.service import jobs
from curtail.service.campaigns import forecasts
from curtail.workers.pool import run, run_due

GOAL = {"type": "demonstrate", "at_least": 35}
PLAN = {"name": "mix", "kind": "life", "unit": "days", "specimens": 20, "goal": GOAL}
POOR = [{"value": age} for age in (12, 20, 22, 25, 26, 28, 30)]


def settle(ctx):
    """Do what is due now, and then the forecasts."""
    run_due(ctx)
    then = ctx.now() + timedelta(hours=1)
    ctx.now = lambda: then
    run_due(ctx)


def started(client, results=()):
    url = f"/api/v1/campaigns/{client.post('/api/v1/campaigns', json=PLAN).json['id']}"
    if results:
        assert client.post(f"{url}/results", json=results).status_code < 300
    return url


def warnings(client):
    alerts = client.get("/api/v1/alerts").json["items"]
    return [alert["data"] for alert in alerts if alert["type"] == "campaign.warning"]


def test_a_forecast_follows_the_results_and_ends_with_the_test(ctx, client):
    url = started(client)
    assert "on its way" in client.get(f"{url}/forecast").json["reason"]
    settle(ctx)
    assert client.get(f"{url}/forecast").json["reason"] == "A forecast needs the first result."
    client.post(f"{url}/results", json={"status": "intact", "value": 30})
    assert client.get(f"{url}/forecast").json["stale"]
    settle(ctx)
    found = client.get(f"{url}/forecast").json
    assert (found["revision"], found["stale"], found["reason"]) == (1, False, None)
    assert found["forecast"]["verdicts"]["pass"] > 0.85
    assert found["forecast"]["end"]["p50"] == 35
    client.post(f"{url}/results", json={"status": "intact", "value": 40})
    settle(ctx)
    found = client.get(f"{url}/forecast").json
    assert (found["forecast"], "decided" in found["reason"], warnings(client)) == (None, True, [])
    assert client.get("/api/v1/campaigns/99/forecast").status_code == 404


def test_an_unlikely_pass_is_warned_of_once_and_is_no_verdict(ctx, client):
    url = started(client, POOR)
    settle(ctx)
    client.post(f"{url}/results", json={"value": 32})
    settle(ctx)
    assert client.get(f"{url}/forecast").json["forecast"]["warnings"]
    [alert] = warnings(client)
    assert (alert["warning"]["code"], alert["revision"]) == ("pass-unlikely", 1)
    assert (alert["decision"]["verdict"], client.get(url).json["state"]) == (None, "running")


def test_a_campaign_closed_while_it_is_forecast_gets_no_warning(ctx, client, monkeypatch):
    url, forecast, made = started(client, POOR), forecasts.forecast, []

    def close_meanwhile(*arguments):
        client.post(f"{url}/close", json={})
        made.append(forecast(*arguments))
        return made[0]

    monkeypatch.setattr(forecasts, "forecast", close_meanwhile)
    settle(ctx)
    assert made[0].warnings
    assert warnings(client) == []


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_busy_campaigns_take_turns_within_the_share(ctx, client, monkeypatch):
    urls, forecast, made = [started(client) for _ in range(6)], forecasts.forecast, []
    start, seconds = ctx.now(), 0.5

    def costly(*arguments):
        made.append(ctx.now())
        return forecast(*arguments, runs=20)

    monkeypatch.setattr(forecasts, "forecast", costly)
    monkeypatch.setattr(forecasts, "thread_time", lambda: seconds * len(made))
    for tick in range(1, 21):
        ctx.now = lambda tick=tick: start + timedelta(seconds=10 * tick)
        for url in urls:
            client.post(f"{url}/results", json={"status": "intact", "value": tick})
        for lane in ("evaluate", "calibrate", "evaluate", "forecast"):
            while job := jobs.claim(ctx, lane):
                run(ctx, job)
    assert len(made) * seconds <= forecasts.SHARE * 200 + len(urls) * seconds
    assert all(client.get(f"{url}/forecast").json["revision"] > 10 for url in urls)
