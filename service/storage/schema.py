"""Bringing a database up to this version's tables."""

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from curtail.core.errors import InputError
from curtail.service.storage.database import Database, take_turns

_MIGRATING = 1


def alembic_config() -> Config:
    """Alembic's settings, which need no file beside the installed package."""
    config = Config()
    config.set_main_option("script_location", "curtail.migrations:.")
    return config


def upgrade(database: Database, revision: str = "head") -> None:
    """Run the migrations that are due, all or none. Safe beside another process that does too."""
    config = alembic_config()
    with database.writer.begin() as connection:
        take_turns(connection, _MIGRATING)
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        if not known.issuperset(MigrationContext.configure(connection).get_current_heads()):
            raise InputError(
                f"the database at {database} was written by a newer Curtail, or by another "
                "program; upgrade Curtail, or name another database in CURTAIL_DATABASE_URL"
            )
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
