"""Editing the tables directly, as someone with the database's password could."""

import sqlite3
from contextlib import closing

import pytest
from click.testing import CliRunner
from sqlalchemy import event, text

from curtail.cli import main
from curtail.service.accounts import sessions, tokens
from curtail.service.campaigns import audit
from curtail.service.storage import copying
from curtail.service.storage.hashes import LOGS, digest, link_hash
from curtail.service.storage.tables.base import Row
from tests.promises.record import DATABASE, DATABASES
from tests.service.accounts.staff import PASSWORD, enrol
from tests.service.campaign import MEASUREMENT, Campaign

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
NAMES = {
    "results": "the result at position {}",
    "events": "line {} of the history",
    "evaluations": "the evaluation of revision {}",
    "signatures": "signature {}",
    "attachments": "attachment {}",
    "links": "link {} of the chain",
}


@pytest.fixture
def signed(ctx):
    """Campaign 2 of this database has a line in every log."""
    copying.restore(DATABASE, ctx.database)


def verify(url, *options):
    return CliRunner(env={"CURTAIL_DATABASE_URL": url}).invoke(main, ["db", "verify", *options])


def found_after(ctx, *statements):
    """What is said of campaign 2 after these statements, which are then undone."""
    with ctx.reading() as session:
        for statement in statements:
            session.execute(text(statement) if isinstance(statement, str) else statement)
        return [each.partition(" (table")[0] for each in audit.tampering(session, 2)]


def other_than(value):
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case str():
            return value + "x"
        case bytes():
            return b"x" + value[1:]
        case dict():
            return value | {"x": 1}
        case list():
            return [*value, 0]
    return "x" if value is None else value.replace(year=2020)


def test_every_column_of_a_log_is_chained():
    assert set(NAMES) == {*LOGS, "links"}
    for log, (key, columns) in LOGS.items():
        assert {"id", "campaign_id", key, *columns} == set(Row.metadata.tables[log].c.keys())


def test_the_hashes_are_those_that_signed_reports_have_printed():
    # By sha256sum, of [1,{"value":2.5},null] and of ["",7,"results",[0]] with that digest.
    line = digest([1, {"value": 2.5}, None])
    assert line.hex() == "6d0c69489251c396a62f8c94ad9559be183d861be2a637b629a965343d37211e"
    link = link_hash("", 7, "results", [0], line)
    assert link == "ab17401c20e4925d9b18607d56f2b4cfec8102321c6a76c370a74c1cefc36744"


def test_any_row_that_is_altered_removed_or_put_in_is_named(ctx, signed):
    assert found_after(ctx) == []
    for name, words in NAMES.items():
        table = Row.metadata.tables[name]
        key, columns = LOGS.get(name, ("position", ("log", "keys", "digests", "hash")))
        with ctx.reading() as session:
            mine = table.select().where(table.c.campaign_id == 2).order_by(table.c[key])
            rows = session.execute(mine).mappings().all()
        for row in {each["id"]: each for each in (rows[0], rows[-1])}.values():
            this, called = table.c.id == row["id"], words.format(row[key])
            edits = {
                column: (
                    table.update().where(this).values({column: other_than(row[column])}),
                    "altered",
                )
                for column in columns
            }
            for what, (edit, how) in (
                edits | {"row": (table.delete().where(this), "removed")}
            ).items():
                found = found_after(ctx, edit)
                assert found[0] == f"{called} was {how}", (name, what)
                assert len(found) == 1 or name == "links", (name, what)
        forged = table.insert().values({**rows[-1], "id": 900, key: 900})
        assert found_after(ctx, forged)[-1] == f"{words.format(900)} was put in"


def test_the_campaigns_own_row_must_agree_with_its_logs(ctx, signed):
    for column, value, said in (
        ("signed_at", "NULL", "signed_at"),
        ("state", "'running'", "state"),
        ("verdict", "'fail'", "verdict"),
        ("amended", "FALSE", "amended"),
        ("name", "'Another'", "name"),
        ("reference", "'X-1'", "reference"),
        ("rule_version", "99", "rule"),
        ("revision", "1", "revision"),
        ("evaluated_revision", "1", "evaluated_revision"),
        ("plan", "(SELECT plan FROM campaigns WHERE id = 3)", "plan"),
        ("calibration", "(SELECT calibration FROM campaigns WHERE id = 1)", "calibration"),
    ):
        found = found_after(ctx, f"UPDATE campaigns SET {column} = {value} WHERE id = 2")
        assert found == [f"the campaign's {said} was altered"]


@on_sqlite
def test_nonsense_in_a_row_is_named_too(ctx, signed, database_url):
    with closing(sqlite3.connect(str(ctx.database))) as connection, connection:
        connection.executescript("""
            UPDATE results SET result = '{' WHERE campaign_id = 2 AND position = 1;
            UPDATE results SET received_at = 'then' WHERE campaign_id = 2 AND position = 3;
            UPDATE evaluations SET evaluation = '[]' WHERE campaign_id = 1 AND revision = 1;
            DELETE FROM campaigns WHERE id = 3;
        """)
    assert verify(database_url).output.splitlines()[-5:] == [
        "Campaign 1: the evaluation of revision 1 was altered (table evaluations).",
        "Campaign 2: the result at position 1 was altered (table results).",
        "Campaign 2: the result at position 3 was altered (table results).",
        "Campaign 3: the row of campaign 3 was removed (table campaigns).",
        "Followed 3 chains of hashes; 3 showed tampering.",
    ]


def test_the_command_fails_and_nobody_can_sign_an_altered_record(ctx, client, database_url):
    campaign = Campaign(client, MEASUREMENT)
    campaign.send({"value": 1})
    campaign.evaluated()
    assert verify(database_url).exit_code == 0
    with ctx.writing() as session:
        session.execute(text("UPDATE results SET actor = 'Ada'"))
    found = verify(database_url)
    assert (found.exit_code, "position 0 was altered" in found.output) == (1, True)
    signing = {"name": enrol(ctx, "Grace", "approve").name, "password": PASSWORD, "revision": 1}
    assert "not as it was written" in client.post(f"{campaign.url}/signatures", json=signing).text


@on_sqlite
def test_only_a_printed_hash_shows_a_record_that_was_neatly_cut_short(ctx, client, database_url):
    campaign = Campaign(client, MEASUREMENT)
    first = campaign.get()["last_hash"]
    campaign.send({"value": 1})
    printed = campaign.get()["last_hash"]
    assert "unbroken record of campaign 1" in verify(database_url, "--hash", printed.upper()).output
    with ctx.writing() as session:
        for statement in (
            "DELETE FROM results",
            "DELETE FROM events WHERE revision = 1",
            "DELETE FROM links WHERE position > 1",
            f"UPDATE campaigns SET links = 1, last_hash = '{first}', revision = 0",
        ):
            session.execute(text(statement))
    assert verify(database_url).exit_code == 0
    assert verify(database_url, "--hash", printed).exit_code == 1
    assert "all 64" in verify(database_url, "--hash", first[:16]).output


def test_adding_to_the_chain_reads_none_of_it_and_takes_a_link_for_a_batch(ctx, client):
    campaign, statements = Campaign(client, MEASUREMENT), []
    event.listen(ctx.database.engine, "before_cursor_execute", lambda *a: statements.append(a[2]))
    campaign.send([{"value": n / 7, "metadata": {"é": 1e22, "a": -0.0}} for n in range(300)])
    assert [each.split()[0] for each in statements if " links " in f"{each} "].count("INSERT") == 2
    assert not any("FROM links" in each for each in statements)
    with ctx.reading() as session:
        assert list(audit.tampering(session, campaign.id)) == []


def test_the_first_releases_tokens_sign_ins_and_history_open_whole(ctx, client, tmp_path):
    old = tmp_path / "old.db"
    old.write_bytes((DATABASES / "0004.db").read_bytes())
    with closing(sqlite3.connect(old)) as connection, connection:
        # Only hashes were recorded, so these are given the hashes of secrets that are known.
        token, cookie = tokens.digest("the token"), tokens.digest("the cookie")
        connection.execute("UPDATE tokens SET digest = ?", [token])
        connection.execute(
            "UPDATE sessions SET digest = ?, token_digest = ?, expires_at = '2999-01-01 00:00:00'",
            [cookie, token],
        )
        query = "SELECT id, actor, type FROM events ORDER BY campaign_id, id"
        history = connection.execute(query).fetchall()
    copying.restore(old, ctx.database)
    assert sessions.holder(ctx, "the cookie").name == "Ada"
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer the token"
    pages = [client.get(f"/api/v1/campaigns/{n}/history").json["items"] for n in (1, 2, 3)]
    assert [(e["id"], e["actor"], e["type"]) for page in pages for e in page] == history
    client.post("/api/v1/campaigns/1/results", json={"specimen": "b", "value": 41})
    with ctx.reading() as session:
        assert [found for n in (1, 2, 3) for found in audit.tampering(session, n)] == []
    altered = found_after(ctx, "UPDATE results SET actor = 'Bob' WHERE position = 4")
    assert altered == ["the result at position 4 was altered"]
