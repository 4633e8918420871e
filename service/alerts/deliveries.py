"""The log of deliveries, test messages, and sending an alert again."""

from collections import defaultdict
from datetime import datetime
from typing import Literal

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from curtail.core.errors import ConflictError
from curtail.service import alerts
from curtail.service.alerts import DECISIONS, DELIVER, Alert, RowId
from curtail.service.alerts.subscriptions import subscription_row
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.alerts import AlertRow, AttemptRow, DeliveryRow, SubscriptionRow
from curtail.service.views import View

State = Literal["pending", "delivered", "failed", "cancelled"]
"""`failed`: the retries ran out, or the receiver is gone.

`cancelled`: the subscription was removed first.
"""


class Attempt(View):
    """One try, and what came of it."""

    at: datetime
    delivered: bool
    outcome: str


class Delivery(View):
    """One alert on its way to one subscription. `due_at` is the next try, while it is pending."""

    id: int
    subscription: int
    alert: Alert
    state: State
    due_at: datetime | None
    attempts: list[Attempt]


class DeliverySearch(Window):
    """Which deliveries are wanted."""

    subscription: RowId | None = None
    campaign: RowId | None = None
    state: State | None = None


def get(ctx: AppContext, delivery_id: int) -> Delivery:
    """One delivery."""
    with ctx.reading() as session:
        return _one(session, delivery_id)


def listed(ctx: AppContext, search: DeliverySearch) -> Page[Delivery]:
    """Deliveries, newest first."""
    query = with_alerts()
    for column, wanted in (
        (DeliveryRow.subscription_id, search.subscription),
        (AlertRow.campaign_id, search.campaign),
        (DeliveryRow.state, search.state),
    ):
        if wanted is not None:
            query = query.where(column == wanted)
    with ctx.reading() as session:
        return search.page(_read(session, search.of(query, DeliveryRow.id, newest_first=True)))


def send_test(ctx: AppContext, subscription_id: int, actor: str) -> Delivery:
    """Have a worker try once to send a test message, by the path that real alerts take."""
    with ctx.writing() as session:
        subscription = _switched_on(session, subscription_id)
        row = alerts.announce_test(ctx, session, subscription, actor)
        session.flush()
        return _one(session, row.id)


def resend(ctx: AppContext, delivery_id: int) -> Delivery:
    """Send an alert again now, under the same `webhook-id` and with a fresh set of retries."""
    with ctx.writing() as session:
        delivery = _one(session, delivery_id)
        _switched_on(session, delivery.subscription)
        if delivery.state != "pending":
            _require_latest(session, session.get_one(AlertRow, delivery.alert.id))
        row = session.get_one(DeliveryRow, delivery_id, with_for_update=True)
        row.state, row.failures, row.due_at = "pending", 0, ctx.now()
        DELIVER.request(session, row.subscription_id, row.due_at)
        return _one(session, delivery_id)


def with_alerts() -> Select[DeliveryRow, AlertRow]:
    """The query for deliveries, each with its alert."""
    return select(DeliveryRow, AlertRow).join(AlertRow)


def _switched_on(session: Session, subscription_id: int) -> SubscriptionRow:
    """An admin's wish to send now overrides what the receiver asked for earlier."""
    row = subscription_row(session, subscription_id, lock=True)
    row.switched_off_at = row.paused_until = None
    return row


def _require_latest(session: Session, alert: AlertRow) -> None:
    """A stop that arrived after its retraction would leave the receiver with a wrong verdict."""
    later = select(AlertRow.id).where(
        AlertRow.campaign_id == alert.campaign_id,
        AlertRow.type.in_(DECISIONS),
        AlertRow.id > alert.id,
    )
    if alert.type in DECISIONS and (latest := session.scalar(later.order_by(AlertRow.id.desc()))):
        raise ConflictError(f"the verdict has changed since; resend alert {latest} instead")


def _one(session: Session, delivery_id: int) -> Delivery:
    found = _read(session, with_alerts().where(DeliveryRow.id == delivery_id))
    if not found:
        raise NotFoundError(f"there is no delivery {delivery_id}")
    return found[0]


def _read(session: Session, query: Select[DeliveryRow, AlertRow]) -> list[Delivery]:
    rows = session.execute(query).all()
    theirs = select(AttemptRow).where(AttemptRow.delivery_id.in_([row.id for row, _ in rows]))
    attempts = defaultdict(list)
    for attempt in session.scalars(theirs.order_by(AttemptRow.id)):
        attempts[attempt.delivery_id].append(Attempt.model_validate(attempt))
    return [
        Delivery(
            id=row.id,
            subscription=row.subscription_id,
            alert=Alert.of(alert),
            state=row.state,
            due_at=row.due_at if row.state == "pending" else None,
            attempts=attempts[row.id],
        )
        for row, alert in rows
    ]
