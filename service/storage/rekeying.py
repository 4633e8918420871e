"""Bringing every stored credential under the present key."""

from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Text, select, type_coerce
from sqlalchemy.orm import Session

from curtail.service.storage.database import Database, take_turns
from curtail.service.storage.encryption import Credential, UnreadableError
from curtail.service.storage.tables.alerts import SubscriptionRow, retire
from curtail.service.storage.tables.base import Row

_REKEYING = 3


@dataclass
class Outcome:
    """How many credentials were written anew, and the table and id of those that were lost."""

    rewritten: int = 0
    forgotten: set[tuple[str, int]] = field(default_factory=set)


def rekey(database: Database, now: datetime, forget: bool = False) -> Outcome:
    """Rewrite the credentials that are plain or under the old key: all or none.

    One that neither key opens raises `UnreadableError`, unless it is to be forgotten.
    """
    outcome, keys = Outcome(), database.keys
    tables = Row.metadata.sorted_tables
    columns = [c for table in tables for c in table.columns if isinstance(c.type, Credential)]
    with database.writing() as session:
        take_turns(session.connection(), _REKEYING)
        for column in columns:
            table, raw = column.table, type_coerce(column, Text)
            for id, stored in session.execute(select(table.c.id, raw).where(raw != "")).all():
                if keys.is_current(stored):
                    continue
                try:
                    text: str | None = keys.decrypt(stored)
                    outcome.rewritten += 1
                except UnreadableError:
                    if not forget:
                        raise
                    text = None if column.nullable else ""
                    outcome.forgotten.add((table.name, id))
                unchanged = table.c.id == id, raw == stored  # a server may be running
                session.execute(table.update().where(*unchanged).values({column: text}))
        _remove_lost_subscriptions(session, outcome, now)
    if outcome.rewritten:
        _erase_old_copies(database)
    return outcome


def _remove_lost_subscriptions(session: Session, outcome: Outcome, now: datetime) -> None:
    for table, id in outcome.forgotten:
        if table == SubscriptionRow.__tablename__:
            retire(session, session.get_one(SubscriptionRow, id), now)


def _erase_old_copies(database: Database) -> None:
    """SQLite leaves what it has overwritten in its free pages and in its write-ahead log."""
    if database.engine.dialect.name == "sqlite":
        with closing(database.engine.raw_connection()) as connection:
            for statement in ("VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"):
                connection.cursor().execute(statement)
