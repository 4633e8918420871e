import threading

import pytest

from curtail.service import alerts
from tests.stand_ins import LIFE, raise_alert


def test_a_poller_is_told_where_to_resume(ctx, client):
    for _ in range(2):
        client.post("/api/v1/campaigns", json=LIFE)
    url, seen = "/api/v1/alerts?limit=2&campaign=1", []
    for new in (0, 3, 0, 0, 1):
        for campaign in [1, 2] * new:
            raise_alert(ctx, campaign, "campaign.warning")
        page = client.get(url).json
        url = page["resume"]
        seen.append(([alert["id"] for alert in page["items"]], page["next"] == url))
    assert seen == [([], False), ([1, 3], True), ([5], False), ([], False), ([7], False)]


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_the_feed_skips_no_alert_whose_transaction_is_slow(ctx, client):
    def announce(session, cause):
        alerts.announce(ctx, session, "source.failing", cause, {"message": cause})

    def quick():
        with ctx.writing() as session:
            announce(session, "quick")

    other = threading.Thread(target=quick)
    with ctx.writing() as session:
        announce(session, "slow")
        other.start()
        other.join(1)  # time enough to commit first, if it were let
        during = client.get("/api/v1/alerts").json
    other.join()
    polled = during["items"] + client.get(during["resume"]).json["items"]
    assert [alert["data"]["message"] for alert in polled] == ["slow", "quick"]


def test_credentials_are_shown_once_at_most(client):
    given = {"url": "http://lims:hunter2@127.0.0.1/hook?key=hunter2", "name": "LIMS"}
    created = client.post("/api/v1/subscriptions", json=given)
    client.post("/api/v1/subscriptions/1/test")
    paths = "subscriptions", "subscriptions/1", "deliveries"
    later = "".join(client.get(f"/api/v1/{path}").text for path in paths)
    assert "LIMS" in later
    assert "hunter2" not in created.text + later
    assert created.json["secret"] not in later
