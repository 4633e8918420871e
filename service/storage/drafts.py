"""Storing a small change to a campaign with one statement, which PostgreSQL allows.

A single result takes nine round trips in a transaction, and two as a draft. No lock is held between
the two. Every change to a campaign lengthens its chain, so the draft is stored only if the chain
still ends where it did. Otherwise nothing is stored, and the caller starts again under the lock.
"""

from functools import cache
from typing import Any

from sqlalchemy import Connection, Executable, Insert, bindparam, func, insert, select, text
from sqlalchemy.orm import Session

from curtail.service.storage import shortcuts
from curtail.service.storage.tables.base import Json, Moment, Row
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.service.storage.tables.jobs import ENQUEUE

_NEXT_EVENT = func.nextval(func.pg_get_serial_sequence("events", "id"))
_READ = select(_NEXT_EVENT.label("event_id"), CampaignRow.__table__).where(
    CampaignRow.id == bindparam("id")
)
# It must not wait for the row: whoever has locked that may be waiting for this draft's ledger.
_MOVE_ON = """
    UPDATE campaigns SET revision = :revision, links = :links, last_hash = :last_hash
    WHERE id = (
        SELECT id FROM campaigns WHERE id = :id AND last_hash = :seen FOR NO KEY UPDATE SKIP LOCKED
    )
    RETURNING id
"""


class LockNeededError(Exception):
    """The change cannot be stored as a draft, and none of it has been."""


class Draft:
    """A copy of a campaign's `row`, and the rows that are to be added: one event at most."""

    def __init__(self, connection: Connection, campaign_id: int) -> None:
        if not (found := shortcuts.run(connection, _READ, {"id": campaign_id})):
            raise LockNeededError
        columns = found[0]._asdict()
        self._connection, self._event_ids = connection, [columns.pop("event_id")]
        self.row, self._seen = CampaignRow.copy_of(columns), columns["last_hash"]
        self._added: list[tuple[str, Json]] = []

    def add(self, table: str, line: Json) -> Json:
        """Keep a new row, and return it. An event gains its id."""
        if table == "events":
            if not self._event_ids:
                raise LockNeededError
            line = line | {"id": self._event_ids.pop()}
        self._added.append((table, line))
        return line

    def store(self, jobs: list[Json]) -> None:
        """Store the new rows with their one job, and the campaign's revision and chain."""
        if not (self._added or jobs):
            return
        row = self.row
        if row.last_hash == self._seen or len(jobs) != 1:
            raise LockNeededError
        given = jobs[0] | {"id": row.id, "seen": self._seen, "last_hash": row.last_hash}
        given |= {"revision": row.revision, "links": row.links}
        for number, (_, line) in enumerate(self._added):
            given |= {f"{column}{number}": value for column, value in line.items()}
        statement = _statement(tuple((table, tuple(line)) for table, line in self._added))
        if not shortcuts.run(self._connection, statement, given):
            raise LockNeededError


def add_rows(session: Session, table: type[Row], rows: list[Json], key: str) -> list[Any]:
    """Insert rows, or add them to the session's draft. Returns the column `key` of each."""
    if draft := session.info.get("draft"):
        return [draft.add(table.__tablename__, row)[key] for row in rows]
    stored = session.connection().execute(_insert(table, key == "id"), rows)
    return list(stored.scalars()) if key == "id" else [row[key] for row in rows]


@cache
def _insert(table: type[Row], with_ids: bool) -> Insert:
    plain = insert(Row.metadata.tables[table.__tablename__])
    ids = plain.table.c.id
    return plain.returning(ids, sort_by_parameter_order=True) if with_ids else plain.inline()


@cache
def _statement(added: tuple[tuple[str, tuple[str, ...]], ...]) -> Executable:
    """Each row is selected from the updated campaign, so there is none unless that was updated."""
    steps, typed = [f"moved AS ({_MOVE_ON})", f"job AS ({ENQUEUE})"], []
    for number, (table, columns) in enumerate(added):
        names, values = ", ".join(columns), ", ".join(f":{name}{number}" for name in columns)
        steps.append(f"row{number} AS (INSERT INTO {table} ({names}) SELECT {values} FROM moved)")
        types = Row.metadata.tables[table].c
        typed += [bindparam(f"{name}{number}", type_=types[name].type) for name in columns]
    whole = text(f"WITH {', '.join(steps)} SELECT id FROM moved")
    return whole.bindparams(*typed, bindparam("due_at", type_=Moment)).columns(CampaignRow.id)
