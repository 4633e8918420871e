"""A single result on PostgreSQL is stored with no lock held since the campaign was read."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy
from threading import Event

import psycopg
import pytest

from curtail.service.app import create_app
from curtail.service.campaigns import doubts
from curtail.service.context import AppContext
from curtail.service.storage import chain
from curtail.service.storage.tables.campaigns import campaign_row
from curtail.workers.pool import run_due
from tests.service.campaign import CHECK, Campaign, refused

pytestmark = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


@pytest.fixture
def campaign(ctx, client):
    """Whatever a test does to it, its chain must hold."""
    made = Campaign(client)
    yield made
    with ctx.reading() as session:
        assert list(chain.breaches(session, made.id)) == []


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something happen between the next draft's reading and its storing."""

    def arrange(happening):
        of_lines = doubts.of_lines

        def interrupted(*arguments, **options):
            monkeypatch.setattr(doubts, "of_lines", of_lines)
            happening()
            return of_lines(*arguments, **options)

        monkeypatch.setattr(doubts, "of_lines", interrupted)

    return arrange


@pytest.fixture
def elsewhere(ctx, campaign):
    """The campaign as another server process sees it."""
    other = copy(campaign)
    other.client = create_app(AppContext(ctx.database, ctx.settings)).test_client()
    other.client.environ_base.update(campaign.client.environ_base)
    return other


def stored(campaign):
    return [(line["revision"], line["specimen"]) for line in campaign.items("results")]


def test_a_result_takes_two_statements_and_is_evaluated(campaign, monkeypatch):
    campaign.send({"specimen": "a", "value": 38})
    statements, execute = [], psycopg.Cursor.execute

    def noted(cursor, statement, *rest, **options):
        statements.extend(statement.strip(";").split()[:1])  # a ping is no statement
        return execute(cursor, statement, *rest, **options)

    with monkeypatch.context() as patch:
        patch.setattr(psycopg.Cursor, "execute", noted)
        assert campaign.send(CHECK | {"note": "für Bäcker: 100%, :seen"}).json["revision"] == 2
    assert statements == ["SELECT", "WITH"]
    assert campaign.items("results")[1]["note"] == "für Bäcker: 100%, :seen"
    assert campaign.verdict() == "pass"


def test_a_draft_that_is_overtaken_goes_after_the_other_result(campaign, elsewhere, meanwhile):
    meanwhile(lambda: elsewhere.send({"specimen": "b", "value": 31}))
    assert campaign.send({"specimen": "a", "value": 30}).json["revision"] == 2
    assert stored(campaign) == [(1, "b"), (2, "a")]
    assert [line["revision"] for line in campaign.items("history")] == [0, 1, 2]


def test_a_retry_that_overtakes_its_first_try_is_stored_once(campaign, elsewhere, meanwhile):
    result, answers = {"value": 30}, []
    meanwhile(lambda: answers.append(elsewhere.send(result, key="one").json))
    assert campaign.send(result, key="one").json == answers[0]
    assert stored(campaign) == [(1, None)]


def test_a_campaign_that_closes_meanwhile_takes_nothing(campaign, elsewhere, meanwhile):
    meanwhile(elsewhere.close)
    assert refused(campaign.send({"specimen": "a", "value": 30}))[0] == 409
    assert stored(campaign) == []


def test_an_evaluation_stored_meanwhile_keeps_its_place(ctx, campaign, meanwhile):
    meanwhile(lambda: run_due(AppContext(ctx.database, ctx.settings)))
    assert campaign.send(CHECK).status_code == 201
    assert campaign.verdict() == "pass"
    assert [line["revision"] for line in campaign.items("evaluations")] == [0, 1]


def test_a_draft_gives_its_ledger_up_to_whoever_has_locked_the_campaign(ctx, campaign, meanwhile):
    with ThreadPoolExecutor(1) as sender, ctx.writing() as session:
        row, drafting = campaign_row(session, campaign.id, lock=True), Event()
        meanwhile(drafting.set)
        sent = sender.submit(campaign.send, {"specimen": "a", "value": 30})
        assert drafting.wait(60)
        assert len(ctx.ledgers.take(session, row).entries) == 0
    assert sent.result().status_code == 201
    assert stored(campaign) == [(1, "a")]


def test_a_duplicate_under_a_new_key_keeps_its_receipt(campaign):
    result = {"specimen": "a", "value": 30}
    campaign.send(result)
    assert campaign.send(result, key="again").json["duplicates"] == 1
    assert refused(campaign.send(CHECK, key="again")) == (409, "Idempotency-Key")


def test_a_ledger_taken_twice_holds_nothing_newer_than_its_row(ctx, campaign):
    with ctx.reading() as session:
        row = campaign_row(session, campaign.id)
        assert campaign.send({"specimen": "a", "value": 30}).status_code == 201
        assert [len(ctx.ledgers.take(session, row).entries) for _ in range(2)] == [0, 0]
