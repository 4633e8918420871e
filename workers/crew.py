"""The threads that run jobs, in the server or in a Celery worker."""

import logging
import threading
import time
from datetime import timedelta
from typing import Self

from curtail.service import jobs
from curtail.service.jobs import Job, Lane
from curtail.service.lab import Lab
from curtail.workers.tasks import handlers

log = logging.getLogger(__name__)

THREADS: dict[Lane, int] = {"evaluate": 2, "deliver": 16, "intake": 2, "study": 1}


def run(lab: Lab, job: Job) -> None:
    """Do a leased job. One that raises is kept, and tried again after a growing pause."""
    try:
        again = handlers()[job.kind](lab, job.subject)
    except Exception as error:
        log.exception("job %s %s failed, attempt %s", job.kind, job.subject, job.attempts)
        pause = timedelta(seconds=min(2 ** min(job.attempts, 12), 3600))
        jobs.release(lab, job, lab.now() + pause, type(error).__name__)
    else:
        jobs.release(lab, job, again)


def run_due(lab: Lab) -> None:
    """Do every job that is due, here and now."""
    while lanes := jobs.due_lanes(lab):
        for lane in lanes:
            if job := jobs.claim(lab, lane):
                run(lab, job)


class Crew:
    """Threads for each lane, and a sweep that finds what no message announced."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._calls: dict[str, threading.Semaphore] = {
            lane: threading.BoundedSemaphore(count) for lane, count in THREADS.items()
        }
        self._leases: set[str] = set()
        self._stopping = threading.Event()
        self._threads = [threading.Thread(target=self._sweep, name="sweep", daemon=True)] + [
            threading.Thread(target=self._work, args=(lane,), name=lane, daemon=True)
            for lane, count in THREADS.items()
            for _ in range(count)
        ]

    def wake(self, lane: str) -> None:
        """Have an idle thread look for work in the lane."""
        try:
            self._calls[lane].release()
        except ValueError:
            return  # every thread has a call waiting already

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """Let running jobs finish for a while. Any that do not are left to their leases."""
        self._stopping.set()
        for lane, count in THREADS.items():
            for _call in range(count):
                self.wake(lane)
        deadline = time.monotonic() + 20
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))

    def _work(self, lane: str) -> None:
        while self._calls[lane].acquire() and not self._stopping.is_set():
            try:
                while not self._stopping.is_set() and (job := jobs.claim(self._lab, lane)):
                    self._hold(job)
            except Exception:
                log.exception("the %s lane cannot reach its jobs", lane)

    def _hold(self, job: Job) -> None:
        self._leases.add(job.lease)
        try:
            run(self._lab, job)
        finally:
            self._leases.discard(job.lease)

    def _sweep(self) -> None:
        settings = self._lab.settings
        while not self._stopping.wait(min(settings.sweep_seconds, settings.lease_seconds / 3)):
            try:
                if leases := self._leases.copy():
                    jobs.renew(self._lab, leases)
                for lane in jobs.due_lanes(self._lab):
                    self.wake(lane)
            except Exception:
                log.exception("the sweep cannot reach the jobs")
