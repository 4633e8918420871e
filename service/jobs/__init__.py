"""Jobs as leased rows. SQL is the queue; a broker only wakes the workers sooner.

No transaction waits for a job's row while it holds another lock out of order: `ctx.writing` takes
those rows last and sorted, and everything here skips rows that are locked, or locks only one.
"""

import random
import secrets
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

from sqlalchemy import (
    ColumnElement,
    Executable,
    Exists,
    ScalarSelect,
    Select,
    and_,
    bindparam,
    case,
    delete,
    exists,
    func,
    or_,
    select,
    update,
)
from sqlalchemy.orm import Session

from curtail.service.context import AppContext, Wanted
from curtail.service.storage.tables.jobs import JobRow
from curtail.service.views import View

Lane = Literal[
    "evaluate", "catch-up", "calibrate", "calibrate-long", "deliver", "intake", "study", "forecast"
]
"""Each lane has its own threads, so that slow work in one never holds up another."""

MOST_DEATHS = 6
"""A job whose worker dies under it this many times in a row is set aside."""

_NEVER = datetime(9000, 1, 1, tzinfo=UTC)

_NOW = bindparam("now", type_=JobRow.due_at.type)
_WAITING = (
    JobRow.due_at <= _NOW,
    JobRow.lease.is_(None),
    or_(JobRow.leased_until.is_(None), JobRow.leased_until < _NOW),
)


def _unlocked(*conditions: ColumnElement[bool]) -> Select[int]:
    return select(JobRow.id).where(*conditions).with_for_update(skip_locked=True)


_OLDEST = _unlocked(JobRow.lane == bindparam("of"), *_WAITING).order_by(JobRow.due_at).limit(1)
_LEASE = (
    update(JobRow)
    .values(requests=0, attempts=JobRow.attempts + 1)
    .values(lease=bindparam("holder"), leased_until=bindparam("until"))
    .returning(JobRow.id, JobRow.kind, JobRow.subject, JobRow.attempts, JobRow.due_at)
)
_CLAIM = _LEASE.where(JobRow.id == _OLDEST.scalar_subquery())
_HELD = JobRow.id == bindparam("job"), JobRow.lease == bindparam("holder")
_DROP = delete(JobRow).where(*_HELD, JobRow.requests == 0).returning(JobRow.id)
_FREE = update(JobRow).where(*_HELD).values(requests=1, deaths=0, lease=None, leased_until=None)
_AGAIN = bindparam("again", type_=JobRow.due_at.type)
_ASKED_SOONER = (JobRow.requests > 0) & (JobRow.due_at < _AGAIN)
_PUT_OFF = _FREE.values(due_at=case((_ASKED_SOONER, JobRow.due_at), else_=_AGAIN))


@dataclass(frozen=True)
class Task:
    """A kind of job. Its subject is the id of the row that it works on."""

    kind: str
    lane: Lane

    def request(self, session: Session, subject: int, due_at: datetime) -> None:
        """Ask for the work, inside the transaction (`ctx.writing`) that makes it necessary."""
        wanted: Wanted = session.info["wanted"]
        job = self.kind, subject, self.lane
        wanted[job] = min(due_at, wanted.get(job, due_at))

    def request_alone(self, ctx: AppContext, due: Mapping[int, datetime]) -> None:
        """The same for some subjects, from another job and outside any transaction."""
        ctx.enqueue({(self.kind, subject, self.lane): at for subject, at in due.items()})

    def backlog(self) -> ScalarSelect[int]:
        """How many sound jobs of this lane are due or running, at the parameter `now`."""
        sound = JobRow.lane == self.lane, JobRow.due_at <= _NOW, JobRow.error.is_(None)
        return select(func.count()).where(*sound).scalar_subquery()

    def is_pending(self, subject: ColumnElement[int]) -> Exists:
        """Whether a run has been asked for that has not yet begun."""
        this = JobRow.kind == self.kind, JobRow.subject == subject
        return exists().where(*this, JobRow.requests > 0, JobRow.error.is_(None))

    def report(self, ctx: AppContext, subject: int, share: float) -> None:
        """Say which share of the work is done."""
        this = JobRow.id.in_(_unlocked(JobRow.kind == self.kind, JobRow.subject == subject))
        with ctx.writing() as session:
            session.connection().execute(update(JobRow).where(this).values(progress=share))

    def progress(self, session: Session, subject: int) -> float:
        """The share that was last reported."""
        this = JobRow.kind == self.kind, JobRow.subject == subject
        return session.scalar(select(JobRow.progress).where(*this)) or 0

    def abandoned(self, session: Session, subject: int) -> bool:
        """Whether the work was set aside, because its workers kept dying."""
        this = JobRow.kind == self.kind, JobRow.subject == subject, JobRow.due_at == _NEVER
        return session.scalar(select(JobRow.id).where(*this)) is not None


@dataclass(frozen=True)
class Job:
    """A job that this worker holds the lease on."""

    id: int
    kind: str
    subject: int
    attempts: int
    due_at: datetime
    lease: str


class Batch:
    """Takes on many waiting jobs of a kind at once, for work that is over long before a lease is.

    They are the oldest that `suit`. A job that has failed is left to run by itself.
    """

    def __init__(self, task: Task, suit: ColumnElement[bool], most: int) -> None:
        mine = JobRow.lane == task.lane, JobRow.kind == task.kind
        oldest = _unlocked(*mine, *_WAITING, JobRow.error.is_(None), suit).order_by(JobRow.due_at)
        self._claim = _LEASE.where(JobRow.id.in_(oldest.limit(most)))
        self.held = and_(*mine, JobRow.lease == bindparam("holder"))
        """Picks out a batch's jobs, given their lease as the parameter `holder`."""
        done = _unlocked(self.held, JobRow.requests == 0)
        self._drop = delete(JobRow).where(JobRow.id.in_(done)).returning(JobRow.id)

    @contextmanager
    def claimed(self, ctx: AppContext) -> Iterator[list[Job]]:
        """The jobs, under one lease. They are done when the block ends, unless it raises."""
        jobs = _leased(ctx, self._claim)
        try:
            yield jobs
        except BaseException:
            for job in jobs:
                release(ctx, job, job.due_at)
            raise
        dropped = ctx.database.change_jobs(self._drop, {"holder": jobs[0].lease}) if jobs else []
        done = {row.id for row in dropped}
        for job in jobs:
            if job.id not in done:
                release(ctx, job, None)


class Failing(View):
    """A job whose latest run failed. With no `next_try`, it has been set aside."""

    kind: str
    subject: int
    attempts: int
    error: str
    next_try: datetime | None


def claim(ctx: AppContext, lane: str) -> Job | None:
    """Lease the lane's oldest due job."""
    return next(iter(_leased(ctx, _CLAIM, of=lane)), None)


def _leased(ctx: AppContext, claiming: Executable, **given: str) -> list[Job]:
    lease = secrets.token_hex(8)
    terms = {"now": ctx.now(), "holder": lease, "until": _lease_end(ctx)}
    claimed = ctx.database.change_jobs(claiming, given | terms)
    return [Job(**row._asdict(), lease=lease) for row in claimed]


def due_lanes(ctx: AppContext) -> list[str]:
    """The lanes in which a job waits for a worker."""
    with ctx.reading() as session:
        lanes = select(JobRow.lane).where(*_WAITING).distinct()
        return list(session.scalars(lanes, {"now": ctx.now()}))


def renew(ctx: AppContext, leases: Collection[str]) -> None:
    """Extend the leases of jobs that are still being worked on."""
    with ctx.writing() as session:
        held = JobRow.id.in_(_unlocked(JobRow.lease.in_(leases)))
        session.connection().execute(
            update(JobRow).where(held).values(leased_until=_lease_end(ctx))
        )


def release(ctx: AppContext, job: Job, again: datetime | None, error: str | None = None) -> None:
    """End a run: drop the job, or keep it for `again` or for what was asked meanwhile."""
    held = {"job": job.id, "holder": job.lease}
    if again is not None or not ctx.database.change_jobs(_DROP, held):
        given = held | {"attempts": job.attempts if error else 0, "error": error}
        if again is None:
            ctx.database.change_jobs(_FREE, given)
        else:
            ctx.database.change_jobs(_PUT_OFF, given | {"again": again})


def recover(ctx: AppContext) -> None:
    """Free the jobs whose workers have died.

    The job itself may be the cause, so from the third death on it rests for longer each time. The
    rests vary, which parts it from the innocent jobs that ran beside it.
    """
    now = ctx.now()
    lapsed = select(JobRow).where(JobRow.lease.is_not(None), JobRow.leased_until < now)
    with ctx.reading() as session:
        if session.scalar(lapsed.limit(1)) is None:
            return
    with ctx.writing() as session:
        for row in session.scalars(lapsed.with_for_update(skip_locked=True)).all():
            row.requests, row.deaths = 1, row.deaths + 1
            row.due_at = now if row.deaths < MOST_DEATHS else _NEVER
            row.lease, row.leased_until, row.error = None, None, "its worker died"
            if row.deaths >= 3:
                minutes = 4 ** (min(row.deaths, MOST_DEATHS) - 3) * random.uniform(0.5, 1.5)
                row.leased_until = now + timedelta(minutes=minutes)


def failing(ctx: AppContext) -> list[Failing]:
    """The jobs whose latest run failed."""
    with ctx.reading() as session:
        rows = session.scalars(select(JobRow).where(JobRow.error.is_not(None)).order_by(JobRow.id))
        return [_failing(row) for row in rows]


def retry(ctx: AppContext) -> int:
    """Make every failing job due now, and say how many there were."""
    idle = _unlocked(JobRow.error.is_not(None), JobRow.lease.is_(None))
    with ctx.writing() as session:
        due = update(JobRow).where(JobRow.id.in_(idle)).values(due_at=ctx.now(), leased_until=None)
        return session.connection().execute(due).rowcount


def _failing(row: JobRow) -> Failing:
    when = None if row.due_at == _NEVER else max(row.due_at, row.leased_until or row.due_at)
    return Failing(
        kind=row.kind,
        subject=row.subject,
        attempts=row.attempts,
        error=row.error or "",
        next_try=when,
    )


def _lease_end(ctx: AppContext) -> datetime:
    return ctx.now() + timedelta(seconds=ctx.settings.lease_seconds)
