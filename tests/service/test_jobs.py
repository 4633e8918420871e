from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta

from curtail.service import jobs
from curtail.service.jobs import Task

TASK = Task("test", "study")


def ask(lab, *subjects, **delay):
    with lab.writing() as session:
        for subject in subjects:
            TASK.request(session, subject, lab.now() + timedelta(**delay))


def claim(lab):
    jobs.recover(lab)
    return jobs.claim(lab, "study")


def test_a_job_exists_and_wakes_workers_only_once_its_transaction_commits(lab):
    woken = []
    lab.wake = lambda lane: woken.append((lane, jobs.due_lanes(lab)))
    with suppress(OSError), lab.writing() as session:
        TASK.request(session, 1, lab.now())
        raise OSError
    ask(lab, 2, hours=1)
    assert (woken, claim(lab)) == ([], None)
    ask(lab, 3)
    assert woken == [("study", ["study"])]


def test_requests_share_a_job_which_is_due_at_the_soonest_and_taken_in_turn(lab, later):
    ask(lab, 1, seconds=30)
    ask(lab, 2, seconds=20)
    ask(lab, 1, seconds=10)
    ask(lab, 1, seconds=40)
    later(seconds=25)
    assert jobs.claim(lab, "deliver") is None
    assert (claim(lab).subject, claim(lab).subject, claim(lab)) == (1, 2, None)


def test_a_request_during_a_run_brings_another_run_at_its_own_time(lab, later):
    ask(lab, 1)
    job = claim(lab)
    ask(lab, 1, seconds=5)
    jobs.release(lab, job, None)
    assert claim(lab) is None
    later(seconds=5)
    job = claim(lab)
    ask(lab, 1)
    assert claim(lab) is None  # never two runs at once
    jobs.release(lab, job, lab.now() + timedelta(hours=1))
    jobs.release(lab, claim(lab), None)
    later(days=1)
    assert claim(lab) is None


def test_a_job_kept_for_later_is_not_put_off_by_a_later_request(lab, later):
    ask(lab, 1)
    jobs.release(lab, claim(lab), lab.now() + timedelta(seconds=5))
    ask(lab, 1, hours=1)
    later(seconds=5)
    assert claim(lab).subject == 1


def test_a_lease_lasts_while_it_is_renewed_and_a_lapsed_one_is_void(lab, later):
    lease = lab.settings.lease_seconds
    ask(lab, 1)
    first = claim(lab)
    for _ in range(3):
        later(seconds=0.9 * lease)
        assert claim(lab) is None
        jobs.renew(lab, [first.lease])
    later(seconds=1.1 * lease)
    second = claim(lab)
    assert (second.subject, second.attempts) == (1, 2)
    jobs.release(lab, first, None)  # the first worker was only slow
    jobs.release(lab, second, lab.now())
    assert claim(lab).subject == 1


def test_a_job_that_kills_its_workers_is_set_aside_until_someone_retries_it(lab, later):
    ask(lab, 1)
    runs = []
    for minute in range(60):
        runs += [minute] if claim(lab) else []
        later(minutes=1)
    assert len(runs) == jobs.MOST_DEATHS
    assert runs[:3] == [0, 1, 2]
    assert runs[-1] - runs[-2] > 8
    later(days=1000)
    assert claim(lab) is None
    [failing] = jobs.failing(lab)
    assert (failing.error, failing.next_try) == ("its worker died", None)
    with lab.reading() as session:
        assert TASK.abandoned(session, 1)
    assert jobs.retry(lab) == 1
    jobs.release(lab, claim(lab), None)
    assert jobs.failing(lab) == []


def test_a_stream_of_requests_does_not_make_a_killing_job_loop(lab, later):
    runs = 0
    for _ in range(50):
        ask(lab, 1)
        runs += claim(lab) is not None
        later(minutes=1)
    assert runs == jobs.MOST_DEATHS


def test_workers_at_the_same_moment_never_share_a_job(lab):
    ask(lab, *range(40))
    with ThreadPoolExecutor(8) as workers:
        claimed = workers.map(lambda _: jobs.claim(lab, "study"), range(48))
    assert sorted(job.subject for job in claimed if job) == list(range(40))


def test_requests_in_any_order_and_renewals_never_deadlock(lab):
    ask(lab, *range(6))
    leases = [claim(lab).lease for _ in range(6)]

    def busy(way):
        for _ in range(15):
            ask(lab, *range(6)[::way])
            jobs.renew(lab, leases)

    with ThreadPoolExecutor(4) as workers:
        assert len(list(workers.map(busy, [1, -1, 1, -1]))) == 4
