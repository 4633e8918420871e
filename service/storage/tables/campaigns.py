"""Campaigns, and the three logs that each one keeps: results, evaluations and history."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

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
    amended: Mapped[bool] = mapped_column(default=False)
    revision: Mapped[int] = mapped_column(default=0)
    # The boundaries stay with the campaign, so that no later version changes its rule.
    calibration_key: Mapped[str] = mapped_column(index=True)
    calibration: Mapped[Json | None]
    evaluated_revision: Mapped[int | None]
    verdict: Mapped[str | None]
    check_due_at: Mapped[datetime | None] = mapped_column(index=True)  # only while it is running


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
    type: Mapped[str]
    details: Mapped[Json]


class ReceiptRow(Row):
    """The answer to a request that had an idempotency key, to give again on a retry."""

    __tablename__ = "receipts"
    __table_args__ = (UniqueConstraint("campaign_id", "key"),)

    campaign_id: Mapped[int] = mapped_column(ForeignKey("campaigns.id"))
    key: Mapped[str]
    digest: Mapped[str]
    receipt: Mapped[Json]
