"""What every use case and every job is handed."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import bindparam, text
from sqlalchemy.orm import Session

from curtail.service.settings import Settings
from curtail.service.simulation import Simulator
from curtail.service.storage import shortcuts
from curtail.service.storage.database import Database
from curtail.service.storage.drafts import Draft
from curtail.service.storage.encryption import Keys
from curtail.service.storage.ledgers import LedgerCache
from curtail.service.storage.tables.base import Moment
from curtail.service.storage.tables.campaigns import CampaignRow
from curtail.service.storage.tables.jobs import ENQUEUE

Wanted = dict[tuple[str, int, str], datetime]
"""The jobs that a transaction asks for, by kind, subject and lane, and when each is due."""

_ENQUEUE = text(ENQUEUE).bindparams(bindparam("due_at", type_=Moment))


def _wall_clock() -> datetime:
    return datetime.now(UTC)


def _leave_to_the_sweep(lane: str) -> None:
    """Wake nobody: a worker's next sweep finds the job."""


@dataclass
class AppContext:
    """One installation: its database, its settings, its clock, and a way to wake its workers."""

    database: Database
    settings: Settings
    wake: Callable[[str], None] = _leave_to_the_sweep
    now: Callable[[], datetime] = _wall_clock
    simulator: Simulator = field(default_factory=Simulator, init=False, repr=False)
    ledgers: LedgerCache = field(default_factory=LedgerCache, init=False, repr=False)

    @classmethod
    def open(cls, settings: Settings) -> "AppContext":
        """Connect to the database that the settings name."""
        # Python's default would sweep a large import's results again every few hundred objects.
        gc.set_threshold(50_000)
        given = settings.secret_key, settings.old_secret_key
        keys = Keys(*(key.get_secret_value() if key else None for key in given))
        return cls(Database(settings.database, keys), settings)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A transaction that sees one state of the database, and stores nothing."""
        with self.database.reading() as session:
            yield session

    @contextmanager
    def glancing(self) -> Iterator[Session]:
        """Quicker than `reading`, for queries that need not see one state of the database."""
        with self.database.glancing() as link, Session(link) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that commits unless it raises, and then wakes workers for its jobs."""
        wanted: Wanted = {}
        with self.database.writing() as session:
            session.info["wanted"] = wanted
            yield session
            session.flush()
            # Locking the jobs last, and in one order, keeps them out of every deadlock.
            for job in _in_order(wanted):
                shortcuts.run(session.connection(), _ENQUEUE, job)
        self._wake_for(wanted)

    @contextmanager
    def drafting(self, campaign_id: int) -> Iterator[tuple[Session, CampaignRow]]:
        """Like `writing` with the campaign's row locked, for a change that suits a `Draft`."""
        wanted: Wanted = {}
        with self.glancing() as session, session.begin():
            draft = Draft(session.connection(), campaign_id)
            session.info.update(wanted=wanted, draft=draft)
            yield session, draft.row
            draft.store(_in_order(wanted))
        self._wake_for(wanted)

    def enqueue(self, wanted: Wanted) -> None:
        """From a job, ask for others that no other change goes with."""
        for job in _in_order(wanted):
            self.database.change_jobs(_ENQUEUE, job)
        self._wake_for(wanted)

    def _wake_for(self, wanted: Wanted) -> None:
        for lane in {lane for (_, _, lane), due_at in wanted.items() if due_at <= self.now()}:
            self.wake(lane)


def _in_order(wanted: Wanted) -> list[dict[str, Any]]:
    return [
        {"kind": kind, "subject": subject, "lane": lane, "due_at": due_at}
        for (kind, subject, lane), due_at in sorted(wanted.items())
    ]
