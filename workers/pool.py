"""The threads that run jobs, in the server or in a Celery worker."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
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
_SLOW_SECONDS = 0.25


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


class _Turns:
    """Holds a job back until the one before it has ended, or has proved slow.

    Evaluations that run side by side spend much of their time passing the interpreter's lock.
    """

    def __init__(self) -> None:
        self._change = threading.Condition()
        self._taken_until = 0.0

    @contextmanager
    def take(self) -> Iterator[None]:
        with self._change:
            while (left := self._taken_until - time.monotonic()) > 0:
                self._change.wait(left)
            self._taken_until = mine = time.monotonic() + _SLOW_SECONDS
        try:
            yield
        finally:
            with self._change:
                if self._taken_until == mine:
                    self._taken_until = 0
                    self._change.notify()


class WorkerPool:
    """Works each lane when called, and sweeps for the jobs that no call announced.

    `swept` is called after each sweep that reached the database. On leaving, running jobs get
    `grace` seconds to end; the rest are handed back for the next worker.
    """

    def __init__(
        self, ctx: AppContext, swept: Callable[[], object] = lambda: None, grace: float = 5
    ) -> None:
        self._ctx, self._swept, self._grace = ctx, swept, grace
        self._change = threading.Condition()
        self._working: Counter[str] = Counter()
        self._missed: set[str] = set()  # lanes that were called while all their threads were busy
        self._held: set[Job] = set()
        self._evaluating = _Turns()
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
                jobs.release(self._ctx, job, self._ctx.now())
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
            found = True
            while found:
                with self._evaluating.take() if lane == "evaluate" else nullcontext():
                    found = self._do_next(lane)
        except Exception as error:
            log.warning("the %s lane cannot reach its jobs: %s", lane, error)
        finally:
            with self._change:
                self._working[lane] -= 1
                missed = lane in self._missed
                self._change.notify_all()
        if missed:
            self.wake(lane)

    def _do_next(self, lane: str) -> bool:
        """Do the lane's oldest due job, and say whether there was one."""
        self._missed.discard(lane)
        if self._stopping.is_set() or (job := jobs.claim(self._ctx, lane)) is None:
            return False
        self._held.add(job)
        try:
            self.wake(lane)  # one call may stand for several jobs, and this may be slow
            run(self._ctx, job)
        finally:
            self._held.discard(job)
        return True

    def _sweep(self) -> None:
        ctx, settings = self._ctx, self._ctx.settings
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
