"""Raising alerts, and reading them back."""

import uuid
from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import Field
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from curtail.service.context import AppContext
from curtail.service.jobs import Task
from curtail.service.storage import shortcuts
from curtail.service.storage.database import take_turns
from curtail.service.storage.paging import MOST_ID, Page, Window
from curtail.service.storage.tables.alerts import AlertRow, DeliveryRow, SubscriptionRow
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.service.views import View

DecisionType = Literal["decision.stop", "decision.retracted"]
GroupType = Literal["group.decided", "group.retracted"]
AlertType = Literal[
    DecisionType, GroupType, "campaign.warning", "check.due", "source.failing", "specimen.failed"
]

DECISIONS: tuple[str, ...] = get_args(DecisionType)

IN_ORDER: tuple[str, ...] = (*DECISIONS, *get_args(GroupType))
"""One of these may take back another, so none overtakes another on its way to a receiver."""

ON_REQUEST = ("specimen.failed",)
"""Too frequent for everybody: a subscription gets these only if it lists them."""

TEST = "subscription.test"
"""The type of a test message, which goes to one subscription and stays out of the feed."""

RowId = Annotated[int, Field(ge=1, le=MOST_ID)]

DELIVER = Task("deliver", "deliver")
"""Its subject is a subscription, so that a slow receiver takes up one thread and no more."""

_ANNOUNCING = 2

_OF_THE_CAUSE = select(AlertRow.id).where(AlertRow.cause == bindparam("cause"))
# It reads no credential: one that cannot be decrypted must hold up its own delivery alone. The
# shared lock keeps a subscription from being removed just as it gains a delivery.
_INTERESTED = (
    select(SubscriptionRow.id, SubscriptionRow.events)
    .where(SubscriptionRow.removed_at.is_(None))
    .where(
        SubscriptionRow.campaign_id.is_(None)
        | (SubscriptionRow.campaign_id == bindparam("campaign"))
    )
    .order_by(SubscriptionRow.id)
    .with_for_update(read=True)
)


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

    campaign: RowId | None = None
    type: AlertType | None = None


def announce(
    ctx: AppContext,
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
    if shortcuts.run(session.connection(), _OF_THE_CAUSE, {"cause": cause}):
        return
    if campaign:
        named = {"id": campaign.id, "name": campaign.name, "reference": campaign.reference}
        url = f"{ctx.settings.public_url.rstrip('/')}/campaigns/{campaign.id}"
        data = {"campaign": named, **data, "url": url}
    alert = _store(ctx, session, type, cause, data, campaign_id)
    for row in shortcuts.run(session.connection(), _INTERESTED, {"campaign": campaign_id}):
        if type not in ON_REQUEST if row.events is None else type in row.events:
            _address(session, alert, row.id)


def announce_test(
    ctx: AppContext, session: Session, subscription: SubscriptionRow, actor: str
) -> DeliveryRow:
    """Store a test message for one subscription."""
    data = {"subscription": subscription.id, "actor": actor, "url": ctx.settings.public_url}
    alert = _store(ctx, session, TEST, f"{TEST} {uuid.uuid4().hex}", data, None)
    return _address(session, alert, subscription.id)


def listed(ctx: AppContext, feed: Feed, newest_first: bool = False) -> Page[Alert]:
    """Alerts, in the order in which they were committed."""
    query = select(AlertRow).where(AlertRow.type != TEST)
    for column, wanted in (AlertRow.campaign_id, feed.campaign), (AlertRow.type, feed.type):
        if wanted is not None:
            query = query.where(column == wanted)
    with ctx.reading() as session:
        rows = session.scalars(feed.of(query, AlertRow.id, newest_first))
        return feed.page([Alert.of(row) for row in rows])


def _store(
    ctx: AppContext, session: Session, type: str, cause: str, data: Json, campaign_id: int | None
) -> AlertRow:
    alert = AlertRow(cause=cause, campaign_id=campaign_id, type=type, data=data)
    alert.message_id, alert.created_at = f"msg_{uuid.uuid4().hex}", ctx.now()
    session.add(alert)
    session.flush()
    return alert


def _address(session: Session, alert: AlertRow, subscription_id: int) -> DeliveryRow:
    delivery = DeliveryRow(alert_id=alert.id, subscription_id=subscription_id, state="pending")
    delivery.due_at = alert.created_at
    session.add(delivery)
    DELIVER.request(session, subscription_id, alert.created_at)
    return delivery
