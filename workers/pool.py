"""The threads that run jobs, in the server or in a Celery worker."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Self

from curtail.service import jobs
from curtail.service.context import AppContext
from curtail.service.errors import UnwantedError
from curtail.service.jobs import Job, Lane
from curtail.workers.tasks import handlers

log = logging.getLogger(__name__)

THREADS: dict[Lane, int] = {
    "evaluate": 3,
    "catch-up": 1,
    "calibrate": 8,
    "calibrate-long": 4,
    "deliver": 48,
    "intake": 4,
    "study": 4,
    "forecast": 1,
}
"""How many of a lane's jobs one process runs at once. Simulations only wait in these threads."""

_LONGEST_PAUSE = 600


def run(ctx: AppContext, job: Job) -> None:
    """Do a leased job. One that raises is kept, and tried again after a growing pause."""
    try:
        again = handlers()[job.kind](ctx, job.subject)
    except UnwantedError:  # this process is stopping
        jobs.release(ctx, job, ctx.now())
    except Exception as error:
        log.exception("job %s %s failed, attempt %s", job.kind, job.subject, job.attempts)
        pause = timedelta(seconds=min(2 ** min(job.attempts, 12), _LONGEST_PAUSE))
        jobs.release(ctx, job, ctx.now() + pause, type(error).__name__)
    else:
        jobs.release(ctx, job, again)


def run_due(ctx: AppContext) -> None:
    """Do every job that is due, here and now."""
    jobs.recover(ctx)
    while lanes := jobs.due_lanes(ctx):
        for lane in lanes:
            if job := jobs.claim(ctx, lane):
                run(ctx, job)


class WorkerPool:
    """Works each lane when called, and sweeps for the jobs that no call announced.

    `swept` is called after each sweep that reached the database. On leaving, running jobs get
    `grace` seconds to end; the rest are handed back for the next worker.
    """

    def __init__(
        self, ctx: AppContext, swept: Callable[[], object] = lambda: None, grace: float = 5
    ) -> None:
        self._lab, self._swept, self._grace = ctx, swept, grace
        self._change = threading.Condition()
        self._working: Counter[str] = Counter()
        self._missed: set[str] = set()  # lanes that were called while all their threads were busy
        self._held: set[Job] = set()
        self._stopping = threading.Event()
        self._sweeper = threading.Thread(target=self._sweep, name="sweep", daemon=True)

    def work(self, lane: str) -> None:
        """Do the lane's due jobs in this thread, unless enough others are at it."""
        if self._admit(lane):
            self._drain(lane)

    def wake(self, lane: str) -> None:
        """The same in a new thread."""
        if self._admit(lane):
            threading.Thread(target=self._drain, args=(lane,), name=lane, daemon=True).start()

    def __enter__(self) -> Self:
        handlers()  # import them now, and not on the way to the first alert
        self._sweeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        with self._change:
            self._change.wait_for(lambda: not self._working.total(), self._grace)
        self._sweeper.join(1)
        try:
            for job in self._held.copy():
                jobs.release(self._lab, job, self._lab.now())
        except Exception as error:
            log.warning("unfinished jobs are left to their leases: %s", error)

    def _admit(self, lane: str) -> bool:
        with self._change:
            if self._stopping.is_set() or lane not in THREADS:
                return False
            if self._working[lane] >= THREADS[lane]:
                self._missed.add(lane)
                return False
            self._working[lane] += 1
            return True

    def _drain(self, lane: str) -> None:
        try:
            while not self._stopping.is_set():
                self._missed.discard(lane)
                if (job := jobs.claim(self._lab, lane)) is None:
                    break
                self._held.add(job)
                try:
                    self.wake(lane)  # one call may stand for several jobs, and this may be slow
                    run(self._lab, job)
                finally:
                    self._held.discard(job)
        except Exception as error:
            log.warning("the %s lane cannot reach its jobs: %s", lane, error)
        finally:
            with self._change:
                self._working[lane] -= 1
                missed = lane in self._missed
                self._change.notify_all()
        if missed:
            self.wake(lane)

    def _sweep(self) -> None:
        ctx, settings = self._lab, self._lab.settings
        pause, renewed, failing = 0.0, time.monotonic(), False
        while not self._stopping.wait(pause):
            pause = min(settings.sweep_seconds, settings.lease_seconds / 5)
            try:
                if self._held and time.monotonic() - renewed >= settings.lease_seconds / 5:
                    jobs.renew(ctx, [job.lease for job in self._held.copy()])
                    renewed = time.monotonic()
                jobs.recover(ctx)
                for lane in jobs.due_lanes(ctx):
                    self.wake(lane)
                self._swept()
            except Exception as error:
                if not failing:
                    log.error("the sweep fails, and will keep trying: %s", error)
                failing = True
            else:
                if failing:
                    log.info("the sweep works again")
                failing = False
