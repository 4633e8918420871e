"""Delivering a subscription's alerts: at least once, and each campaign's in order."""

import random
from datetime import datetime, timedelta

import urllib3
from sqlalchemy import select
from standardwebhooks import Webhook

from curtail.service.alerts import DELIVER, Alert
from curtail.service.lab import Lab
from curtail.service.storage.tables.alerts import AlertRow, AttemptRow, DeliveryRow, SubscriptionRow

RETRY_SECONDS = (5, 300, 1800, 7200, 18000, 36000, 36000)


def deliver(lab: Lab, subscription_id: int) -> datetime | None:
    """Try the delivery that is due first; return when to come back."""
    with lab.reading() as session:
        subscription = session.get_one(SubscriptionRow, subscription_id)
        pending = session.execute(
            select(DeliveryRow, AlertRow)
            .join(AlertRow)
            .where(DeliveryRow.subscription_id == subscription_id, DeliveryRow.state == "pending")
            .order_by(AlertRow.id.desc())
        )
        # A retraction must not overtake the stop that it retracts.
        heads = {alert.campaign_id: (delivery, alert) for delivery, alert in pending}
    if not heads or subscription.removed_at:
        return None
    delivery, alert = min(heads.values(), key=lambda head: head[0].due_at)
    if delivery.due_at > lab.now():
        return delivery.due_at
    delivered, outcome = _post(subscription, Alert.of(alert), lab.now())
    with lab.writing() as session:
        row = session.get_one(DeliveryRow, delivery.id)
        session.add(
            AttemptRow(delivery_id=row.id, at=lab.now(), delivered=delivered, outcome=outcome)
        )
        if delivered:
            row.state = "delivered"
        elif row.failures == len(RETRY_SECONDS):
            row.state = "failed"
        else:
            wait = RETRY_SECONDS[row.failures] * random.uniform(0.8, 1.2)
            row.failures, row.due_at = row.failures + 1, lab.now() + timedelta(seconds=wait)
    return lab.now()


def _post(subscription: SubscriptionRow, alert: Alert, now: datetime) -> tuple[bool, str]:
    body = alert.model_dump_json(include={"type", "timestamp", "data"})
    headers = {
        "content-type": "application/json",
        "webhook-id": alert.webhook_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(subscription.secret).sign(alert.webhook_id, now, body),
    }
    try:
        response = urllib3.request(
            "POST", subscription.url, body=body.encode(), headers=headers, retries=False, timeout=15
        )
    except urllib3.exceptions.HTTPError as error:
        return False, type(error).__name__
    return 200 <= response.status < 300, f"HTTP {response.status}"


HANDLERS = {DELIVER.kind: deliver}
