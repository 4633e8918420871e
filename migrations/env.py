"""Alembic's entry point: migrate the connection given, or else the database of the settings."""

from alembic import context
from sqlalchemy import Connection

from curtail.service.settings import Settings
from curtail.service.storage.database import Database
from curtail.service.storage.tables.base import Moment, Row


def _render(kind: str, item: object, _: object) -> str | bool:
    """Write plain types into migrations, which must not change when the tables' code does."""
    return "sa.DateTime(timezone=True)" if kind == "type" and isinstance(item, Moment) else False


def _migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=Row.metadata,
        render_as_batch=True,
        render_item=_render,  # type: ignore[arg-type]
        transactional_ddl=True,
    )
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    _migrate(given)
else:
    with Database(Settings().database).writer.begin() as opened:
        _migrate(opened)
