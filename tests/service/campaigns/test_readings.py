"""Readings in a stored campaign, whose long log is read once and then kept up to date."""

import random

import pytest

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.readings import ReadingSeries
from curtail.core.errors import InputError
from curtail.service.accounts.actors import SYSTEM
from curtail.service.alerts import Alert
from curtail.service.alerts.channels.wording import message_for
from curtail.service.campaigns import evaluations, results
from curtail.service.context import AppContext
from curtail.service.storage import ledgers
from curtail.service.storage.tables.campaigns import campaign_row
from tests.service.campaign import LIFE, Campaign, refused

TANK = LIFE | {"criterion": {"below": -350, "unit": "mV"}}


def round_at(age, failed=0, size=20):
    return [
        {"specimen": f"B{n}", "age": age, "reading": -420 if n < failed else -120}
        for n in range(size)
    ]


def told(condensed):
    return sorted(
        str((r.specimen, r.ages.tolist(), r.readings.tolist()))
        if isinstance(r, ReadingSeries)
        else str(r)
        for r in condensed
    )


def test_correcting_readings_retracts_a_verdict(client):
    campaign = Campaign(client, TANK)
    campaign.send(round_at(0) + round_at(28) + round_at(35, failed=4))
    assert campaign.verdict() == "pass"
    slips = round_at(28, failed=10, size=10)
    assert refused(campaign.send(slips)) == (409, "results[0].reading")
    campaign.send([slip | {"reason": "copied from the wrong sheet"} for slip in slips])
    evaluation = campaign.evaluated()
    assert evaluation["specimens"][0] == {
        "specimen": "B0",
        "state": "failed",
        "after": 0,
        "value": 28,
        "group": None,
    }
    decisions = [alert for alert in campaign.alerts() if alert.startswith("decision")]
    assert decisions == ["decision.stop", "decision.retracted"]


def test_two_processes_and_refused_batches_leave_the_kept_ledgers_true(client, ctx):
    campaign, draw = Campaign(client, TANK, specimens=3), random.Random(1)
    processes = [ctx, AppContext(ctx.database, ctx.settings)]
    extras = [{}] * 6 + [{"reason": "r"}, {"void": True, "reason": "r"}, {"note": "n"}]
    others = [{"value": 3}, {"status": "intact", "value": 2}, {"void": True, "reason": "all"}]

    def result():
        reading = {"age": draw.randrange(12), "reading": draw.choice([-1, -2])}
        fields = reading | draw.choice(extras) if draw.random() < 0.9 else draw.choice(others)
        return {"specimen": draw.choice("abcabcabcd")} | fields

    refusals = 0
    for _ in range(80):
        try:
            results.submit(draw.choice(processes), campaign.id, [result(), result()], SYSTEM)
        except InputError:
            refusals += 1
        with ctx.reading() as session:
            row = campaign_row(session, campaign.id)
            revision = draw.choice([row.revision, draw.randint(0, row.revision)])
            plan, kept = draw.choice(processes).ledgers.condensed(session, row, revision)
            afresh = Ledger(plan, ledgers.load_entries(session, row.id, revision))
        assert told(kept) == told(afresh.condensed())
    assert 10 < refusals < 70


def test_a_round_reads_no_earlier_line_even_after_a_refusal(client, ctx, monkeypatch):
    campaign = Campaign(client, TANK)
    campaign.send(round_at(0))
    monkeypatch.setattr(ledgers.LedgerCache, "SECONDS", 0)
    monkeypatch.setattr(Ledger, "restore", lambda *_: pytest.fail("the log was read again"))
    assert campaign.send(round_at(7, size=21)).status_code == 422
    assert campaign.send(round_at(7)).json["accepted"] == 20
    assert campaign.evaluated()["progress"]["seen"] == 7


def test_lines_that_were_rolled_back_are_not_kept(client, ctx):
    campaign = Campaign(client, TANK)
    with pytest.raises(OSError, match="full"), ctx.writing() as session:  # noqa: PT012
        row = campaign_row(session, campaign.id, lock=True)
        results.append(ctx, session, row, round_at(0), SYSTEM)
        raise OSError("the disk is full")
    assert campaign.send(round_at(0)).json["accepted"] == 20


def test_each_failure_raises_one_alert_for_those_who_ask_for_it(client):
    for events in (None, ["specimen.failed"]):
        client.post("/api/v1/subscriptions", json={"url": "http://127.0.0.1:9/", "events": events})
    campaign = Campaign(client, TANK, goal={"type": "fixed"})
    for age, failed in (0, 0), (7, 1), (14, 1), (21, 2), (3, 1):
        campaign.send(round_at(age, failed))
        evaluations.refresh(client.application.extensions["curtail"], campaign.id)
    alerts = client.get("/api/v1/alerts?type=specimen.failed").json["items"]
    assert [alert["data"]["specimen"]["specimen"] for alert in alerts] == ["B0", "B1"]
    assert "B1 failed between the ages of 14 and 21 days" in message_for(Alert(**alerts[1])).body
    deliveries = client.get("/api/v1/deliveries").json["items"]
    assert [each["subscription"] for each in deliveries] == [2, 2]


def test_each_specimen_that_stops_being_read_raises_one_warning(client):
    campaign = Campaign(client, TANK, goal={"type": "fixed"})
    for week, size in enumerate([20, 20, 19, 19, 19, 19, 18, 18, 18, 18]):
        campaign.send(round_at(7 * week, size=size))
        campaign.evaluated()
    alerts = client.get("/api/v1/alerts?type=campaign.warning").json["items"]
    named = [alert["data"]["warning"]["details"]["specimens"] for alert in alerts]
    assert named == [["B19"], ["B18", "B19"]]
