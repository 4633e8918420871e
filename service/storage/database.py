"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import hashlib
import json
import math
import select
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from pydantic_core import to_json
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Executable,
    create_engine,
    event,
    make_url,
    text,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.engine.interfaces import DBAPIConnection, ExceptionContext
from sqlalchemy.exc import ArgumentError, InvalidatePoolError
from sqlalchemy.orm import DeclarativeBase, Session
from sqlalchemy.pool import ConnectionPoolEntry

from curtail.core.errors import InputError
from curtail.service.storage import shortcuts
from curtail.service.storage.encodings import TO_UTF8, refuse_untranslatable
from curtail.service.storage.encryption import Keys

_SETTING = "CURTAIL_DATABASE_URL"
_FORMS = "must look like postgresql://USER:PASSWORD@HOST/NAME or sqlite:///curtail.db"

_TRUSTED_SECONDS = 1
_TAKE_TURNS = text("SELECT pg_advisory_xact_lock(:key)")

# The keepalives notice a host that has vanished within half a minute, where TCP takes two hours.
_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
}


class Database:
    """The connections to one database."""

    def __init__(self, url: str, keys: Keys | None = None) -> None:
        try:
            address = make_url(url)
        except (ArgumentError, ValueError):
            raise InputError(_FORMS, _SETTING) from None
        self.writer: Engine
        self._changer: Engine
        self._turn: AbstractContextManager[object]
        if address.get_backend_name() == "sqlite":
            self.engine = _sqlite(address)
            self._reader = self._glancer = self.engine
            self.writer = self.engine.execution_options(begin="BEGIN IMMEDIATE")
            self._changer = self.writer
            self._turn = threading.RLock()  # fairer and quicker than SQLite's own sleep and retry
        elif address.get_backend_name() in ("postgresql", "postgres"):
            # A pool for each use: switching one connection between them costs more than a query.
            self.engine = self.writer = _postgresql(address, "READ COMMITTED", 8)
            self._reader = _postgresql(address, "REPEATABLE READ", 6)
            self._glancer = self._changer = _postgresql(address, "AUTOCOMMIT", 8)
            self._turn = nullcontext()
        else:
            raise InputError(_FORMS, _SETTING)
        self.takes_drafts = self.engine.dialect.name == "postgresql"
        self.keys = keys or Keys()
        for engine in (self.engine, self._reader, self._glancer):
            self.keys.serve(engine)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A snapshot, rolled back at the end."""
        with Session(self._reader) as session:
            yield session

    def glancing(self) -> Connection:
        """A connection for queries that need no transaction, which saves two round trips."""
        return self._glancer.connect()

    def change_jobs(self, statement: Executable, given: Mapping[str, Any]) -> Sequence[Any]:
        """What a statement on the jobs returns that is a transaction by itself.

        It does not wait for the disk. A crash of the database may undo it, but only along with
        every later commit, so the worst that follows is a job done twice.
        """
        with self._turn, self._changer.begin() as connection:
            return shortcuts.run(connection, statement, given, durable=False)

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that commits unless it raises. On SQLite it excludes all other writers."""
        with self._turn, Session(self.writer, expire_on_commit=False) as session, session.begin():
            yield session

    def __str__(self) -> str:
        """Where the database is, without any password."""
        url = self.engine.url
        if self.engine.dialect.name == "sqlite":
            return str(Path(str(url.database)).resolve())
        return str(URL.create("postgresql", None, None, url.host, url.port, url.database))

    def identity(self) -> str:
        """A name that differs between databases, and not between spellings of one's URL."""
        place: object = str(self)
        if self.engine.dialect.name == "postgresql":
            where = "SELECT system_identifier, current_database(), current_schema()"
            with self.glancing() as connection:
                place = tuple(connection.exec_driver_sql(f"{where} FROM pg_control_system()").one())
        return hashlib.sha256(repr(place).encode()).hexdigest()[:16]

    def warnings(self) -> list[str]:
        """What is unsafe in the connection, or unfit in the database."""
        if self.engine.dialect.name != "postgresql":
            return []
        with self.glancing() as connection:
            driver: Any = connection.connection.driver_connection
            link, info = driver.pgconn, driver.info
            found = []
            if (encoding := info.parameter_status("server_encoding")) != "UTF8":
                found.append(f"The database is in {encoding}, and should be in UTF8. {TO_UTF8}")
            checking = info.get_parameters().get("sslmode", "").startswith("verify-")
            if link.ssl_in_use and not checking:
                found.append("PostgreSQL's certificate is not checked. Add ?sslmode=verify-full.")
            elif link.used_password and info.hostaddr and not link.ssl_in_use:
                found.append("The sign-in to PostgreSQL is unencrypted. Add ?sslmode=verify-full.")
        return found

    def close(self) -> None:
        """Close every pooled connection."""
        for engine in {self.engine, self._reader, self._glancer}:
            engine.dispose()


def upsert(session: Session, table: type[DeclarativeBase]) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that can take an ON CONFLICT clause."""
    on_sqlite = session.get_bind().dialect.name == "sqlite"
    return sqlite.insert(table) if on_sqlite else postgresql.insert(table)


def take_turns(connection: Connection, key: int) -> None:
    """Wait for every other transaction that asked for `key`; hold it until this one ends."""
    if connection.dialect.name == "postgresql":  # SQLite's writers take turns anyway
        shortcuts.run(connection, _TAKE_TURNS, {"key": key})


def _as_json(value: object) -> str:
    """In ASCII, which any database holds. The standard library takes five times as long."""
    try:
        return to_json(value).decode("ascii")
    except ValueError:  # a letter beyond ASCII, or a lone surrogate
        return json.dumps(value)


def _postgresql(address: URL, isolation: str, most: int) -> Engine:
    engine = create_engine(
        # In the database's own encoding, SQL_ASCII would give bytes for every text.
        address.set(drivername="postgresql+psycopg").update_query_dict({"client_encoding": "utf8"}),
        isolation_level=isolation,
        pool_size=most,
        max_overflow=0,
        pool_use_lifo=True,
        hide_parameters=True,
        json_serializer=_as_json,
        connect_args={key: value for key, value in _PATIENCE.items() if key not in address.query},
    )

    @event.listens_for(engine, "handle_error")
    def explain(context: ExceptionContext) -> None:
        refuse_untranslatable(context.original_exception)

    @event.listens_for(engine, "checkin")
    def note(_: object, entry: ConnectionPoolEntry) -> None:
        entry.info["used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def ping(connection: DBAPIConnection, entry: ConnectionPoolEntry, _: object) -> None:
        """Replace a connection that was cut. One that is busy and quiet is spared the trip."""
        idle = time.monotonic() - entry.info.get("used", math.inf)
        if idle > _TRUSTED_SECONDS or _has_spoken(connection.fileno()):
            try:
                engine.dialect.do_ping(connection)
            except engine.dialect.loaded_dbapi.Error as error:
                raise InvalidatePoolError from error

    return engine


def _has_spoken(socket: int) -> bool:
    """Whether the server has sent anything unasked, as it does when it ends a connection."""
    if sys.platform == "win32":
        return bool(select.select([socket], [], [], 0)[0])
    watch = select.poll()
    watch.register(socket, select.POLLIN)
    return bool(watch.poll(0))


def _sqlite(address: URL) -> Engine:
    if address.database in (None, "", ":memory:"):
        raise InputError("must name a file: sqlite:///curtail.db", _SETTING)
    file = Path(str(address.database))
    file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    engine = create_engine(
        address,
        pool_size=10,
        max_overflow=40,
        hide_parameters=True,
        json_serializer=_as_json,
        connect_args={"timeout": 30},
    )

    @event.listens_for(engine, "do_connect")
    def create(*_: object) -> None:
        """Keep a new file to its owner, for it will hold the subscriptions' secrets."""
        with suppress(OSError):  # it is there already, or SQLite will say what is wrong
            file.touch(0o600, exist_ok=False)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # the driver would delay BEGIN until the first write
        deadline = time.monotonic() + 5
        while True:  # when two switch a new file at once, one fails without waiting
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        for pragma in ("synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine
