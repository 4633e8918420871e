import threading
import time
from queue import Queue

import pytest

from curtail.cli._demo.stage import eventually
from curtail.service import jobs
from curtail.service.jobs import Lane, Task
from curtail.workers import pool
from curtail.workers.pool import THREADS, WorkerPool, run_due

PATIENCE = 60


@pytest.fixture
def work(ctx, monkeypatch):
    """`work(lane, function, subjects)` asks for jobs that call the function."""
    table = {}
    monkeypatch.setattr(pool, "handlers", lambda: table)

    def ask(lane, function, subjects=(1,)):
        table[lane] = lambda ctx, subject: function(subject) and None
        with ctx.writing() as session:
            for subject in subjects:
                Task(lane, lane).request(session, subject, ctx.now())

    return ask


@pytest.fixture
def unswept(ctx):
    """A pool that works only when it is woken."""
    ctx.settings.sweep_seconds = ctx.settings.lease_seconds = 3600
    swept = threading.Event()
    with WorkerPool(ctx, swept.set) as hands:
        ctx.wake = hands.wake
        assert swept.wait(PATIENCE)
        yield hands


def test_every_lane_has_threads():
    assert set(THREADS) == set(Lane.__args__)


def test_a_job_that_raises_is_kept_and_waits_longer_each_time(ctx, work, later):
    runs = []

    def fails_thrice(_):
        runs.append(ctx.now())
        assert len(runs) > 3

    work("study", fails_thrice)
    run_due(ctx)
    assert [job.error for job in jobs.failing(ctx)] == ["AssertionError"]
    for _ in range(15):
        later(seconds=2)
        run_due(ctx)
    assert [(run - runs[0]).seconds for run in runs] == [0, 2, 6, 14]
    assert jobs.failing(ctx) == []


def test_one_call_sets_a_thread_on_each_of_its_jobs(work, unswept):
    together = threading.Barrier(6, timeout=PATIENCE)
    work("deliver", lambda _: together.wait(), range(5))
    together.wait()
    assert not together.broken


def test_evaluations_take_turns_while_they_are_quick(work, unswept, monkeypatch):
    monkeypatch.setattr(pool, "_SLOW_SECONDS", PATIENCE)
    alone, seen = threading.Lock(), Queue()

    def evaluate(_):
        seen.put(was_alone := alone.acquire(blocking=False))
        time.sleep(0.01)
        if was_alone:
            alone.release()

    work("evaluate", evaluate, range(20))
    assert all(seen.get(timeout=PATIENCE) for _ in range(20))


def test_a_slow_evaluation_holds_up_no_other(work, unswept):
    together = threading.Barrier(THREADS["evaluate"] + 1, timeout=PATIENCE)
    work("evaluate", lambda _: together.wait(), range(THREADS["evaluate"]))
    together.wait()
    assert not together.broken


def test_no_call_is_lost_however_it_falls(work, unswept):
    done = Queue()
    for subject in range(60):  # each comes just as the lane's only thread is leaving
        work("forecast", done.put, [subject])
        assert done.get(timeout=PATIENCE) == subject


def test_full_lanes_hold_up_no_other(work, unswept):
    free, started, done = threading.Event(), Queue(), Queue()
    try:
        for lane in ("study", "calibrate", "calibrate-long", "forecast"):
            work(lane, lambda subject: (started.put(subject), free.wait(PATIENCE)), range(10))
            for _ in range(THREADS[lane]):
                started.get(timeout=PATIENCE)
        for lane in ("evaluate", "deliver"):
            work(lane, done.put)
            assert done.get(timeout=PATIENCE) == 1
        assert started.empty()
    finally:
        free.set()


def test_the_sweep_finds_a_job_keeps_its_lease_and_a_stop_hands_it_back(ctx, work, later):
    ctx.settings.lease_seconds = 0.1
    free, started = threading.Event(), Queue()
    work("study", lambda subject: (started.put(subject), free.wait(PATIENCE)))

    def leased_until():
        with ctx.reading() as session:
            return session.query(jobs.JobRow.leased_until).scalar()

    try:
        with WorkerPool(ctx, grace=0):
            assert started.get(timeout=PATIENCE) == 1
            for _ in range(3):
                before = leased_until()
                later(seconds=0.09)
                eventually(lambda before=before: leased_until() > before, "a renewal")
            assert started.empty()
        assert jobs.claim(ctx, "study").subject == 1
    finally:
        free.set()
