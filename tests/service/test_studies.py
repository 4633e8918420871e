"""Stored studies: their jobs, their progress, and what happens to them when things go wrong."""

import os
import signal
import subprocess
import sys
from datetime import timedelta

import pytest
from sqlalchemy import func, select

from curtail.core.studies import study
from curtail.service import jobs, studies
from curtail.service.storage.tables.studies import PartRow
from curtail.workers.crew import run, run_due

PLAN = {"name": "mix", "kind": "life", "specimens": 6, "goal": {"type": "fixed", "failures": 4}}
SHORT = {"type": "rehearsal", "plan": PLAN, "truth": {"mu": 48, "sigma": 12}, "runs": 100}
LONG = SHORT | {"runs": 15_000}  # six parts

# A worker that is killed in the middle of the part that it has taken.
DOOMED = """
import os, signal, sys
from curtail.core.studies import rehearsing
from curtail.service.lab import Lab
from curtail.service.settings import Settings
from curtail.workers.crew import run_due
rehearsing.course_of = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
run_due(Lab.open(Settings(database_url=sys.argv[1])))
"""


def step(lab, times=1):
    for _ in range(times):
        run(lab, jobs.claim(lab, "study"))


def later(lab, **delta):
    then = lab.now() + timedelta(**delta)
    lab.now = lambda: then


def parts_kept(lab):
    with lab.reading() as session:
        return session.scalar(select(func.count(PartRow.id)))


def test_a_posted_study_ends_with_the_answer_that_python_gives(lab, client):
    posted = client.post("/api/v1/studies", json=LONG)
    assert (posted.status_code, posted.json["state"], posted.json["result"]) == (
        201,
        "queued",
        None,
    )
    shares = []
    while job := jobs.claim(lab, "study"):
        run(lab, job)
        shares.append(client.get(f"/api/v1/studies/{posted.json['id']}").json["progress"])
    assert shares == sorted(shares)
    assert len(set(shares)) > 6
    [found] = client.get("/api/v1/studies").json["items"]
    assert (found["state"], found["progress"]) == ("done", 1)
    assert found["result"] == study(LONG).to_dict()
    assert studies.get(lab, found["id"]).findings.summary == found["result"]["summary"]
    assert parts_kept(lab) == 0


def test_workers_share_a_study_and_may_finish_in_any_order(lab, monkeypatch):
    stored = studies.create(lab, LONG, "me")
    step(lab, 3)
    keep, at_once = studies._keep, []

    def let_another_worker_overtake(*arguments):
        at_once.append(arguments[2])
        if job := jobs.claim(lab, "study"):
            run(lab, job)
        assert len(at_once) == 6
        keep(*arguments)

    monkeypatch.setattr(studies, "_keep", let_another_worker_overtake)
    run_due(lab)
    assert studies.get(lab, stored.id).result == study(LONG).to_dict()


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_killed_workers_part_is_redone_with_the_same_answer(lab, database_url):
    stored = studies.create(lab, LONG, "me")
    step(lab, 5)
    worker = subprocess.run([sys.executable, "-c", DOOMED, database_url], timeout=120, check=False)
    assert worker.returncode == -signal.SIGKILL
    run_due(lab)
    assert studies.get(lab, stored.id).state == "running"
    later(lab, seconds=lab.settings.lease_seconds + 1)
    jobs.recover(lab)
    run_due(lab)
    assert studies.get(lab, stored.id).result == study(LONG).to_dict()


def test_a_study_that_keeps_killing_its_workers_is_shown_as_failed(lab):
    stored = studies.create(lab, SHORT, "me")
    step(lab)
    for _ in range(2 * jobs.MOST_DEATHS):
        jobs.claim(lab, "study")
        later(lab, days=1)
        jobs.recover(lab)
    found = studies.get(lab, stored.id)
    assert (found.state, "dying" in found.error) == ("failed", True)


def test_a_short_study_does_not_wait_for_a_long_one(lab):
    long = studies.create(lab, SHORT | {"runs": 1_000_000}, "me")
    step(lab, 4)
    short = studies.create(lab, SHORT, "me")
    step(lab, 10)
    assert studies.get(lab, short.id).state == "done"
    assert studies.get(lab, long.id).progress < 0.2


def test_cancelling_stops_the_work_and_leaves_an_ended_study_alone(lab, client):
    done = studies.create(lab, SHORT, "me")
    run_due(lab)
    stored = studies.create(lab, LONG, "me")
    step(lab, 4)
    assert client.post(f"/api/v1/studies/{stored.id}/cancel").json["state"] == "cancelled"
    run_due(lab)
    found = studies.get(lab, stored.id)
    assert (found.state, found.result, parts_kept(lab)) == ("cancelled", None, 0)
    assert client.post(f"/api/v1/studies/{done.id}/cancel").json["state"] == "done"
    assert client.post("/api/v1/studies/99/cancel").status_code == 404


def test_a_fault_ends_the_study_instead_of_being_retried_for_ever(lab, monkeypatch):
    monkeypatch.setattr("curtail.core.studies.rehearsing.course_of", lambda *_: 1 / 0)
    stored = studies.create(lab, LONG, "me")
    run_due(lab)
    found = studies.get(lab, stored.id)
    assert (found.state, "log" in found.error, parts_kept(lab)) == ("failed", True, 0)


def test_refusals_come_at_once_and_store_nothing(lab, client, monkeypatch):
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
