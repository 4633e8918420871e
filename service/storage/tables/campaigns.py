"""Campaigns, and the three logs that each one keeps: results, evaluations and history.

Lines are added to a log by `chain.append`, and in no other way.
"""

from datetime import datetime

from sqlalchemy import ForeignKey, Index, UniqueConstraint, bindparam, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from curtail.core.errors import ConflictError
from curtail.core.sequential.rule import RuleId
from curtail.service.errors import NotFoundError
from curtail.service.storage import shortcuts
from curtail.service.storage.tables.base import Json, Row


class CampaignRow(Row):
    """A campaign as it stands. Whatever changes a campaign or its logs locks this row first."""

    __tablename__ = "campaigns"
    __table_args__ = (Index(None, "state", "id"),)

    name: Mapped[str]
    reference: Mapped[str | None] = mapped_column(unique=True)
    kind: Mapped[str]
    plan: Mapped[Json]
    state: Mapped[str]
    created_at: Mapped[datetime]
    closed_at: Mapped[datetime | None]
    signed_at: Mapped[datetime | None]  # until it is reopened
    amended: Mapped[bool] = mapped_column(default=False)
    revision: Mapped[int] = mapped_column(default=0)
    # The rule and its boundaries stay with the campaign, so that no later version changes them.
    rule_name: Mapped[str] = mapped_column(server_default="likelihood-ratio")
    rule_version: Mapped[int] = mapped_column(server_default="1")
    calibration_key: Mapped[str] = mapped_column(index=True)
    calibration: Mapped[Json | None]
    evaluated_revision: Mapped[int | None]
    verdict: Mapped[str | None]
    check_due_at: Mapped[datetime | None] = mapped_column(index=True)  # only while it is running
    # The end of the chain: how many links it has, and the hash of the last.
    links: Mapped[int] = mapped_column(default=0, server_default="0")
    last_hash: Mapped[str] = mapped_column(default="", server_default="")

    @property
    def rule(self) -> RuleId:
        """The stopping rule that judges the campaign."""
        return RuleId(self.rule_name, self.rule_version)

    def require_unsigned(self) -> None:
        """Refuse a change to a campaign that is signed."""
        if self.signed_at is not None:
            raise ConflictError(
                f"campaign {self.id} is signed, and takes no change until an approver reopens it"
            )


class ResultRow(Row):
    """A line of a campaign's ledger. Never updated, never deleted."""

    __tablename__ = "results"
    __table_args__ = (UniqueConstraint("campaign_id", "position"),)

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"))
    position: Mapped[int]
    revision: Mapped[int]
    result: Mapped[Json]
    replaces: Mapped[list[int]]
    actor: Mapped[str]
    actor_id: Mapped[str | None]  # none from the first release, or from another installation
    received_at: Mapped[datetime]
    origin: Mapped[Json | None]


class EvaluationRow(Row):
    """An evaluation, with what it takes to recompute it."""

    __tablename__ = "evaluations"
    __table_args__ = (UniqueConstraint("campaign_id", "revision"),)

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"))
    revision: Mapped[int]
    created_at: Mapped[datetime]
    version: Mapped[str]
    calibration: Mapped[Json]
    evaluation: Mapped[Json]


class EventRow(Row):
    """Who did what to a campaign, and when."""

    __tablename__ = "events"
    __table_args__ = (Index(None, "campaign_id", "id"),)

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"))
    revision: Mapped[int]
    at: Mapped[datetime]
    actor: Mapped[str]
    actor_id: Mapped[str | None]
    type: Mapped[str]
    details: Mapped[Json]


class LinkRow(Row):
    """A link of a campaign's chain. It holds the key and the digest of some lines of one log."""

    __tablename__ = "links"
    __table_args__ = (UniqueConstraint("campaign_id", "position"),)

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"))
    position: Mapped[int]
    log: Mapped[str]
    keys: Mapped[list[int]]
    digests: Mapped[bytes]
    hash: Mapped[str]


class ReceiptRow(Row):
    """The answer to a request that had an idempotency key, to give again on a retry."""

    __tablename__ = "receipts"
    __table_args__ = (UniqueConstraint("campaign_id", "key"),)

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"))
    key: Mapped[str]
    digest: Mapped[str]
    receipt: Mapped[Json]


_ROW = select(CampaignRow).where(CampaignRow.id == bindparam("id"))
_LOCKED = _ROW.with_for_update(key_share=True).execution_options(populate_existing=True)
_COLUMNS = select(CampaignRow.__table__).where(CampaignRow.id == bindparam("id"))


def campaign_row(session: Session, campaign_id: int, lock: bool = False) -> CampaignRow:
    """The campaign's row. With `lock`, other writers of the campaign wait for this transaction."""
    row = session.scalar(_LOCKED if lock else _ROW, {"id": campaign_id})
    if row is None:
        raise NotFoundError(f"there is no campaign {campaign_id}")
    return row


def campaign_copy(session: Session, campaign_id: int) -> CampaignRow:
    """The same for one who only reads it, in a third of the time."""
    for found in shortcuts.run(session.connection(), _COLUMNS, {"id": campaign_id}):
        return CampaignRow.copy_of(found._asdict())
    raise NotFoundError(f"there is no campaign {campaign_id}")
