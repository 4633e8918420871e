"""Alerts, where they go, and every attempt to get them there."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index, UniqueConstraint, update
from sqlalchemy.orm import Mapped, Session, mapped_column

from curtail.service.storage.encryption import Credential
from curtail.service.storage.tables.base import Json, Row


class AlertRow(Row):
    """Something that people must hear of. `cause` is unique, so one cause makes one alert."""

    __tablename__ = "alerts"

    cause: Mapped[str] = mapped_column(unique=True)
    message_id: Mapped[str]
    campaign_id: Mapped[int | None] = mapped_column(ForeignKey("campaigns.id"), index=True)
    type: Mapped[str]
    created_at: Mapped[datetime]
    data: Mapped[Json]


class SubscriptionRow(Row):
    """An address that alerts go to. `url` may hold credentials: only `shown_url` leaves here."""

    __tablename__ = "subscriptions"

    name: Mapped[str | None]
    url: Mapped[str] = mapped_column(Credential)
    shown_url: Mapped[str]
    secret: Mapped[str] = mapped_column(Credential)
    events: Mapped[list[str] | None]
    campaign_id: Mapped[int | None] = mapped_column(ForeignKey("campaigns.id"), index=True)
    person_id: Mapped[int | None]  # of whoever follows the campaign by this
    actor: Mapped[str]
    created_at: Mapped[datetime]
    removed_at: Mapped[datetime | None]
    switched_off_at: Mapped[datetime | None]  # by the receiver's 410
    paused_until: Mapped[datetime | None]  # by its Retry-After


class DeliveryRow(Row):
    """One alert on its way to one subscription."""

    __tablename__ = "deliveries"
    __table_args__ = (
        UniqueConstraint("alert_id", "subscription_id"),
        Index(None, "subscription_id", "state"),
    )

    alert_id: Mapped[int] = mapped_column(ForeignKey("alerts.id"))
    subscription_id: Mapped[int] = mapped_column(ForeignKey("subscriptions.id"))
    state: Mapped[str]
    failures: Mapped[int] = mapped_column(default=0)
    due_at: Mapped[datetime]


class AttemptRow(Row):
    """One try at a delivery."""

    __tablename__ = "attempts"

    delivery_id: Mapped[int] = mapped_column(ForeignKey("deliveries.id"), index=True)
    at: Mapped[datetime]
    delivered: Mapped[bool]
    outcome: Mapped[str]


def retire(session: Session, row: SubscriptionRow, now: datetime) -> None:
    """Send no more alerts there, and forget the credentials. The log of deliveries stays."""
    row.removed_at, row.url, row.secret = now, "", ""
    waiting = DeliveryRow.subscription_id == row.id, DeliveryRow.state == "pending"
    session.execute(update(DeliveryRow).where(*waiting).values(state="cancelled"))
