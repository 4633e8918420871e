"""In a rush, what raises no alert waits, and nothing else does."""

import pytest
from sqlalchemy.exc import OperationalError

from curtail.service import jobs
from curtail.service.campaigns import triage
from curtail.workers.pool import run, run_due
from tests.service.campaign import CHECK, Campaign

STOP = "decision.stop"


@pytest.fixture
def rush(monkeypatch):
    """Has every evaluation from then on find itself in a rush."""
    monkeypatch.setattr(triage, "_YIELDED_SECONDS", 0)
    return lambda: monkeypatch.setattr(triage, "RUSH", -1)


def revisions(client, ctx):
    """Each campaign's evaluated revision, once the due jobs are done."""
    run_due(ctx)
    listed = client.get("/api/v1/campaigns").json["items"]
    return [each["evaluated_revision"] for each in reversed(listed)]


def stopped(client):
    alerts = client.get("/api/v1/alerts").json["items"]
    return sorted(each["data"]["campaign"]["id"] for each in alerts if each["type"] == STOP)


@pytest.fixture
def queued(client, ctx, later, rush):
    """Four campaigns that wait their turn in a rush. The third has its answer."""
    campaigns = [Campaign(client, name=f"Tank {number}") for number in range(4)]
    run_due(ctx)
    rush()
    for campaign, result in zip(
        campaigns, ({"value": 26},) * 2 + (CHECK, {"value": 27}), strict=True
    ):
        campaign.send(result)
        later(milliseconds=1)
    return campaigns


def test_one_job_sorts_those_behind_it(client, ctx, queued, later):
    run(ctx, jobs.claim(ctx, "evaluate"))
    left = jobs.claim(ctx, "evaluate")
    assert (left.kind, left.subject, jobs.claim(ctx, "evaluate")) == (
        "announce",
        queued[2].id,
        None,
    )
    run(ctx, left)
    assert (revisions(client, ctx), stopped(client)) == ([0, 0, 1, 0], [queued[2].id])
    later(seconds=5)
    assert revisions(client, ctx) == [1, 1, 1, 1]


def test_a_campaign_is_glanced_at_by_its_own_plan(client, ctx, later, rush):
    goals = [{"type": "demonstrate", "at_least": days} for days in (50, 50, 35, 50)]
    campaigns = [Campaign(client, goal=goal) for goal in goals]
    run_due(ctx)
    rush()
    for campaign in campaigns:
        campaign.send(CHECK)
    assert (revisions(client, ctx), stopped(client)) == ([0, 0, 1, 0], [campaigns[2].id])


def test_a_result_that_comes_during_a_glance_at_many_gets_its_own(client, ctx, queued, during):
    during("unchanged", lambda: during("unchanged", lambda: queued[3].send(CHECK)))
    assert revisions(client, ctx) == [0, 0, 1, 2]
    assert stopped(client) == [queued[2].id, queued[3].id]


def test_a_glance_that_fails_keeps_no_campaign_from_its_alert(client, ctx, queued, during):
    during("unchanged", lambda: during("unchanged", lambda: 1 / 0))
    assert (revisions(client, ctx), stopped(client)) == ([0, 1, 1, 1], [queued[2].id])
    assert jobs.failing(ctx) == []


def test_jobs_taken_on_together_are_handed_back_if_the_database_fails(client, ctx, queued, during):
    def lost():
        raise OperationalError("SELECT", None, ConnectionError())

    during("unchanged", lambda: during("unchanged", lost))
    run_due(ctx)
    assert stopped(client) == [queued[2].id]
    assert [each.subject for each in jobs.failing(ctx)] == [queued[0].id]


def test_jobs_taken_on_together_outlive_their_worker(client, ctx, queued, later):
    dying = triage._BATCH.claimed(ctx)
    assert len(dying.__enter__()) == len(queued)
    assert revisions(client, ctx) == [0, 0, 0, 0]
    later(seconds=ctx.settings.lease_seconds + 1)
    run_due(ctx)
    assert stopped(client) == [queued[2].id]
    dying.__exit__(None, None, None)


@pytest.mark.parametrize("small", ["_SMALL_PLAN", "_SMALL_LOG"])
def test_a_large_campaign_holds_up_no_glance_at_many(client, ctx, small):
    many = range(triage._SMALL_LOG + 1)
    roster = [{"specimen": f"specimen {each}"} for each in many]
    fixed = {
        "goal": {"type": "fixed"},
        "specimens": roster if small == "_SMALL_PLAN" else len(many),
    }
    large, little = Campaign(client, **fixed), Campaign(client)
    if small == "_SMALL_LOG":
        large.send([{"specimen": str(each), "value": each + 1} for each in many])
    with triage._BATCH.claimed(ctx) as taken:
        assert [job.subject for job in taken] == [little.id]


def test_in_a_rush_only_what_raises_no_alert_waits(client, ctx, later, rush):
    quiet, deciding = Campaign(client), Campaign(client)
    run_due(ctx)
    rush()

    quiet.send({"value": 26})
    deciding.send(CHECK)
    assert revisions(client, ctx) == [0, 1]
    deciding.send(CHECK | {"void": True, "reason": "the wrong tank"})
    assert revisions(client, ctx) == [0, 2]
    assert [alert["type"] for alert in client.get("/api/v1/alerts").json["items"]].count(STOP) == 1
    later(seconds=5)
    assert revisions(client, ctx) == [1, 2]


def test_what_is_put_off_while_its_campaign_catches_up_is_not_left_behind(
    client, ctx, later, rush, during
):
    campaign = Campaign(client)
    run_due(ctx)
    rush()

    def put_off(value):
        campaign.send({"value": value})
        run(ctx, jobs.claim(ctx, "evaluate"))

    def caught_up():
        later(seconds=5)
        run_due(ctx)
        return client.get("/api/v1/campaigns").json["items"][0]["evaluated_revision"]

    put_off(26)
    put_off(27)
    during("evaluate", lambda: put_off(28))
    assert (caught_up(), caught_up()) == (2, 3)


def test_a_forecast_waits_for_the_end_of_a_rush(client, ctx, later, monkeypatch):
    campaign = Campaign(client)
    campaign.send([{"value": value} for value in (26, 29, 30, 31, 33)])
    run_due(ctx)

    def stale_after_a_while():
        later(minutes=1)
        run_due(ctx)
        return client.get(f"/api/v1/campaigns/{campaign.id}/forecast").json["stale"]

    with monkeypatch.context() as busy:
        busy.setattr(triage, "_IDLE", -1)
        assert stale_after_a_while()
    assert not stale_after_a_while()


@pytest.mark.parametrize(
    ("result", "lane"),
    [
        ({"specimen": "a", "value": 45}, "catch-up"),
        ({"specimen": "a", "value": 20}, "evaluate"),
        ({"specimen": "a", "value": 45, "after": 40}, "evaluate"),
        (CHECK | {"void": True, "reason": "the wrong tank"}, "evaluate"),
    ],
)
def test_after_a_verdict_only_what_could_take_it_back_is_urgent(client, ctx, result, lane):
    campaign = Campaign(client)
    campaign.send(CHECK)
    assert campaign.verdict() == "pass"
    assert campaign.send(result).status_code == 201
    assert jobs.due_lanes(ctx) == [lane]
    assert campaign.evaluated()
