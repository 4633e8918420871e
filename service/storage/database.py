"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import hashlib
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError
from sqlalchemy.orm import DeclarativeBase, Session

from curtail.core.errors import InputError

_SETTING = "CURTAIL_DATABASE_URL"
_FORMS = "must look like postgresql://USER:PASSWORD@HOST/NAME or sqlite:///curtail.db"

# The keepalives notice a host that has vanished within half a minute, where TCP takes two hours.
_PATIENCE = {
    "connect_timeout": 5,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
}


class Database:
    """A pool of connections to one database."""

    def __init__(self, url: str) -> None:
        try:
            address = make_url(url)
        except (ArgumentError, ValueError):
            raise InputError(_FORMS, _SETTING) from None
        self.writer: Engine
        self._turn: AbstractContextManager[object]
        if address.get_backend_name() == "sqlite":
            self.engine = _sqlite(address)
            self._reader = self.engine
            self.writer = self.engine.execution_options(begin="BEGIN IMMEDIATE")
            self._turn = threading.RLock()  # fairer and quicker than SQLite's own sleep and retry
        elif address.get_backend_name() in ("postgresql", "postgres"):
            self.engine = self.writer = _postgresql(address)
            self._reader = self.engine.execution_options(isolation_level="REPEATABLE READ")
            self._turn = nullcontext()
        else:
            raise InputError(_FORMS, _SETTING)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A snapshot, rolled back at the end."""
        with Session(self._reader) as session:
            yield session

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
            with self.engine.connect() as connection:
                place = tuple(connection.exec_driver_sql(f"{where} FROM pg_control_system()").one())
        return hashlib.sha256(repr(place).encode()).hexdigest()[:16]

    def close(self) -> None:
        """Close every pooled connection."""
        self.engine.dispose()


def upsert(session: Session, table: type[DeclarativeBase]) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that can take an ON CONFLICT clause."""
    on_sqlite = session.get_bind().dialect.name == "sqlite"
    return sqlite.insert(table) if on_sqlite else postgresql.insert(table)


def take_turns(connection: Connection, key: int) -> None:
    """Wait for every other transaction that asked for `key`; hold it until this one ends."""
    if connection.dialect.name == "postgresql":  # SQLite's writers take turns anyway
        connection.execute(select(func.pg_advisory_xact_lock(key)))


def _postgresql(address: URL) -> Engine:
    return create_engine(
        address.set(drivername="postgresql+psycopg"),
        pool_size=10,
        max_overflow=20,
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={
            name: value for name, value in _PATIENCE.items() if name not in address.query
        },
    )


def _sqlite(address: URL) -> Engine:
    if address.database in (None, "", ":memory:"):
        raise InputError("must name a file: sqlite:///curtail.db", _SETTING)
    Path(str(address.database)).parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    engine = create_engine(
        address, pool_size=10, max_overflow=40, hide_parameters=True, connect_args={"timeout": 30}
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # the driver would delay BEGIN until the first write
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine
