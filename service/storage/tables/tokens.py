"""Who may do what."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Row


class TokenRow(Row):
    """A token's name and role. Of the token itself, only a hash is kept."""

    __tablename__ = "tokens"

    name: Mapped[str]
    role: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime]
    revoked_at: Mapped[datetime | None]
