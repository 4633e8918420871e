"""Databases for tests: each test gets one of its own, on SQLite and on PostgreSQL."""

import os
import shutil
import uuid
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from argon2 import PasswordHasher
from sqlalchemy import create_engine, make_url
from sqlalchemy.exc import OperationalError

from curtail.core.sequential.groups import rules as group_rules
from curtail.core.sequential.groups.calibration import PairBoundary
from curtail.service.accounts import passwords
from curtail.service.app import create_app
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage.database import Database
from curtail.service.storage.schema import upgrade
from tests.installation import program

POSTGRESQL = os.environ.get("CURTAIL_TEST_POSTGRESQL", "postgresql://127.0.0.1:5432/postgres")
ADMIN_TOKEN = "an-admin-token-for-the-tests"


def unavailable(message):
    """Skip a test whose server or tool is missing; in CI, fail it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(message)


def require(*programs):
    """Go on only if these programs are installed."""
    if missing := [name for name in programs if program(name) is None]:
        unavailable(f"install {' and '.join(missing)}")


@pytest.fixture(autouse=True)
def _no_settings_of_the_user(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("CURTAIL_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("CURTAIL_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("CURTAIL_CACHE_DIR", str(tmp_path / "cache"))


@pytest.fixture(autouse=True)
def _cheap_passwords(monkeypatch):
    """A real hash is slow on purpose. `test_people.py` checks its cost."""
    monkeypatch.setattr(passwords, "_HASHER", PasswordHasher(1, 8, 1))


@pytest.fixture
def usual_pair_boundary(monkeypatch):
    """Spares the simulation of a comparison, where the test is not of its error rates."""
    monkeypatch.setattr(group_rules, "_boundary", lambda *case: PairBoundary(2.15, 2.6))


def _migrate(url):
    with closing(Database(url)) as database:
        upgrade(database)


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    """Copying a database is much quicker than migrating one."""
    file = tmp_path_factory.mktemp("migrated") / "curtail.db"
    _migrate(f"sqlite:///{file}")
    return file


@pytest.fixture
def sqlite_url(request, tmp_path):
    """A new database, which is empty unless the test uses `ctx`."""
    file = tmp_path / "curtail.db"
    if "ctx" in request.fixturenames:
        shutil.copy(request.getfixturevalue("migrated_sqlite"), file)
    return f"sqlite:///{file}"


@contextmanager
def _new_postgresql(options=""):
    server = make_url(POSTGRESQL)
    engine = create_engine(
        server.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT"
    )
    name = f"curtail_test_{uuid.uuid4().hex}"
    try:
        connection = engine.connect()
    except OperationalError:
        unavailable(f"no PostgreSQL at {server}; start one, or set CURTAIL_TEST_POSTGRESQL")
    with connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name} {options}")
        yield server.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture(scope="session")
def migrated_postgresql():
    with _new_postgresql() as url:
        _migrate(url)
        yield make_url(url).database


@pytest.fixture
def postgresql_url(request):
    """Like `sqlite_url`. An indirect parameter gives it an encoding."""
    options = ""
    if encoding := getattr(request, "param", None):
        options = f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0"
    elif "ctx" in request.fixturenames:
        options = f"TEMPLATE {request.getfixturevalue('migrated_postgresql')}"
    with _new_postgresql(options) as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def ctx(database_url):
    """A migrated installation with no workers: `workers.pool.run_due(ctx)` does their jobs."""
    ctx = AppContext.open(Settings(database_url=database_url, admin_token=ADMIN_TOKEN))
    upgrade(ctx.database)
    yield ctx
    ctx.database.close()


@pytest.fixture
def client(ctx):
    """A client of the API, with an admin's token."""
    client = create_app(ctx).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {ADMIN_TOKEN}"
    return client


@pytest.fixture
def later(ctx):
    """Stops the installation's clock; `later(minutes=5)` moves it on."""
    moments = [datetime.now(UTC)]
    ctx.now = lambda: moments[-1]
    return lambda **span: moments.append(moments[-1] + timedelta(**span))
