"""Background work."""

from datetime import datetime

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Row

# A job that is running has no requests yet, and its due time is spent.
ENQUEUE = """
    INSERT INTO jobs (kind, subject, lane, due_at, requests, attempts)
    VALUES (:kind, :subject, :lane, :due_at, 1, 0)
    ON CONFLICT (kind, subject) DO UPDATE SET
        requests = jobs.requests + 1,
        due_at = CASE WHEN jobs.requests = 0 OR excluded.due_at < jobs.due_at
            THEN excluded.due_at ELSE jobs.due_at END
"""


class JobRow(Row):
    """Work to be done on one subject. Asking again adds no row."""

    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("kind", "subject"), Index(None, "lane", "due_at"))

    kind: Mapped[str]
    subject: Mapped[int]
    lane: Mapped[str]
    due_at: Mapped[datetime]
    requests: Mapped[int]  # since the latest run began
    attempts: Mapped[int]  # runs since the latest success
    deaths: Mapped[int] = mapped_column(server_default="0")  # runs in a row that never ended
    lease: Mapped[str | None]
    leased_until: Mapped[datetime | None]  # with no lease: the end of a rest
    error: Mapped[str | None]
    progress: Mapped[float | None]  # from 0 to 1, where the work reports it
