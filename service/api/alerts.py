"""Routes for alerts, subscriptions and deliveries."""

from curtail.service import alerts
from curtail.service.alerts import deliveries, subscriptions
from curtail.service.alerts.deliveries import Delivery, DeliverySearch
from curtail.service.alerts.subscriptions import NewSubscription, Subscription, SubscriptionRequest
from curtail.service.api.routes import Listing, Routes, caller, ctx, listing, url_after
from curtail.service.storage.paging import Window

route = Routes("Alerts")


class AlertListing(Listing[alerts.Alert]):
    """A page of the feed. `resume` is the URL to poll next, even when no page follows yet."""

    resume: str


@route("GET", "/alerts", "read")
def list_alerts(query: alerts.Feed) -> AlertListing:
    """List alerts, oldest first.

    A poller that always goes on from `resume` gets every alert, once and in order.
    """
    page = alerts.listed(ctx(), query)
    last = page.items[-1].id if page.items else query.cursor or 0
    return AlertListing(items=page.items, next=listing(page).next, resume=url_after(last))


@route("POST", "/subscriptions", "admin", 201)
def create_subscription(body: SubscriptionRequest) -> NewSubscription:
    """Send later alerts to a webhook, by e-mail or to a chat."""
    return subscriptions.create(ctx(), body, caller().name)


@route("GET", "/subscriptions", "admin")
def list_subscriptions(query: Window) -> Listing[Subscription]:
    """List the subscriptions in use."""
    return listing(subscriptions.listed(ctx(), query))


@route("GET", "/subscriptions/<id:subscription_id>", "admin")
def get_subscription(subscription_id: int) -> Subscription:
    """Get a subscription."""
    return subscriptions.get(ctx(), subscription_id)


@route("DELETE", "/subscriptions/<id:subscription_id>", "admin", 204)
def remove_subscription(subscription_id: int) -> None:
    """Send no more alerts to an address."""
    subscriptions.remove(ctx(), subscription_id)


@route("POST", "/subscriptions/<id:subscription_id>/secret", "admin")
def change_secret(subscription_id: int) -> NewSubscription:
    """Replace the secret that signs the webhooks. The new one is shown this once."""
    return subscriptions.change_secret(ctx(), subscription_id)


@route("POST", "/subscriptions/<id:subscription_id>/test", "admin", 202)
def send_test_message(subscription_id: int) -> Delivery:
    """Send a test message. Get the delivery a moment later to see what came of it."""
    return deliveries.send_test(ctx(), subscription_id, caller().name)


@route("GET", "/deliveries", "admin")
def list_deliveries(query: DeliverySearch) -> Listing[Delivery]:
    """List deliveries with all their attempts, newest first."""
    return listing(deliveries.listed(ctx(), query))


@route("GET", "/deliveries/<id:delivery_id>", "admin")
def get_delivery(delivery_id: int) -> Delivery:
    """Get a delivery."""
    return deliveries.get(ctx(), delivery_id)


@route("POST", "/deliveries/<id:delivery_id>/resend", "admin", 202)
def resend_delivery(delivery_id: int) -> Delivery:
    """Send an alert again now, under the same `webhook-id`."""
    return deliveries.resend(ctx(), delivery_id)
