import shutil
import sqlite3
import threading
from contextlib import closing

import pytest
from click.testing import CliRunner
from sqlalchemy import select, update

from curtail.cli import main
from curtail.service.accounts.actors import SYSTEM, Actor
from curtail.service.app import create_app
from curtail.service.campaigns import results
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage import copying
from curtail.service.storage.database import Database
from curtail.service.storage.tables.base import Row
from curtail.service.storage.tables.campaigns import EvaluationRow, ResultRow
from curtail.workers.pool import run_due
from tests.conftest import ADMIN_TOKEN
from tests.promises.record import DATABASE
from tests.stand_ins import LIFE


def db(url, *arguments):
    arguments = ["db", *map(str, arguments)]
    return CliRunner().invoke(
        main, arguments, env={"CURTAIL_DATABASE_URL": url}, catch_exceptions=False
    )


def contents(url):
    with closing(Database(url)) as database, database.reading() as session:
        tables = Row.metadata.sorted_tables
        return {t.name: session.execute(select(t).order_by(t.c.id)).all() for t in tables}


@pytest.fixture
def used_url(tmp_path):
    """A SQLite database with every table in use."""
    url = f"sqlite:///{shutil.copy(DATABASE, tmp_path / 'used.db')}"
    assert "up to date" in db(url, "upgrade").output
    return url


def test_a_move_and_a_backup_keep_every_row(used_url, postgresql_url, sqlite_url, tmp_path):
    elsewhere = f"{postgresql_url}?options=-ctimezone%3DAsia/Tokyo"
    assert db(elsewhere, "upgrade").exit_code == 0  # tables without rows are no obstacle
    assert db(used_url, "move", elsewhere).exit_code == 0
    assert db(elsewhere, "backup", tmp_path / "night.db").exit_code == 0
    assert db(sqlite_url, "restore", tmp_path / "night.db").exit_code == 0
    assert contents(used_url) == contents(postgresql_url) == contents(sqlite_url)
    assert (tmp_path / "night.db").stat().st_mode & 0o077 == 0

    ctx = AppContext.open(Settings(database_url=postgresql_url, admin_token=ADMIN_TOKEN))
    with closing(ctx.database):
        headers = {"Authorization": f"Bearer {ADMIN_TOKEN}"}
        new = create_app(ctx).test_client().post("/api/v1/campaigns", json=LIFE, headers=headers)
    assert new.json["id"] == len(contents(used_url)["campaigns"]) + 1


def test_a_backup_is_of_one_moment_and_stops_no_writer(ctx, client, monkeypatch, tmp_path):
    client.post("/api/v1/campaigns", json=LIFE | {"specimens": 1000})
    results.submit(ctx, 1, [{"value": 1}], Actor("rig", "rig"))
    copy_table = copying._copy

    def with_a_result_before_each_table(*arguments):
        writer = threading.Thread(target=results.submit, args=(ctx, 1, [{"value": 2}], SYSTEM))
        writer.start()
        writer.join()
        return copy_table(*arguments)

    monkeypatch.setattr(copying, "_copy", with_a_result_before_each_table)
    copying.back_up(ctx.database, tmp_path / "live.db")
    saved = contents(f"sqlite:///{tmp_path / 'live.db'}")
    assert (saved["campaigns"][0].revision, len(saved["results"])) == (1, 1)
    assert client.get("/api/v1/campaigns/1").json["revision"] > 10


def test_nothing_is_overwritten(used_url, tmp_path):
    before, notes = contents(used_url), tmp_path / "notes.txt"
    notes.write_text("keep")
    assert "in use already" in db(used_url, "restore", DATABASE).output
    assert "in use already" in db(used_url, "move", used_url).output
    assert "exists already" in db(used_url, "backup", notes).output
    assert (contents(used_url), notes.read_text()) == (before, "keep")


@pytest.mark.parametrize("kept", [0, 50, 60_000])
def test_a_broken_backup_is_refused(sqlite_url, tmp_path, kept):
    (tmp_path / "cut.db").write_bytes(DATABASE.read_bytes()[:kept])
    assert "not a sound backup" in db(sqlite_url, "restore", tmp_path / "cut.db").output


def test_a_missing_database_makes_no_backup(sqlite_url, tmp_path):
    assert "holds no Curtail database" in db(sqlite_url, "backup", tmp_path / "b.db").output
    assert not (tmp_path / "b.db").exists()


def test_a_newer_format_is_refused(used_url, sqlite_url, tmp_path):
    with closing(sqlite3.connect(tmp_path / "used.db")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    for refusal in db(used_url, "upgrade"), db(sqlite_url, "restore", tmp_path / "used.db"):
        assert (refusal.exit_code, "newer" in refusal.output) == (1, True)


def test_a_campaign_from_another_installation_verifies(used_url):
    ctx = AppContext.open(Settings(database_url=used_url, admin_token=ADMIN_TOKEN))
    with closing(ctx.database):
        client = create_app(ctx).test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {ADMIN_TOKEN}"
        exported = client.get("/api/v1/campaigns/2/export").json
        copy = client.post("/api/v1/campaigns/import", json=exported).json["id"]
    assert db(used_url, "verify", "--campaign", copy).output.endswith("s; none differed.\n")


def test_verify_uses_each_revisions_plan_and_finds_what_was_altered(ctx, client, database_url):
    plan = LIFE | {"goal": {"type": "fixed", "failures": 3}}
    client.post("/api/v1/campaigns", json=plan)
    amended = plan | {"goal": {"type": "fixed", "failures": 4}, "distribution": "weibull"}
    for path, body in (
        ("results", [{"specimen": str(day), "value": day} for day in (10, 12, 15)]),
        ("amendments", {"plan": amended, "reason": "more are needed"}),
        ("results", {"specimen": "12", "value": 13, "reason": "misread"}),
    ):
        assert client.post(f"/api/v1/campaigns/1/{path}", json=body).status_code < 300
        run_due(ctx)
    assert db(database_url, "verify").output == "Recomputed 3 evaluations; none differed.\n"

    with ctx.writing() as session:
        altered = {"specimen": "15", "status": "failed", "value": 16}
        session.execute(update(ResultRow).where(ResultRow.position == 2).values(result=altered))
        session.execute(
            update(EvaluationRow)
            .where(EvaluationRow.revision == 3)
            .values(calibration={"seed": "?"})
        )
    found = db(database_url, "verify", "--campaign", 1)
    assert found.exit_code == 1
    assert "decision.at was 15.0, and is now 16.0" in found.output
    assert "cannot be recomputed" in found.output.splitlines()[2]
