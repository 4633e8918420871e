"""Background work."""

from datetime import datetime

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped

from curtail.service.storage.tables.base import Row


class JobRow(Row):
    """Work to be done on one subject. Asking again raises `requests` and adds no row."""

    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("kind", "subject"), Index(None, "lane", "due_at"))

    kind: Mapped[str]
    subject: Mapped[int]
    lane: Mapped[str]
    due_at: Mapped[datetime]
    requests: Mapped[int]
    attempts: Mapped[int]
    lease: Mapped[str | None]
    leased_until: Mapped[datetime | None]
    error: Mapped[str | None]
