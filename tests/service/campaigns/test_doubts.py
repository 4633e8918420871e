"""The API takes what looks like a slip, and says so."""

from datetime import timedelta

import pytest

from curtail.service import alerts
from curtail.service.alerts.channels.wording import message_for
from tests.core.builders import at_least, check
from tests.service.campaign import CHECK, Campaign


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def causes(warnings):
    return [each["details"]["cause"] for each in warnings if each["code"] == "implausible"]


def test_490_for_49_warns_in_the_receipt_and_in_the_alert_until_it_is_corrected(ctx, client):
    tank = Campaign(client, inspection=7, time_limit=365, goal=at_least(90))
    assert tank.send([check(day) for day in range(7, 43, 7)]).json["warnings"] == []
    assert causes(tank.send(check(490)).json["warnings"]) == ["past-limit"]
    assert causes(tank.evaluated()["warnings"]) == ["past-limit"]
    assert tank.send(check(49) | {"reason": "a slip"}).json["warnings"] == []
    assert causes(tank.evaluated()["warnings"]) == []

    stop, retraction = alerts.listed(ctx, alerts.Feed()).items
    assert causes(stop.data["warnings"]) == ["past-limit"]
    assert "warnings" not in retraction.data
    told = message_for(stop)
    assert (told.tone, "implausible" in told.title) == ("warning", True)
    assert "490 days is past the time limit of 365 days" in told.body


@pytest.mark.parametrize(("days_ago", "expected"), [(40, []), (30, ["future"]), (-5, ["future"])])
def test_a_time_that_has_not_come_yet(ctx, client, days_ago, expected):
    tank = Campaign(client, started=f"{ctx.now() - timedelta(days=days_ago):%Y-%m-%d}")
    assert causes(tank.send(CHECK).json["warnings"]) == expected
    assert tank.verdict() == "pass"
    [stop] = alerts.listed(ctx, alerts.Feed()).items
    assert causes(stop.data.get("warnings", [])) == expected


def test_a_change_of_unit_leaves_the_warning_even_with_no_reason(client):
    tank = Campaign(client, unit="h")
    tank.amend(unit="hours")
    tank.send(CHECK)
    assert "amended" not in [warning["code"] for warning in tank.evaluated()["warnings"]]
    assert tank.amend(unit="days").json["plan"]["unit"] == "days"
    assert tank.evaluated()["warnings"][0]["code"] == "amended"
    assert tank.alerts() == ["decision.stop", "campaign.warning"]
