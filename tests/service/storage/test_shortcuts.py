"""The short way to the database gives what SQLAlchemy's own does, in errors too."""

from datetime import UTC, timedelta, timezone

import pytest
from sqlalchemy import bindparam, exc, select, text, update

from curtail.service.api.problems import outage
from curtail.service.storage import shortcuts
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_copy, campaign_row
from tests.service.campaign import Campaign

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)

SINCE = select(CampaignRow.__table__).where(CampaignRow.created_at >= bindparam("since")).limit(5)


def glance(ctx, statement, given):
    with ctx.glancing() as session:
        return shortcuts.run(session.connection(), statement, given)


def test_the_rows_are_the_same(ctx, client):
    campaign = Campaign(client)
    campaign.evaluated()
    given = {"since": ctx.now().astimezone(timezone(timedelta(hours=9))) - timedelta(hours=1)}
    with ctx.writing() as session:
        connection = session.connection()
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("SET LOCAL TIME ZONE 'America/Lima'")
        [short] = shortcuts.run(connection, SINCE, given)
        assert short._asdict() == connection.execute(SINCE, given).one()._asdict()
        assert short.created_at.tzinfo is UTC
        assert short.calibration["boundaries"]


def test_a_change_to_a_copy_is_not_stored(ctx, client):
    campaign = Campaign(client)
    with ctx.writing() as session:
        copy = campaign_copy(session, campaign.id)
        assert copy.plan == campaign_row(session, campaign.id).plan
        copy.revision += 5
    assert campaign.get()["revision"] == 0


def test_a_value_that_is_left_out_is_not_taken_for_null(ctx):
    with ctx.glancing() as session, pytest.raises((KeyError, exc.StatementError), match="since"):
        shortcuts.run(session.connection(), SINCE, {})


@on_postgresql
def test_a_connection_that_is_cut_meanwhile_is_an_outage_and_is_replaced(ctx):
    with pytest.raises(exc.OperationalError) as cut:
        glance(ctx, text("SELECT pg_terminate_backend(pg_backend_pid())"), {})
    assert outage(cut.value) == "the database is not available"
    assert glance(ctx, SINCE, {"since": ctx.now()}) == []


@on_postgresql
def test_an_error_does_not_quote_the_values(ctx):
    with pytest.raises(exc.DataError) as refused:
        glance(ctx, text("SELECT length(:secret) / 0"), {"secret": "hunter2"})
    assert "hunter2" not in str(refused.value)


@on_postgresql
def test_only_the_one_change_does_not_wait_for_the_disk(ctx, client):
    """The next on its connection may store a result."""
    campaign = Campaign(client)
    rename = update(CampaignRow).values(name="Renamed").returning(CampaignRow.id)

    def waits(connection):
        return connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"

    with ctx.writing() as session:
        assert shortcuts.run(session.connection(), rename, {}, durable=False) == [(campaign.id,)]
        assert not waits(session.connection())
    with ctx.glancing() as session:
        shortcuts.run(session.connection(), rename, {}, durable=False)
        assert waits(session.connection())
