import re
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select

from curtail.service.api.registry import all_routes
from curtail.service.campaigns import audit
from curtail.service.storage import copying, schema
from curtail.service.storage.tables.base import Row
from tests.promises.record import DATABASE, DATABASES, NAMES, public_names


def test_no_public_name_has_gone():
    assert set(NAMES.read_text().splitlines()) - public_names() == set()


def test_every_public_name_is_on_record():
    new = public_names() - set(NAMES.read_text().splitlines())
    assert new == set(), "if these are here to stay: python -m tests.promises.record names"


def test_the_migrations_make_the_models_tables(ctx):
    with ctx.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Row.metadata) == []


def test_todays_format_is_on_record_with_every_table_in_use():
    assert DATABASE.stem == schema.head(), "run: python -m tests.promises.record database"
    with closing(sqlite3.connect(f"{DATABASE.as_uri()}?mode=ro", uri=True)) as stored:
        tables = Row.metadata.tables
        empty = [name for name in tables if not stored.execute(f"SELECT 1 FROM {name}").fetchone()]
    assert empty == [], "give these rows in tests/promises/populate.py"


@pytest.mark.parametrize("file", sorted(DATABASES.glob("*.db")), ids=lambda file: file.stem)
def test_a_database_of_each_format_opens_whole(file, ctx, client):
    copied = copying.restore(file, ctx.database)
    with ctx.reading() as session:
        for name in copied.keys() & Row.metadata.tables.keys():
            rows = select(func.count()).select_from(Row.metadata.tables[name])
            assert session.scalar(rows) == copied[name]
    for route in all_routes():
        for number in (1, 2, 3) if route.method == "GET" else ():
            path = re.sub(r"<.*?>", str(number), route.path)
            # Campaigns are the only things of which there are sure to be three.
            allowed = (200,) if "/campaigns" in path or path == route.path else (200, 404)
            assert client.get(path).status_code in allowed, path

    campaigns = client.get("/api/v1/campaigns").json["items"]
    assert [each["state"] for each in campaigns] == ["running", "closed", "running"]
    assert campaigns[1]["plan"]["name"] == "Lead in Süßwasser"
    # A new version must not change the decisions of a campaign that is under way.
    assert {
        d for each in audit.stored(ctx) for d in audit.recompute(ctx, each).differences
    } == set()
    more = client.post("/api/v1/campaigns/1/results", json={"specimen": "b", "value": 41})
    assert more.json["accepted"] == 1
