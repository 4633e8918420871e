"""PostgreSQL databases that are not in UTF8."""

from contextlib import closing

import pytest
from sqlalchemy import select

from curtail.service.storage import copying
from curtail.service.storage.database import Database
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.workers.pool import run_due


@pytest.fixture
def database_url(postgresql_url):
    return postgresql_url


def start(client, name):
    return client.post("/api/v1/campaigns", json={"name": name, "kind": "measurement"})


@pytest.mark.parametrize("postgresql_url", ["SQL_ASCII"], indirect=True)
def test_sql_ascii_keeps_any_text(ctx, client):
    assert "in SQL_ASCII" in ctx.database.warnings()[0]
    assert start(client, "Béton σ").status_code == 201
    client.post("/api/v1/campaigns/1/results", json={"specimen": "σ1", "value": 2})
    run_due(ctx)
    assert "Béton σ" in str(client.get("/api/v1/campaigns").json)
    assert "σ1" in str(client.get("/api/v1/campaigns/1/results").json)


@pytest.mark.parametrize("postgresql_url", ["LATIN1"], indirect=True)
def test_latin1_refuses_only_what_it_cannot_hold(ctx, client, sqlite_url):
    assert "in LATIN1" in ctx.database.warnings()[0]
    assert start(client, "Béton").status_code == 201
    refused = start(client, "Béton σ")
    assert (refused.status_code, "not in UTF8" in refused.json["detail"]) == (422, True)
    with closing(Database(sqlite_url)) as target:
        copying.copy(ctx.database, target)
        with target.reading() as session:
            assert session.scalars(select(CampaignRow.name)).all() == ["Béton"]
