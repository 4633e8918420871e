"""Background work."""

from datetime import datetime

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Row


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
