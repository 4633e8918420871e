from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta

from curtail.service import jobs
from curtail.service.jobs import Task

TASK = Task("test", "study")


def ask(ctx, *subjects, **delay):
    with ctx.writing() as session:
        for subject in subjects:
            TASK.request(session, subject, ctx.now() + timedelta(**delay))


def claim(ctx):
    jobs.recover(ctx)
    return jobs.claim(ctx, "study")


def test_a_job_exists_and_wakes_workers_only_once_its_transaction_commits(ctx):
    woken = []
    ctx.wake = lambda lane: woken.append((lane, jobs.due_lanes(ctx)))
    with suppress(OSError), ctx.writing() as session:
        TASK.request(session, 1, ctx.now())
        raise OSError
    ask(ctx, 2, hours=1)
    assert (woken, claim(ctx)) == ([], None)
    ask(ctx, 3)
    assert woken == [("study", ["study"])]


def test_requests_share_a_job_which_is_due_at_the_soonest_and_taken_in_turn(ctx, later):
    ask(ctx, 1, seconds=30)
    ask(ctx, 2, seconds=20)
    ask(ctx, 1, seconds=10)
    ask(ctx, 1, seconds=40)
    later(seconds=25)
    assert jobs.claim(ctx, "deliver") is None
    assert (claim(ctx).subject, claim(ctx).subject, claim(ctx)) == (1, 2, None)


def test_a_request_during_a_run_brings_another_run_at_its_own_time(ctx, later):
    ask(ctx, 1)
    job = claim(ctx)
    ask(ctx, 1, seconds=5)
    jobs.release(ctx, job, None)
    assert claim(ctx) is None
    later(seconds=5)
    job = claim(ctx)
    ask(ctx, 1)
    assert claim(ctx) is None  # never two runs at once
    jobs.release(ctx, job, ctx.now() + timedelta(hours=1))
    jobs.release(ctx, claim(ctx), None)
    later(days=1)
    assert claim(ctx) is None


def test_a_job_kept_for_later_is_not_put_off_by_a_later_request(ctx, later):
    ask(ctx, 1)
    jobs.release(ctx, claim(ctx), ctx.now() + timedelta(seconds=5))
    ask(ctx, 1, hours=1)
    later(seconds=5)
    assert claim(ctx).subject == 1


def test_a_lease_lasts_while_it_is_renewed_and_a_lapsed_one_is_void(ctx, later):
    lease = ctx.settings.lease_seconds
    ask(ctx, 1)
    first = claim(ctx)
    for _ in range(3):
        later(seconds=0.9 * lease)
        assert claim(ctx) is None
        jobs.renew(ctx, [first.lease])
    later(seconds=1.1 * lease)
    second = claim(ctx)
    assert (second.subject, second.attempts) == (1, 2)
    jobs.release(ctx, first, None)  # the first worker was only slow
    jobs.release(ctx, second, ctx.now())
    assert claim(ctx).subject == 1


def test_a_job_that_kills_its_workers_is_set_aside_until_someone_retries_it(ctx, later):
    ask(ctx, 1)
    runs = []
    for minute in range(60):
        runs += [minute] if claim(ctx) else []
        later(minutes=1)
    assert len(runs) == jobs.MOST_DEATHS
    assert runs[:3] == [0, 1, 2]
    assert runs[-1] - runs[-2] > 8
    later(days=1000)
    assert claim(ctx) is None
    [failing] = jobs.failing(ctx)
    assert (failing.error, failing.next_try) == ("its worker died", None)
    with ctx.reading() as session:
        assert TASK.abandoned(session, 1)
    assert jobs.retry(ctx) == 1
    jobs.release(ctx, claim(ctx), None)
    assert jobs.failing(ctx) == []


def test_a_stream_of_requests_does_not_make_a_killing_job_loop(ctx, later):
    runs = 0
    for _ in range(50):
        ask(ctx, 1)
        runs += claim(ctx) is not None
        later(minutes=1)
    assert runs == jobs.MOST_DEATHS


def test_workers_at_the_same_moment_never_share_a_job(ctx):
    ask(ctx, *range(40))
    with ThreadPoolExecutor(8) as workers:
        claimed = workers.map(lambda _: jobs.claim(ctx, "study"), range(48))
    assert sorted(job.subject for job in claimed if job) == list(range(40))


def test_requests_in_any_order_and_renewals_never_deadlock(ctx):
    ask(ctx, *range(6))
    leases = [claim(ctx).lease for _ in range(6)]

    def busy(way):
        for _ in range(15):
            ask(ctx, *range(6)[::way])
            jobs.renew(ctx, leases)

    with ThreadPoolExecutor(4) as workers:
        assert len(list(workers.map(busy, [1, -1, 1, -1]))) == 4
