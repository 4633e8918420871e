"""Saved mappings, and the sources that workers poll."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.encryption import Credential
from curtail.service.storage.tables.base import Json, Row


class MappingRow(Row):
    """How to read one lab's files."""

    __tablename__ = "mappings"

    name: Mapped[str] = mapped_column(unique=True)
    mapping: Mapped[Json]
    actor: Mapped[str]
    saved_at: Mapped[datetime]


class SourceRow(Row):
    """A drop folder or a LIMS. `memory` is what one poll leaves for the next."""

    __tablename__ = "sources"

    settings: Mapped[Json]
    password: Mapped[str | None] = mapped_column(Credential)
    memory: Mapped[Json]
    actor: Mapped[str]
    created_at: Mapped[datetime]
    removed_at: Mapped[datetime | None]
    polled_at: Mapped[datetime | None]
    accepted: Mapped[int]
    failures: Mapped[int]
    failing_since: Mapped[datetime | None]
    error: Mapped[str | None]
