"""Bringing a database up to this version's tables."""

from functools import cache

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from curtail.core.errors import InputError
from curtail.service.storage.database import Database, take_turns

_MIGRATING = 1


def alembic_config() -> Config:
    """Alembic's settings, which need no file beside the installed package."""
    config = Config()
    config.set_main_option("script_location", "curtail.migrations:.")
    return config


def revision(connection: Connection) -> str | None:
    """The format that the database is in; `None` before its first migration."""
    return MigrationContext.configure(connection).get_current_revision()


def head() -> str:
    """The format that this version works with."""
    return _formats()[0]


def upgrade(database: Database, to: str = "head") -> None:
    """Run the migrations that are due, all or none. Safe beside another process that does too."""
    config = alembic_config()
    with database.writer.begin() as connection:
        take_turns(connection, _MIGRATING)
        if (found := revision(connection)) not in (None, *_formats()):
            raise InputError(
                f"this database was written by a newer version of Curtail (format {found}); "
                "install that version or a later one",
                "CURTAIL_DATABASE_URL",
            )
        config.attributes["connection"] = connection
        command.upgrade(config, to)


@cache
def _formats() -> list[str]:
    """Newest first."""
    scripts = ScriptDirectory.from_config(alembic_config())
    return [script.revision for script in scripts.walk_revisions()]
