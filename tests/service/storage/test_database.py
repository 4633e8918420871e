import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import func, make_url, select

from curtail.core.errors import InputError
from curtail.service.accounts import tokens
from curtail.service.storage import schema
from curtail.service.storage.database import Database
from curtail.service.storage.paging import Window
from curtail.service.storage.tables.tokens import TokenRow
from tests.conftest import POSTGRESQL
from tests.installation import environment

REQUEST = tokens.TokenRequest(name="Rig", role="read")


def identity(url):
    with closing(Database(str(url))) as database:
        return database.identity()


def test_a_reader_sees_one_state_while_others_write(ctx):
    with ctx.reading() as session:
        assert session.scalar(select(func.count(TokenRow.id))) == 0
        tokens.create(ctx, REQUEST)
        assert session.scalar(select(func.count(TokenRow.id))) == 0
    assert len(tokens.listed(ctx, Window()).items) == 1


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_connections_that_the_server_has_cut_are_replaced_unnoticed(ctx, database_url):
    def use_every_pool():
        secret = tokens.create(ctx, REQUEST).token
        return tokens.holder(ctx, tokens.digest(secret)).name, tokens.any_admin(ctx)

    use_every_pool()
    with psycopg.connect(database_url, autocommit=True) as admin:
        admin.execute(
            "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
    assert use_every_pool() == ("Rig", False)


def test_a_databases_identity_does_not_depend_on_how_its_url_is_spelled(postgresql_url, tmp_path):
    respelled = make_url(postgresql_url).update_query_dict({"application_name": "worker"})
    assert identity(respelled.render_as_string(False)) == identity(postgresql_url)
    assert identity(POSTGRESQL) != identity(postgresql_url)
    (tmp_path / "link").symlink_to(tmp_path)
    assert identity(f"sqlite:///{tmp_path}/link/a.db") == identity(f"sqlite:///{tmp_path}/a.db")
    assert identity(f"sqlite:///{tmp_path}/b.db") != identity(f"sqlite:///{tmp_path}/a.db")


def test_processes_that_start_together_migrate_once(database_url):
    script = (
        "from curtail.service.storage import database, schema\n"
        f"opened = database.Database({database_url!r})\n"
        "print(flush=True), input()\n"
        "schema.upgrade(opened)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": environment()}
    starters = [subprocess.Popen([sys.executable, "-c", script], **pipes) for _ in range(2)]
    for starter in starters:
        starter.stdout.readline()
    for starter in starters:
        starter.stdin.write(b"\n")
        starter.stdin.flush()
    for starter in starters:
        starter.communicate(timeout=120)
        assert starter.returncode == 0
    with closing(Database(database_url)) as database, database.glancing() as connection:
        assert schema.revision(connection) == schema.head()


def test_a_new_file_opens_for_all_who_come_at_once_and_only_its_owner_reads_it(tmp_path):
    together = threading.Barrier(4, timeout=60)

    def journal(number):
        with closing(Database(f"sqlite:///{tmp_path}/{number // 4}.db")) as database:
            together.wait()
            with database.glancing() as connection:
                return connection.exec_driver_sql("PRAGMA journal_mode").scalar()

    with ThreadPoolExecutor(4) as openers:
        assert set(openers.map(journal, range(200))) == {"wal"}
    assert (tmp_path / "0.db").stat().st_mode & 0o077 == 0


def test_a_database_of_a_newer_version_is_left_alone(ctx):
    with ctx.database.writer.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match=r"newer version of Curtail \(format 9999\)"):
        schema.upgrade(ctx.database)
