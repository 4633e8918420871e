"""Routes for alerts and subscriptions."""

from curtail.service import alerts, subscriptions
from curtail.service.api.routes import Listing, Routes, caller, lab, listing
from curtail.service.storage.paging import Window
from curtail.service.subscriptions import NewSubscription, Subscription, SubscriptionRequest

route = Routes("Alerts")


@route("GET", "/alerts", "read")
def list_alerts(query: alerts.Feed) -> Listing[alerts.Alert]:
    """List alerts, oldest first."""
    return listing(alerts.listed(lab(), query))


@route("POST", "/subscriptions", "admin", 201)
def create_subscription(body: SubscriptionRequest) -> NewSubscription:
    """Send later alerts to an address."""
    return subscriptions.create(lab(), body, caller().name)


@route("GET", "/subscriptions", "admin")
def list_subscriptions(query: Window) -> Listing[Subscription]:
    """List the subscriptions in use."""
    return listing(subscriptions.listed(lab(), query))


@route("DELETE", "/subscriptions/<id:subscription_id>", "admin", 204)
def remove_subscription(subscription_id: int) -> None:
    """Send no more alerts to an address."""
    subscriptions.remove(lab(), subscription_id)
