"""Stored studies: their jobs, their progress, and what happens to them when things go wrong."""

import os
import signal
import subprocess
import sys
from datetime import timedelta

import pytest
from sqlalchemy import func, select

from curtail.core.planning import study
from curtail.service import jobs, studies
from curtail.service.storage.tables.studies import PartRow
from curtail.workers.pool import run, run_due

PLAN = {"name": "mix", "kind": "life", "specimens": 6, "goal": {"type": "fixed", "failures": 4}}
SHORT = {"type": "rehearsal", "plan": PLAN, "truth": {"mu": 48, "sigma": 12}, "runs": 100}
LONG = SHORT | {"runs": 15_000}  # six parts

# A worker that is killed in the middle of the part that it has taken.
DOOMED = """
import os, signal, sys
from curtail.core.planning import simulation
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.workers.pool import run_due
simulation.rule_for = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
run_due(AppContext.open(Settings(database_url=sys.argv[1])))
"""


def step(ctx, times=1):
    for _ in range(times):
        run(ctx, jobs.claim(ctx, "study"))


def later(ctx, **delta):
    then = ctx.now() + timedelta(**delta)
    ctx.now = lambda: then


def parts_kept(ctx):
    with ctx.reading() as session:
        return session.scalar(select(func.count(PartRow.id)))


def test_a_posted_study_ends_with_the_answer_that_python_gives(ctx, client):
    posted = client.post("/api/v1/studies", json=LONG)
    assert (posted.status_code, posted.json["state"], posted.json["result"]) == (
        201,
        "queued",
        None,
    )
    shares = []
    while job := jobs.claim(ctx, "study"):
        run(ctx, job)
        shares.append(client.get(f"/api/v1/studies/{posted.json['id']}").json["progress"])
    assert shares == sorted(shares)
    assert len(set(shares)) > 6
    [found] = client.get("/api/v1/studies").json["items"]
    assert (found["state"], found["progress"]) == ("done", 1)
    assert found["result"] == study(LONG).to_dict()
    assert studies.get(ctx, found["id"]).findings.summary == found["result"]["summary"]
    assert parts_kept(ctx) == 0


def test_workers_share_a_study_and_may_finish_in_any_order(ctx, monkeypatch):
    stored = studies.create(ctx, LONG, "me")
    step(ctx, 3)
    keep, at_once = studies._keep, []

    def let_another_worker_overtake(*arguments):
        at_once.append(arguments[2])
        if job := jobs.claim(ctx, "study"):
            run(ctx, job)
        assert len(at_once) == 6
        keep(*arguments)

    monkeypatch.setattr(studies, "_keep", let_another_worker_overtake)
    run_due(ctx)
    assert studies.get(ctx, stored.id).result == study(LONG).to_dict()


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_killed_workers_part_is_redone_with_the_same_answer(ctx, database_url):
    stored = studies.create(ctx, LONG, "me")
    step(ctx, 5)
    worker = subprocess.run([sys.executable, "-c", DOOMED, database_url], timeout=120, check=False)
    assert worker.returncode == -signal.SIGKILL
    run_due(ctx)
    assert studies.get(ctx, stored.id).state == "running"
    later(ctx, seconds=ctx.settings.lease_seconds + 1)
    jobs.recover(ctx)
    run_due(ctx)
    assert studies.get(ctx, stored.id).result == study(LONG).to_dict()


def test_a_study_that_keeps_killing_its_workers_is_shown_as_failed(ctx):
    stored = studies.create(ctx, SHORT, "me")
    step(ctx)
    for _ in range(2 * jobs.MOST_DEATHS):
        jobs.claim(ctx, "study")
        later(ctx, days=1)
        jobs.recover(ctx)
    found = studies.get(ctx, stored.id)
    assert (found.state, "dying" in found.error) == ("failed", True)


def test_a_short_study_does_not_wait_for_a_long_one(ctx):
    long = studies.create(ctx, SHORT | {"runs": 1_000_000}, "me")
    step(ctx, 4)
    short = studies.create(ctx, SHORT, "me")
    step(ctx, 10)
    assert studies.get(ctx, short.id).state == "done"
    assert studies.get(ctx, long.id).progress < 0.2


def test_cancelling_stops_the_work_and_leaves_an_ended_study_alone(ctx, client):
    done = studies.create(ctx, SHORT, "me")
    run_due(ctx)
    stored = studies.create(ctx, LONG, "me")
    step(ctx, 4)
    assert client.post(f"/api/v1/studies/{stored.id}/cancel").json["state"] == "cancelled"
    run_due(ctx)
    found = studies.get(ctx, stored.id)
    assert (found.state, found.result, parts_kept(ctx)) == ("cancelled", None, 0)
    assert client.post(f"/api/v1/studies/{done.id}/cancel").json["state"] == "done"
    assert client.post("/api/v1/studies/99/cancel").status_code == 404


def test_a_fault_ends_the_study_instead_of_being_retried_for_ever(ctx, monkeypatch):
    monkeypatch.setattr("curtail.core.planning.simulation.rule_for", lambda *_: 1 / 0)
    stored = studies.create(ctx, LONG, "me")
    run_due(ctx)
    found = studies.get(ctx, stored.id)
    assert (found.state, "log" in found.error, parts_kept(ctx)) == ("failed", True, 0)


def test_refusals_come_at_once_and_store_nothing(ctx, client, monkeypatch):
    for spec, field in (
        ({"type": "guess"}, "type"),
        (SHORT | {"runs": 10**7}, "runs"),
        (SHORT | {"truth": {"mu": 48}}, "truth.sigma"),
    ):
        refusal = client.post("/api/v1/studies", json=spec)
        assert (refusal.status_code, field in refusal.text) == (422, True)
    assert client.get("/api/v1/studies").json["items"] == []
    monkeypatch.setattr(studies, "MOST_UNFINISHED", 1)
    assert [client.post("/api/v1/studies", json=SHORT).status_code for _ in "ab"] == [201, 409]
