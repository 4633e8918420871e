"""People, and their failures to sign in."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Row


class PersonRow(Row):
    """Someone with a name of their own. Never deleted, so that the name is never given again."""

    __tablename__ = "people"

    name: Mapped[str]
    folded_name: Mapped[str] = mapped_column(unique=True)
    email: Mapped[str | None]
    role: Mapped[str]
    password_hash: Mapped[str | None]
    link_digest: Mapped[str | None] = mapped_column(unique=True)
    link_expires_at: Mapped[datetime | None]
    created_at: Mapped[datetime]
    deactivated_at: Mapped[datetime | None]


class FailureRow(Row):
    """Wrong passwords in a row for one name. The name is hashed, as it may be a password."""

    __tablename__ = "sign_in_failures"

    name_digest: Mapped[str] = mapped_column(unique=True)
    count: Mapped[int]
    last_at: Mapped[datetime] = mapped_column(index=True)
