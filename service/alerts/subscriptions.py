"""Where alerts go."""

import base64
import secrets
from datetime import datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.documents import Document, Items, Name, Text
from curtail.core.errors import InputError
from curtail.service.accounts.people import is_email
from curtail.service.alerts import Alert, AlertType, RowId, channels, mail
from curtail.service.alerts.channels.wording import message_for
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.outbound import GoneError
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.alerts import SubscriptionRow, retire
from curtail.service.storage.tables.campaigns import campaign_row
from curtail.service.views import View

_SWITCHED_OFF = (
    "It is switched off, since its receiver answered 410 Gone. A test or a resend switches it on."
)


class SubscriptionRequest(Document):
    """A webhook's URL, an e-mail address or an Apprise URL, and which alerts it wants."""

    url: Annotated[Text, Field(examples=["https://lims.example.org/curtail"], repr=False)]
    name: Name | None = None
    events: Annotated[list[AlertType], Items(1, 20)] | None = None
    campaign: Annotated[RowId, Field(strict=True)] | None = None


class Subscription(View):
    """A subscription, without its secret or the credentials in its URL."""

    id: int
    name: str | None
    channel: channels.Channel
    url: str
    events: list[str] | None
    campaign: int | None
    created_at: datetime
    switched_off_at: datetime | None = None
    warnings: tuple[str, ...] = ()


class NewSubscription(Subscription):
    """A subscription with the secret that signs its webhooks, which is shown this once."""

    secret: str


def create(ctx: AppContext, request: SubscriptionRequest, actor: str) -> NewSubscription:
    """Send later alerts to an address."""
    row = SubscriptionRow(
        name=request.name,
        url=request.url if is_email(request.url) else channels.to_store(request.url),
        shown_url=request.url if is_email(request.url) else _vetted(request.url),
        secret=_new_secret(),
        events=request.events,
        campaign_id=request.campaign,
        actor=actor,
        created_at=ctx.now(),
    )
    with ctx.writing() as session:
        if request.campaign is not None:
            campaign_row(session, request.campaign)
        if is_email(request.url):
            mail.require_server(session, "url")
        session.add(row)
    return NewSubscription(**dict(_subscription(row)), secret=row.secret)


def get(ctx: AppContext, subscription_id: int) -> Subscription:
    """One subscription."""
    with ctx.reading() as session:
        return _subscription(subscription_row(session, subscription_id))


def listed(ctx: AppContext, window: Window) -> Page[Subscription]:
    """The subscriptions in use."""
    query = select(SubscriptionRow).where(SubscriptionRow.removed_at.is_(None))
    with ctx.reading() as session:
        rows = session.scalars(window.of(query, SubscriptionRow.id))
        return window.page([_subscription(row) for row in rows])


def change_secret(ctx: AppContext, subscription_id: int) -> NewSubscription:
    """Sign with a new secret from now on, retries included."""
    with ctx.writing() as session:
        row = subscription_row(session, subscription_id, lock=True)
        row.secret = _new_secret()
    return NewSubscription(**dict(_subscription(row)), secret=row.secret)


def remove(ctx: AppContext, subscription_id: int) -> None:
    """Send no more alerts there, and forget the credentials. The log of deliveries stays."""
    with ctx.writing() as session:
        retire(session, subscription_row(session, subscription_id, lock=True), ctx.now())


def send(ctx: AppContext, row: SubscriptionRow, alert: Alert, now: datetime) -> str:
    """Try once, and return the receiver's answer in a few words; or raise `SendError`."""
    if row.switched_off_at:
        raise GoneError("not sent: the subscription is switched off")
    if is_email(row.url):
        message = message_for(alert)
        return mail.send(ctx, row.url, message.title, message.body)
    return channels.send(row.url, row.secret, alert, now)


def subscription_row(session: Session, subscription_id: int, lock: bool = False) -> SubscriptionRow:
    """The row of a subscription that is in use."""
    row = session.get(
        SubscriptionRow, subscription_id, with_for_update={"key_share": True} if lock else None
    )
    if row is None or row.removed_at:
        raise NotFoundError(f"there is no subscription {subscription_id}")
    return row


def _vetted(url: str) -> str:
    if "://" not in url:
        raise InputError(
            "must be one e-mail address, such as lab@example.org, or a whole URL, such as "
            "https://lims.example.org/curtail",
            "url",
        )
    return channels.vetted(url)


def _new_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


def _subscription(row: SubscriptionRow) -> Subscription:
    return Subscription(
        id=row.id,
        name=row.name,
        channel="email" if is_email(row.url) else channels.channel_of(row.url),
        url=row.shown_url,
        events=row.events,
        campaign=row.campaign_id,
        created_at=row.created_at,
        switched_off_at=row.switched_off_at,
        warnings=(*channels.warnings_for(row.url), *[_SWITCHED_OFF] * bool(row.switched_off_at)),
    )
