"""Where alerts go."""

import base64
import secrets
from datetime import datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy import select

from curtail.core.documents import Document, Text
from curtail.core.errors import InputError
from curtail.service import history
from curtail.service.alerts import AlertType
from curtail.service.errors import NotFoundError
from curtail.service.lab import Lab
from curtail.service.storage.paging import MOST_ID, Page, Window
from curtail.service.storage.tables.alerts import SubscriptionRow
from curtail.service.views import View


class SubscriptionRequest(Document):
    """An address, and optionally which alerts it wants."""

    url: Text
    events: Annotated[list[AlertType], Field(min_length=1, max_length=20)] | None = None
    campaign: Annotated[int, Field(ge=1, le=MOST_ID)] | None = None


class Subscription(View):
    """A subscription, without its secret."""

    id: int
    url: str
    events: list[str] | None
    campaign: int | None
    created_at: datetime


class NewSubscription(Subscription):
    """A subscription with its signing secret, which is shown this once."""

    secret: str


def create(lab: Lab, request: SubscriptionRequest, actor: str) -> NewSubscription:
    """Send later alerts to an address."""
    if not request.url.startswith(("http://", "https://")):
        raise InputError("must start with http:// or https://", "url")
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    with lab.writing() as session:
        if request.campaign is not None:
            history.campaign_row(session, request.campaign)
        row = SubscriptionRow(url=request.url, events=request.events, campaign_id=request.campaign)
        row.secret, row.actor, row.created_at = secret, actor, lab.now()
        session.add(row)
    return NewSubscription(**dict(_subscription(row)), secret=secret)


def listed(lab: Lab, window: Window) -> Page[Subscription]:
    """The subscriptions in use."""
    query = select(SubscriptionRow).where(SubscriptionRow.removed_at.is_(None))
    with lab.reading() as session:
        rows = session.scalars(window.of(query, SubscriptionRow.id))
        return window.page([_subscription(row) for row in rows])


def remove(lab: Lab, subscription_id: int) -> None:
    """Send no more alerts there. The log of its deliveries stays."""
    with lab.writing() as session:
        row = session.get(SubscriptionRow, subscription_id)
        if row is None:
            raise NotFoundError(f"there is no subscription {subscription_id}")
        row.removed_at = row.removed_at or lab.now()


def _subscription(row: SubscriptionRow) -> Subscription:
    return Subscription(
        id=row.id,
        url=row.url,
        events=row.events,
        campaign=row.campaign_id,
        created_at=row.created_at,
    )
