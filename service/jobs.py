"""Jobs as leased rows. SQL is the queue; a broker only wakes the workers sooner."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import case, delete, or_, select, update
from sqlalchemy.orm import Session

from curtail.service.lab import Lab
from curtail.service.storage.database import upsert
from curtail.service.storage.tables.jobs import JobRow

Lane = Literal["evaluate", "deliver", "intake", "study"]
"""Each lane has its own threads, so that slow work in one never holds up another."""


@dataclass(frozen=True)
class Task:
    """A kind of job. Its subject is the id of the row that it works on."""

    kind: str
    lane: Lane

    def request(self, session: Session, subject: int, due_at: datetime) -> None:
        """Ask for the work, inside the transaction (`Lab.writing`) that makes it necessary."""
        insert = upsert(session, JobRow).values(
            kind=self.kind, subject=subject, lane=self.lane, due_at=due_at, requests=1, attempts=0
        )
        asked = insert.excluded.due_at
        sooner = case((JobRow.due_at < asked, JobRow.due_at), else_=asked)
        session.execute(
            insert.on_conflict_do_update(
                index_elements=["kind", "subject"],
                set_={"due_at": sooner, "requests": JobRow.requests + 1, "attempts": 0},
            )
        )
        session.info["lanes"].add(self.lane)


@dataclass(frozen=True)
class Job:
    """A job that this worker holds the lease on."""

    id: int
    kind: str
    subject: int
    requests: int
    attempts: int
    lease: str


def claim(lab: Lab, lane: str) -> Job | None:
    """Lease the lane's oldest due job. A job whose worker died is due again once its lease ends."""
    now = lab.now()
    free = or_(JobRow.leased_until.is_(None), JobRow.leased_until < now)
    oldest = select(JobRow.id).where(JobRow.lane == lane, JobRow.due_at <= now, free)
    oldest = oldest.order_by(JobRow.due_at).limit(1).with_for_update(skip_locked=True)
    lease = secrets.token_hex(8)
    with lab.writing() as session:
        row = session.execute(
            update(JobRow)
            .where(JobRow.id == oldest.scalar_subquery())
            .values(lease=lease, leased_until=_lease_end(lab), attempts=JobRow.attempts + 1)
            .returning(JobRow.id, JobRow.kind, JobRow.subject, JobRow.requests, JobRow.attempts),
            execution_options={"synchronize_session": False},
        ).first()
    return None if row is None else Job(*row, lease)


def due_lanes(lab: Lab) -> list[str]:
    """The lanes in which a job waits for a worker."""
    now = lab.now()
    free = or_(JobRow.leased_until.is_(None), JobRow.leased_until < now)
    with lab.reading() as session:
        return list(
            session.scalars(select(JobRow.lane).where(JobRow.due_at <= now, free).distinct())
        )


def renew(lab: Lab, leases: Collection[str]) -> None:
    """Extend the leases of jobs that are still being worked on."""
    with lab.writing() as session:
        held = JobRow.lease.in_(leases)
        session.execute(update(JobRow).where(held).values(leased_until=_lease_end(lab)))


def release(lab: Lab, job: Job, again: datetime | None, error: str | None = None) -> None:
    """End a run: drop the job, or set it for `again`. If it was asked for meanwhile, it is due."""
    held = JobRow.id == job.id, JobRow.lease == job.lease
    with lab.writing() as session:
        row = session.scalar(select(JobRow).where(*held).with_for_update())
        if row is None:
            return
        asked_again = row.requests != job.requests
        if again is None and not asked_again:
            session.execute(delete(JobRow).where(*held))
            return
        row.due_at = lab.now() if asked_again or again is None else again
        row.lease = row.leased_until = None
        row.error = error
        if error is None:
            row.attempts = 0


def _lease_end(lab: Lab) -> datetime:
    return lab.now() + timedelta(seconds=lab.settings.lease_seconds)
