"""Routes for alerts, subscriptions and deliveries."""

from curtail.service import alerts, deliveries, subscriptions
from curtail.service.api.routes import Listing, Routes, caller, lab, listing, url_after
from curtail.service.deliveries import Delivery, DeliverySearch
from curtail.service.storage.paging import Window
from curtail.service.subscriptions import NewSubscription, Subscription, SubscriptionRequest

route = Routes("Alerts")


class AlertListing(Listing[alerts.Alert]):
    """A page of the feed. `resume` is the URL to poll next, even when no page follows yet."""

    resume: str


@route("GET", "/alerts", "read")
def list_alerts(query: alerts.Feed) -> AlertListing:
    """List alerts, oldest first.

    A poller that always goes on from `resume` gets every alert, once and in order.
    """
    page = alerts.listed(lab(), query)
    last = page.items[-1].id if page.items else query.cursor or 0
    return AlertListing(items=page.items, next=listing(page).next, resume=url_after(last))


@route("POST", "/subscriptions", "admin", 201)
def create_subscription(body: SubscriptionRequest) -> NewSubscription:
    """Send later alerts to a webhook, by e-mail or to a chat."""
    return subscriptions.create(lab(), body, caller().name)


@route("GET", "/subscriptions", "admin")
def list_subscriptions(query: Window) -> Listing[Subscription]:
    """List the subscriptions in use."""
    return listing(subscriptions.listed(lab(), query))


@route("GET", "/subscriptions/<id:subscription_id>", "admin")
def get_subscription(subscription_id: int) -> Subscription:
    """Get a subscription."""
    return subscriptions.get(lab(), subscription_id)


@route("DELETE", "/subscriptions/<id:subscription_id>", "admin", 204)
def remove_subscription(subscription_id: int) -> None:
    """Send no more alerts to an address."""
    subscriptions.remove(lab(), subscription_id)


@route("POST", "/subscriptions/<id:subscription_id>/secret", "admin")
def change_secret(subscription_id: int) -> NewSubscription:
    """Replace the secret that signs the webhooks. The new one is shown this once."""
    return subscriptions.change_secret(lab(), subscription_id)


@route("POST", "/subscriptions/<id:subscription_id>/test", "admin", 202)
def send_test_message(subscription_id: int) -> Delivery:
    """Send a test message. Get the delivery a moment later to see what came of it."""
    return deliveries.send_test(lab(), subscription_id, caller().name)


@route("GET", "/deliveries", "admin")
def list_deliveries(query: DeliverySearch) -> Listing[Delivery]:
    """List deliveries with all their attempts, newest first."""
    return listing(deliveries.listed(lab(), query))


@route("GET", "/deliveries/<id:delivery_id>", "admin")
def get_delivery(delivery_id: int) -> Delivery:
    """Get a delivery."""
    return deliveries.get(lab(), delivery_id)


@route("POST", "/deliveries/<id:delivery_id>/resend", "admin", 202)
def resend_delivery(delivery_id: int) -> Delivery:
    """Send an alert again now, under the same `webhook-id`."""
    return deliveries.resend(lab(), delivery_id)
