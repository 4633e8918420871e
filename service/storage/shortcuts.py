"""A short way to PostgreSQL, for the few statements that every result and every job runs.

SQLAlchemy's work on running such a statement costs more than the database's. Here it compiles each
once and lends its connection, and the driver does the rest.
"""

from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Dialect, Executable
from sqlalchemy.exc import DBAPIError

from curtail.service.storage.encodings import refuse_untranslatable

_Conversion = Callable[[Any], Any]

_NO_FLUSH = "set_config('synchronous_commit', 'off', true)"  # for this transaction alone


def run(
    connection: Connection, statement: Executable, given: Mapping[str, Any], durable: bool = True
) -> Sequence[Any]:
    """The rows that a constant statement returns, as `connection.execute` would give them.

    The commit of a change that need not be `durable` does not wait for PostgreSQL's disk.
    """
    dialect = connection.dialect
    if dialect.name != "postgresql":
        result = connection.execute(statement, given)
        return result.all() if result.returns_rows else ()
    compiled = _compiled(dialect, statement, tuple(given))
    driver: Any = connection.connection.driver_connection
    try:
        cursor = driver.execute(
            compiled.sql if durable else compiled.async_commit_sql, compiled.parameters(given)
        )
        return [compiled.row(values) for values in cursor.fetchall()] if compiled.columns else ()
    except dialect.loaded_dbapi.Error as error:
        if driver.closed:
            connection.invalidate(error)
        refuse_untranslatable(error)
        raise DBAPIError.instance(compiled.sql, None, error, dialect.loaded_dbapi.Error) from error


class _Compiled:
    """A statement's text, and what its types do to the values that go in and come out."""

    def __init__(self, dialect: Dialect, statement: Any, names: tuple[str, ...]) -> None:
        compiled = statement.compile(dialect=dialect, column_keys=list(names))
        self.sql = str(compiled)
        self.columns = list(getattr(statement, "exported_columns", ()))
        self.async_commit_sql = f"{self.sql}{',' if self.columns else ' RETURNING'} {_NO_FLUSH}"
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        self._going: dict[str, _Conversion] = {
            name: convert
            for name, bind in binds.items()
            if (convert := bind.type.dialect_impl(dialect).bind_processor(dialect))
        }
        self._coming: dict[int, _Conversion] = {
            index: convert
            for index, column in enumerate(self.columns)
            if (convert := column.type.dialect_impl(dialect).result_processor(dialect, None))
        }
        self._row: Any = namedtuple("Row", [column.key for column in self.columns])  # type: ignore[misc]

    def parameters(self, given: Mapping[str, Any]) -> dict[str, Any]:
        found = {**self._constants, **given}
        for name, convert in self._going.items():
            found[name] = convert(found[name])
        return found

    def row(self, values: Sequence[Any]) -> Any:
        found = list(values[: len(self.columns)])
        for index, convert in self._coming.items():
            found[index] = convert(found[index])
        return self._row._make(found)


_compiled = lru_cache(maxsize=256)(_Compiled)
