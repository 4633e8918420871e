"""Raising alerts, and reading them back."""

import uuid
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field
from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from curtail.service.jobs import Task
from curtail.service.lab import Lab
from curtail.service.storage.database import take_turns
from curtail.service.storage.paging import MOST_ID, Page, Window
from curtail.service.storage.tables.alerts import AlertRow, DeliveryRow, SubscriptionRow
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.service.views import View

DecisionType = Literal["decision.stop", "decision.retracted"]
AlertType = Literal[DecisionType, "campaign.warning", "check.due", "source.failing"]

DELIVER = Task("deliver", "deliver")
"""Its subject is a subscription, so that a slow receiver takes up one thread and no more."""

_ANNOUNCING = 2


class Alert(View):
    """An alert. `type`, `timestamp` and `data` are the webhook's body."""

    id: int
    webhook_id: str
    type: str
    timestamp: datetime
    data: dict[str, Any]

    @classmethod
    def of(cls, row: AlertRow) -> "Alert":
        """Read an alert off its row."""
        return cls(
            id=row.id,
            webhook_id=row.message_id,
            type=row.type,
            timestamp=row.created_at,
            data=row.data,
        )


class Feed(Window):
    """Which alerts are wanted."""

    campaign: Annotated[int, Field(ge=1, le=MOST_ID)] | None = None


def announce(
    lab: Lab,
    session: Session,
    type: AlertType,
    cause: str,
    data: Json,
    campaign: CampaignRow | None = None,
) -> None:
    """Store an alert with its deliveries, unless the campaign had one of this type and cause."""
    campaign_id = campaign.id if campaign else None
    cause = f"{type} {campaign_id or '-'} {cause}"
    # Taking turns makes ids rise in the order of the commits, so a cursor never skips an alert.
    take_turns(session.connection(), _ANNOUNCING)
    if session.scalar(select(AlertRow.id).where(AlertRow.cause == cause)):
        return
    if campaign:
        named = {"id": campaign.id, "name": campaign.name, "reference": campaign.reference}
        url = f"{lab.settings.public_url.rstrip('/')}/campaigns/{campaign.id}"
        data = {"campaign": named, **data, "url": url}
    now = lab.now()
    alert = AlertRow(cause=cause, campaign_id=campaign_id, type=type, created_at=now, data=data)
    alert.message_id = f"msg_{uuid.uuid4().hex}"
    session.add(alert)
    session.flush()
    interested = or_(
        SubscriptionRow.campaign_id.is_(None), SubscriptionRow.campaign_id == campaign_id
    )
    active = select(SubscriptionRow).where(interested, SubscriptionRow.removed_at.is_(None))
    for subscription in session.scalars(active.order_by(SubscriptionRow.id)).all():
        if subscription.events is None or type in subscription.events:
            session.add(
                DeliveryRow(
                    alert_id=alert.id, subscription_id=subscription.id, state="pending", due_at=now
                )
            )
            DELIVER.request(session, subscription.id, now)


def listed(lab: Lab, feed: Feed) -> Page[Alert]:
    """Alerts, oldest first."""
    query = select(AlertRow)
    if feed.campaign is not None:
        query = query.where(AlertRow.campaign_id == feed.campaign)
    with lab.reading() as session:
        return feed.page([Alert.of(row) for row in session.scalars(feed.of(query, AlertRow.id))])
