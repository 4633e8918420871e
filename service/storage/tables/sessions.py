"""Who is signed in to the pages."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Row


class SessionRow(Row):
    """The hash of a cookie, and the person or the token's hash that it was given for."""

    __tablename__ = "sessions"

    digest: Mapped[str] = mapped_column(unique=True)
    token_digest: Mapped[str | None]
    person_id: Mapped[int | None]
    expires_at: Mapped[datetime] = mapped_column(index=True)
