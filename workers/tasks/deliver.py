"""Delivering a subscription's alerts: at least once, and each campaign's in order.

When any of a campaign's alerts is due, those before it are tried first, whether due or not. So
a new alert never waits for an old one's back-off. Only a try that was due uses up a retry, so
a burst of alerts cannot exhaust them.
"""

import logging
import random
from datetime import datetime, timedelta

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from curtail.service.alerts import DELIVER, IN_ORDER, TEST, Alert, subscriptions
from curtail.service.alerts.deliveries import with_alerts
from curtail.service.context import AppContext
from curtail.service.outbound import BusyError, GoneError, SendError
from curtail.service.storage import shortcuts
from curtail.service.storage.tables.alerts import AlertRow, AttemptRow, DeliveryRow, SubscriptionRow

log = logging.getLogger(__name__)

RETRY_SECONDS = (5, 300, 1800, 7200, 18000, 36000, 36000)

_PENDING = DeliveryRow.subscription_id == bindparam("subscription"), DeliveryRow.state == "pending"
_FIRST = (
    select(DeliveryRow.due_at, AlertRow.campaign_id, SubscriptionRow.paused_until)
    .join_from(DeliveryRow, AlertRow)
    .join(SubscriptionRow, SubscriptionRow.id == DeliveryRow.subscription_id)
    .where(*_PENDING)
    .order_by(DeliveryRow.due_at, AlertRow.id)
    .limit(1)
)
_QUEUE = (
    with_alerts()
    .where(*_PENDING, AlertRow.campaign_id.is_not_distinct_from(bindparam("campaign")))
    .order_by(AlertRow.id)
)
_SUBSCRIPTION = select(SubscriptionRow).where(SubscriptionRow.id == bindparam("id"))
_LOCKED = select(DeliveryRow).where(DeliveryRow.id == bindparam("id")).with_for_update()


def deliver(ctx: AppContext, subscription_id: int) -> datetime | None:
    """Work through the alerts of the campaign that is due first; return when to come back."""
    now = ctx.now()
    with ctx.reading() as session:
        due_at, campaign_id = _first_due(session, subscription_id)
        if due_at is None or due_at > now:
            return due_at
        whose = {"subscription": subscription_id, "campaign": campaign_id}
        queue = session.execute(_QUEUE, whose).all()

    last_due = max(alert.id for delivery, alert in queue if delivery.due_at <= now)
    stuck: list[tuple[DeliveryRow, AlertRow]] = []
    for delivery, alert in queue:
        due = delivery.due_at <= now
        if stuck and alert.id > last_due:
            break
        if any(_holds_back(*earlier, alert) for earlier in stuck):
            if due:
                with ctx.writing() as session:
                    _back_off(ctx, session.scalars(_LOCKED, {"id": delivery.id}).one())
        elif (tried := _attempt(ctx, delivery, alert, due)).state == "pending":
            stuck.append((tried, alert))
    with ctx.glancing() as session:
        due_at, _ = _first_due(session, subscription_id)
    return due_at and max(due_at, ctx.now())


def _first_due(session: Session, subscription_id: int) -> tuple[datetime | None, int | None]:
    """When the next alert is to be tried, and its campaign."""
    for first in shortcuts.run(session.connection(), _FIRST, {"subscription": subscription_id}):
        return max(first.due_at, first.paused_until or first.due_at), first.campaign_id
    return None, None


def _holds_back(delivery: DeliveryRow, earlier: AlertRow, later: AlertRow) -> bool:
    """Whether an alert that has just failed keeps a later one waiting.

    Decisions never overtake each other. Otherwise the order holds only until the first retry, so
    that a receiver which chokes on a warning still hears of the stop.
    """
    return (earlier.type in IN_ORDER and later.type in IN_ORDER) or delivery.failures < 2


def _attempt(ctx: AppContext, delivery: DeliveryRow, alert: AlertRow, due: bool) -> DeliveryRow:
    """Send, and only then record: a crash in between repeats the alert, and never loses it."""
    with ctx.glancing() as session:
        subscription = session.scalars(_SUBSCRIPTION, {"id": delivery.subscription_id}).one()
        paused = subscription.paused_until and subscription.paused_until > ctx.now()
        if subscription.removed_at or paused:
            return session.get_one(DeliveryRow, delivery.id)
    at, delivered, refusal = ctx.now(), False, None
    try:
        outcome = subscriptions.send(ctx, subscription, Alert.of(alert), at)
        delivered = True
    except SendError as error:
        outcome, refusal = str(error), error
    except Exception as error:  # an alert that cannot be sent must not block those behind it
        log.exception("delivery %s could not be tried", delivery.id)
        outcome = f"a fault in Curtail ({type(error).__name__}); the worker's log has more"
    level = logging.INFO if delivered else logging.WARNING
    log.log(level, "%s to subscription %s: %s", alert.type, subscription.id, outcome)
    with ctx.writing() as session:
        if isinstance(refusal, GoneError | BusyError) and not subscription.switched_off_at:
            _heed(ctx, session, subscription.id, refusal)
        row = session.scalars(_LOCKED, {"id": delivery.id}).one()
        session.add(AttemptRow(delivery_id=row.id, at=at, delivered=delivered, outcome=outcome))
        if delivered:
            row.state = "delivered"
        elif row.state == "pending" and isinstance(refusal, GoneError):
            row.state = "failed"
        elif row.state == "pending" and due:
            if alert.type == TEST or row.failures == len(RETRY_SECONDS):
                row.state = "failed"
            else:
                _back_off(ctx, row, refusal.seconds if isinstance(refusal, BusyError) else 0)
    return row


def _heed(ctx: AppContext, session: Session, subscription_id: int, wish: SendError) -> None:
    """What a receiver asks for holds for all its alerts."""
    row = session.get_one(SubscriptionRow, subscription_id, with_for_update={"key_share": True})
    if isinstance(wish, BusyError):
        row.paused_until = ctx.now() + timedelta(seconds=wish.seconds)
    else:
        row.switched_off_at = ctx.now()


def _back_off(ctx: AppContext, row: DeliveryRow, at_least: float = 0) -> None:
    row.failures = min(row.failures + 1, len(RETRY_SECONDS))
    wait = RETRY_SECONDS[row.failures - 1] * random.uniform(0.8, 1.2)
    row.due_at = ctx.now() + timedelta(seconds=max(wait, at_least))


HANDLERS = {DELIVER.kind: deliver}
