"""Copying a whole database, which is what a backup, a restore and a move all are.

A backup is a SQLite file, whichever database it came from. It needs no tool but Curtail, and
either database can be restored from it.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from alembic.util import CommandError
from sqlalchemy import (
    JSON,
    URL,
    Connection,
    DateTime,
    MetaData,
    Table,
    event,
    func,
    inspect,
    select,
)

from curtail.core.errors import ConflictError, InputError
from curtail.service.storage import schema
from curtail.service.storage.database import Database
from curtail.service.storage.tables.base import Moment, Row

_VERSIONS = "alembic_version"
_ROWS_AT_A_TIME = 2000
_FEWER_AT_A_TIME = {"attachments": 4, "signatures": 4, "links": 200}  # their rows can be large

Tally = dict[str, int]
"""How many rows of each table were copied."""


def copy(source: Database, target: Database) -> Tally:
    """Copy one moment of `source`, which may be in use, into an empty `target`: all or none.

    The target takes the source's format, so that a backup can come before an upgrade.
    """
    with source.reading() as session:
        reader = session.connection()
        revision = schema.revision(reader)
        if revision is None:
            raise InputError(f"{source} holds no Curtail database")
        with target.writer.begin() as writer:
            _clear(target, writer)
            foreign = {*inspect(writer).get_table_names(), _VERSIONS}
        try:
            schema.upgrade(target, revision)
        except CommandError:
            raise InputError(
                f"the data was written by a newer version of Curtail (format {revision}); "
                "use that version or a later one"
            ) from None
        with target.writer.begin() as writer:
            names = set(inspect(writer).get_table_names()) - foreign
            return {table.name: _copy(table, reader, writer) for table in _tables(writer, names)}


def back_up(source: Database, file: Path) -> Tally:
    """Write a new file that only its owner can read. It appears whole or not at all."""
    if file.exists():
        raise ConflictError(f"{file} exists already; choose a new name")
    with tempfile.TemporaryDirectory(prefix=".curtail-", dir=file.parent) as folder:
        partial = Path(folder, "backup.db")
        partial.touch(0o600)
        with closing(_file(partial)) as target:
            tally = copy(source, target)
        with closing(sqlite3.connect(partial)) as connection:
            connection.execute("PRAGMA journal_mode = DELETE")  # one file, readable anywhere
        partial.replace(file)
    return tally


def restore(file: Path, target: Database) -> Tally:
    """Fill an empty database from a backup, and bring it up to date. The file is only read."""
    with tempfile.TemporaryDirectory(prefix="curtail-") as folder:
        staged = Path(folder, "backup.db")
        try:
            with (
                closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as backup,
                closing(sqlite3.connect(staged)) as connection,
            ):
                _require_sound(backup)
                backup.backup(connection)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{file} is not a sound backup of Curtail: {error}") from None
        with closing(_file(staged)) as source:
            tally = copy(source, target)
    schema.upgrade(target)
    return tally


def _file(path: Path) -> Database:
    return Database(URL.create("sqlite", database=str(path)).render_as_string())


def _require_sound(backup: sqlite3.Connection) -> None:
    [finding] = backup.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        raise sqlite3.DatabaseError(finding)
    backup.execute(f"SELECT version_num FROM {_VERSIONS}")


def _clear(target: Database, writer: Connection) -> None:
    """Drop Curtail's tables if they are all empty; refuse if they are not."""
    present = set(inspect(writer).get_table_names())
    if schema.revision(writer) is None:
        return
    tables = _tables(writer, present & set(Row.metadata.tables))
    if not tables or any(writer.execute(select(table).limit(1)).first() for table in tables):
        raise ConflictError(
            f"the database at {target} is in use already, and nothing is ever overwritten; "
            "name a new, empty one"
        )
    for table in [*reversed(tables), *_tables(writer, {_VERSIONS})]:
        table.drop(writer)


def _tables(connection: Connection, names: set[str]) -> list[Table]:
    """The tables as the database has them, each after those that it refers to."""
    metadata = MetaData()

    @event.listens_for(metadata, "column_reflect")
    def portable(_: object, __: object, column: dict[str, Any]) -> None:
        if isinstance(column["type"], DateTime):
            column["type"] = Moment()
        elif isinstance(column["type"], JSON):
            column["type"] = JSON(none_as_null=True)

    metadata.reflect(connection, only=sorted(names))
    return metadata.sorted_tables


def _copy(table: Table, reader: Connection, writer: Connection) -> int:
    step = _FEWER_AT_A_TIME.get(table.name, _ROWS_AT_A_TIME)
    everything = select(table).order_by(table.c.id).execution_options(yield_per=step)
    count = 0
    for rows in reader.execute(everything).mappings().partitions():
        writer.execute(table.insert(), [dict(row) for row in rows])
        count += len(rows)
    if count and writer.dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(table.name, "id")
        writer.execute(select(func.setval(sequence, func.max(table.c.id))))
    return count
