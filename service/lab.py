"""What every use case and every job is handed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy.orm import Session

from curtail.service.settings import Settings
from curtail.service.storage.database import Database


def _wall_clock() -> datetime:
    return datetime.now(UTC)


def _leave_to_the_sweep(lane: str) -> None:
    """Wake nobody: a worker's next sweep finds the job."""


@dataclass
class Lab:
    """One installation: its database, its settings, its clock, and a way to wake its workers."""

    database: Database
    settings: Settings
    wake: Callable[[str], None] = _leave_to_the_sweep
    now: Callable[[], datetime] = _wall_clock

    @classmethod
    def open(cls, settings: Settings) -> "Lab":
        """Connect to the database that the settings name."""
        return cls(Database(settings.database), settings)

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """A transaction that sees one state of the database, and stores nothing."""
        with self.database.reading() as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that commits unless it raises, and then wakes workers for its jobs."""
        lanes: set[str] = set()
        with self.database.writing() as session:
            session.info["lanes"] = lanes
            yield session
        for lane in lanes:
            self.wake(lane)
