import base64
import hashlib
import hmac
import threading
from datetime import datetime, timedelta
from email.utils import format_datetime
from itertools import pairwise

import pytest

from curtail.workers.pool import WorkerPool, run_due
from tests.stand_ins import LIFE, raise_alert, receiving

STOP, RETRACTED, WARNING = "decision.stop", "decision.retracted", "campaign.warning"


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def secret(client, later, receiver):
    """Two campaigns, and subscription 1 to the receiver."""
    for _ in range(2):
        client.post("/api/v1/campaigns", json=LIFE)
    return client.post("/api/v1/subscriptions", json={"url": receiver.url}).json["secret"]


def signed_with(secret, request):
    """The specification's formula, without its library."""
    headers = request.headers
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + request.body
    digest = hmac.digest(base64.b64decode(secret.removeprefix("whsec_")), signed, hashlib.sha256)
    return headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"


def types(receiver):
    return [request.json["type"] for request in receiver.requests]


def delivery(client, number=1):
    return client.get(f"/api/v1/deliveries/{number}").json


def test_an_alert_arrives_once_and_signed_as_the_feed_has_it(ctx, client, receiver, secret):
    raise_alert(ctx, 1, STOP)
    run_due(ctx)
    [request], [alert] = receiver.requests, client.get("/api/v1/alerts").json["items"]
    assert signed_with(secret, request)
    assert request.headers["webhook-id"] == alert["webhook_id"]
    assert request.json == {key: alert[key] for key in ("type", "timestamp", "data")}
    assert delivery(client)["state"] == "delivered"


def test_retries_follow_the_schedule_and_a_resend_starts_anew(ctx, client, later, receiver, secret):
    receiver.answer = lambda _: 500
    raise_alert(ctx, 1, STOP)
    run_due(ctx)
    while due_at := delivery(client)["due_at"]:
        later(seconds=(datetime.fromisoformat(due_at) - ctx.now()).total_seconds())
        run_due(ctx)
    times = [datetime.fromisoformat(attempt["at"]) for attempt in delivery(client)["attempts"]]
    hours = [(end - start).total_seconds() / 3600 for start, end in pairwise(times)]
    assert hours == pytest.approx([5 / 3600, 5 / 60, 0.5, 2, 5, 10, 10], rel=0.2)
    assert len(client.get("/api/v1/deliveries?state=failed&campaign=1").json["items"]) == 1

    receiver.answer = lambda _: 200
    assert client.post("/api/v1/deliveries/1/resend").status_code == 202
    run_due(ctx)
    outcomes = [attempt["outcome"] for attempt in delivery(client)["attempts"]]
    assert outcomes == ["HTTP 500 Internal Server Error"] * 8 + ["HTTP 200 OK"]
    assert len({request.headers["webhook-id"] for request in receiver.requests}) == 1


def test_410_switches_a_subscription_off_until_an_admin_sends(ctx, client, later, receiver, secret):
    receiver.answer = lambda _: 410
    for campaign in (1, 2):
        raise_alert(ctx, campaign, STOP)
        run_due(ctx)
        later(hours=1)
    run_due(ctx)
    assert len(receiver.requests) == 1
    assert [delivery(client, n)["state"] for n in (1, 2)] == ["failed", "failed"]
    assert "switched off" in delivery(client, 2)["attempts"][0]["outcome"]
    assert "410 Gone" in client.get("/api/v1/subscriptions/1").json["warnings"][0]

    receiver.answer = lambda _: 200
    client.post("/api/v1/deliveries/2/resend")
    raise_alert(ctx, 1, RETRACTED)
    run_due(ctx)
    assert types(receiver) == [STOP, STOP, RETRACTED]
    assert client.get("/api/v1/subscriptions/1").json["switched_off_at"] is None


@pytest.mark.parametrize("as_a_date", [False, True])
def test_retry_after_holds_all_alerts_to_a_receiver(ctx, later, receiver, secret, as_a_date):
    date = format_datetime(ctx.now() + timedelta(seconds=600), usegmt=True)
    receiver.answer, receiver.headers = lambda _: 429, {"Retry-After": date if as_a_date else "600"}
    raise_alert(ctx, 1, STOP)
    run_due(ctx)
    receiver.answer = lambda _: 200
    later(seconds=598)
    raise_alert(ctx, 1, RETRACTED)
    raise_alert(ctx, 2, WARNING)
    run_due(ctx)
    assert types(receiver) == [STOP]
    later(seconds=3)
    run_due(ctx)
    assert types(receiver) == [STOP, STOP, RETRACTED, WARNING]


@pytest.mark.parametrize(("asked", "seconds"), [("soon", 5), ("-3", 5), ("9" * 400, 86_400)])
def test_an_odd_retry_after_loses_no_alert(ctx, client, receiver, secret, asked, seconds):
    receiver.answer, receiver.headers = lambda _: 503, {"Retry-After": asked}
    raise_alert(ctx, 1, STOP)
    run_due(ctx)
    wait = datetime.fromisoformat(delivery(client)["due_at"]) - ctx.now()
    assert wait.total_seconds() == pytest.approx(seconds, rel=0.2)


def test_a_retraction_neither_overtakes_its_stop_nor_waits(ctx, later, receiver, secret):
    receiver.answer = lambda _: 503
    raise_alert(ctx, 1, STOP)
    for _ in range(4):  # after which the stop's next try is two hours away
        later(hours=1)
        run_due(ctx)
    raise_alert(ctx, 1, RETRACTED)
    run_due(ctx)
    assert types(receiver) == [STOP] * 5

    receiver.answer = lambda _: 200
    later(seconds=6)
    run_due(ctx)
    assert types(receiver)[5:] == [STOP, RETRACTED]


def test_a_burst_of_alerts_does_not_use_up_the_retries(ctx, later, receiver, secret):
    receiver.answer = lambda _: 503
    for type in [STOP, RETRACTED] * 5:
        raise_alert(ctx, 1, type)
        run_due(ctx)
    receiver.requests.clear()
    receiver.answer = lambda _: 200
    later(seconds=6)
    run_due(ctx)
    assert types(receiver) == [STOP, RETRACTED] * 5


def test_a_refused_warning_holds_a_stop_for_one_retry_only(ctx, client, later, receiver, secret):
    receiver.answer = lambda request: 400 if request.json["type"] == WARNING else 200
    raise_alert(ctx, 1, WARNING)
    raise_alert(ctx, 1, STOP)
    raise_alert(ctx, 2, STOP)
    run_due(ctx)
    assert [delivery(client, n)["state"] for n in (1, 2, 3)] == ["pending", "pending", "delivered"]
    later(seconds=6)
    run_due(ctx)
    assert [delivery(client, n)["state"] for n in (1, 2)] == ["pending", "delivered"]


def test_a_stop_is_not_resent_after_its_retraction(ctx, client, secret):
    raise_alert(ctx, 1, STOP)
    raise_alert(ctx, 1, RETRACTED)
    run_due(ctx)
    refusal = client.post("/api/v1/deliveries/1/resend")
    assert (refusal.status_code, "resend alert 2" in refusal.json["detail"]) == (409, True)
    assert client.post("/api/v1/deliveries/2/resend").status_code == 202


def test_a_retry_is_signed_with_the_new_secret(ctx, client, later, receiver, secret):
    receiver.answer = lambda _: 401
    raise_alert(ctx, 1, STOP)
    run_due(ctx)
    new = client.post("/api/v1/subscriptions/1/secret").json["secret"]
    later(seconds=6)
    run_due(ctx)
    assert [signed_with(new, request) for request in receiver.requests] == [False, True]


def test_removing_a_subscription_cancels_what_waits(ctx, client, later, receiver, secret):
    receiver.answer = lambda _: 500
    raise_alert(ctx, 1, STOP)
    run_due(ctx)
    assert client.delete("/api/v1/subscriptions/1").status_code == 204
    raise_alert(ctx, 2, STOP)
    later(days=2)
    run_due(ctx)
    assert (len(receiver.requests), delivery(client)["state"]) == (1, "cancelled")
    assert client.post("/api/v1/deliveries/1/resend").status_code == 404


def test_a_subscription_gets_only_what_it_asked_for(ctx, client, receiver, secret):
    wanted = {"url": f"{receiver.url}/narrow", "campaign": 2, "events": [STOP]}
    client.post("/api/v1/subscriptions", json=wanted)
    for campaign, type in (1, STOP), (2, WARNING), (2, STOP):
        raise_alert(ctx, campaign, type)
    run_due(ctx)
    [narrow] = [request.json for request in receiver.requests if request.path == "/narrow"]
    assert (narrow["type"], narrow["data"]["campaign"]["id"]) == (STOP, 2)


def test_a_test_message_is_tried_once_and_stays_out_of_the_feed(ctx, client, receiver, secret):
    receiver.answer = lambda _: 404
    assert client.post("/api/v1/subscriptions/1/test").json["state"] == "pending"
    run_due(ctx)
    assert (types(receiver), delivery(client)["state"]) == (["subscription.test"], "failed")
    assert client.get("/api/v1/alerts").json["items"] == []


def test_a_slow_receiver_holds_up_no_other(ctx, client, receiver, secret):
    client.post("/api/v1/subscriptions", json={"url": f"{receiver.url}/quick"})
    quick_one_came, done, waited = threading.Event(), threading.Event(), []

    def answer(request):
        if request.path == "/quick":
            quick_one_came.set()
        else:
            waited.append(quick_one_came.wait(12))
            done.set()
        return 200

    receiver.answer = answer
    with WorkerPool(ctx) as pool:
        ctx.wake = pool.wake
        raise_alert(ctx, 1, STOP)
        done.wait(60)
    assert waited == [True]
