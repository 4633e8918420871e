"""Settings for admins: tokens, and where alerts go."""

from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from curtail.service.accounts import tokens
from curtail.service.alerts import deliveries, subscriptions
from curtail.service.alerts.channels.wording import message_for
from curtail.service.api.routes import caller, ctx
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.site import go, page, posted, show, window

_EVENTS = {
    "decision.stop": "A test can stop",
    "decision.retracted": "A verdict is retracted",
    "group.decided": "One of several groups is decided",
    "group.retracted": "A group's verdict is retracted",
    "campaign.warning": "A grave warning",
    "check.due": "A check is due",
    "source.failing": "A source keeps failing",
    "specimen.failed": "A specimen's readings show a failure",
}


@page("/settings", "admin", "GET POST")
def settings() -> ResponseReturnValue:
    """List tokens and make one. A secret is in the answer to the form, and nowhere else."""
    form, made = Form(request.form or {"role": "submit"}), None
    if posted():
        with form.trying():
            wanted = stated({"name": form.text("name"), "role": form.text("role")})
            made = tokens.create(ctx(), tokens.TokenRequest.parse(wanted))
            form = Form({"role": made.role})
    return show("tokens", form=form, made=made, tokens=tokens.listed(ctx(), window()))


@page("/settings/tokens/<id:token_id>/revoke", "admin", "POST")
def revoke_token(token_id: int) -> ResponseReturnValue:
    """Make a token useless, and sign out whoever used it."""
    tokens.revoke(ctx(), token_id)
    return go("settings")


@page("/settings/alerts", "admin", "GET POST")
def alerts() -> ResponseReturnValue:
    """List subscriptions and add one."""
    form = Form(request.form)
    if posted():
        with form.trying():
            wanted: dict[str, Any] = {"url": form.text("url"), "name": form.text("name")}
            wanted |= {"campaign": form.whole("campaign"), "events": form.chosen("events")}
            form.settle()
            asked = subscriptions.SubscriptionRequest.parse(stated(wanted))
            return _subscription_page(subscriptions.create(ctx(), asked, caller().name))
    listed = subscriptions.listed(ctx(), window())
    return show("alerts", form=form, subscriptions=listed, events=_EVENTS)


@page("/settings/alerts/<id:subscription_id>", "admin", "GET POST")
def subscription(subscription_id: int) -> ResponseReturnValue:
    """One subscription with its deliveries: test it, change its secret, or remove it."""
    match request.form.get("act"):
        case "test":
            deliveries.send_test(ctx(), subscription_id, caller().name)
            return go("subscription", subscription_id=subscription_id)
        case "secret":
            return _subscription_page(subscriptions.change_secret(ctx(), subscription_id))
        case "remove":
            subscriptions.remove(ctx(), subscription_id)
            return go("alerts")
    return _subscription_page(subscriptions.get(ctx(), subscription_id))


@page("/settings/deliveries/<id:delivery_id>/resend", "admin", "POST")
def resend(delivery_id: int) -> ResponseReturnValue:
    """Send an alert again."""
    return go("subscription", subscription_id=deliveries.resend(ctx(), delivery_id).subscription)


def _subscription_page(found: subscriptions.Subscription) -> ResponseReturnValue:
    search = deliveries.DeliverySearch(subscription=found.id, **window().to_dict())
    return show(
        "subscription",
        subscription=found,
        deliveries=deliveries.listed(ctx(), search),
        message_for=message_for,
        events=_EVENTS,
    )
