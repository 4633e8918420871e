"""Two more of a campaign's chained logs: its signatures and its attachments."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from curtail.service.storage.tables.base import Row


class SignatureRow(Row):
    """A signature, with the report as it was signed. `link` is its own place in the chain."""

    __tablename__ = "signatures"

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"), index=True)
    revision: Mapped[int]
    event_id: Mapped[int]
    link: Mapped[int]
    at: Mapped[datetime]
    actor: Mapped[str]
    actor_id: Mapped[str]
    meaning: Mapped[str]
    remark: Mapped[str | None]
    own_results: Mapped[bool]
    report: Mapped[str] = mapped_column(deferred=True)


class AttachmentRow(Row):
    """A file as it was sent. It is kept here, and not on a disk, so that every backup has it."""

    __tablename__ = "attachments"

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"), index=True)
    at: Mapped[datetime]
    actor: Mapped[str]
    actor_id: Mapped[str]
    specimen: Mapped[str | None]
    filename: Mapped[str]
    caption: Mapped[str | None]
    in_report: Mapped[bool]
    media_type: Mapped[str]
    size: Mapped[int]
    sha256: Mapped[str]
    preview: Mapped[bytes | None] = mapped_column(deferred=True)  # a photograph, made smaller
    data: Mapped[bytes] = mapped_column(deferred=True)
