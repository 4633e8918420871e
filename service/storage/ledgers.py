"""Reading a campaign's ledger back from its rows, and keeping it so as not to read it again."""

import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Row, bindparam, event, select
from sqlalchemy.orm import Session, SessionTransaction

from curtail.core.campaign.ledger import Checkpoint, Entry, Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.service.storage import shortcuts
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow

_UP_TO = ResultRow.campaign_id == bindparam("campaign"), ResultRow.revision <= bindparam("revision")
_LINES = (
    select(ResultRow.result, ResultRow.replaces)
    .where(*_UP_TO, ResultRow.position >= bindparam("first"))
    .order_by(ResultRow.position)
)
_LAST_LINE = (
    select(ResultRow.position, ResultRow.received_at)
    .where(*_UP_TO)
    .order_by(ResultRow.position.desc())
    .limit(1)
)
_PART = 10_000  # lines that are read at once
_LINES_IN_PARTS = _LINES.limit(_PART)
_FEW = 100
_NEXT_FEW = _LINES.add_columns(ResultRow.received_at).limit(_FEW)
_PACKED_IN_A_LINE = 25  # plain readings that take the memory of one other result


def load_entries(session: Session, campaign_id: int, revision: int) -> list[Entry]:
    """The lines of the log as it stood at `revision`."""
    wanted = {"campaign": campaign_id, "revision": revision, "first": 0}
    rows = session.connection().execute(_LINES, wanted)
    return [Entry(Result.model_validate(result), tuple(replaces)) for result, replaces in rows]


def load_ledger(session: Session, row: CampaignRow) -> Ledger:
    """The campaign's ledger as it stands, read afresh."""
    return _read_on(session, row, Ledger(Plan.parse(row.plan)))


def log_length(session: Session, campaign_id: int, revision: int) -> int:
    """How many lines the log had at `revision`."""
    last = _last_line(session, campaign_id, revision)
    return last.position + 1 if last else 0


def _last_line(session: Session, campaign_id: int, revision: int) -> Row[int, datetime] | None:
    wanted = {"campaign": campaign_id, "revision": revision}
    return next(iter(shortcuts.run(session.connection(), _LAST_LINE, wanted)), None)


def _read_on(session: Session, row: CampaignRow, ledger: Ledger) -> Ledger:
    """Add the lines that the ledger lacks."""
    while True:
        wanted = {"campaign": row.id, "revision": row.revision, "first": len(ledger.entries)}
        lines = session.connection().execute(_LINES_IN_PARTS, wanted).all()
        ledger.restore(lines)
        if len(lines) < _PART:
            return ledger


@dataclass
class _Kept:
    """One campaign's ledger. Whenever nobody holds the `lock`, all its lines are committed."""

    lock: threading.RLock = field(default_factory=threading.RLock)
    ledger: Ledger | None = None
    plan: Json | None = None
    revision: int = -1
    last_received: datetime | None = None
    used: float = field(default_factory=time.monotonic)
    counted: int = 0  # its share of the cache, in lines

    def catch_up(self, session: Session, row: CampaignRow) -> Ledger:
        """The ledger with every line up to the row's revision, and perhaps later ones."""
        recent = time.monotonic() - self.used < LedgerCache.SECONDS
        self.used = time.monotonic()
        ledger = self.ledger if self.plan == row.plan else None
        if ledger and recent and self.revision == row.revision:
            return ledger
        self.ledger = None  # until it is whole again
        if ledger and self.revision < row.revision and self._add_a_few(session, row, ledger):
            self.ledger = ledger
            return ledger
        if ledger is None or not self._still_stored(session, row, len(ledger.entries), recent):
            ledger, self.revision = Ledger(Plan.parse(row.plan)), -1
        if self.revision < row.revision:
            last = _last_line(session, row.id, row.revision)
            if last and last.position >= len(ledger.entries):
                _read_on(session, row, ledger)
            self.revision, self.last_received = row.revision, last.received_at if last else None
        self.ledger, self.plan = ledger, row.plan
        return ledger

    def _add_a_few(self, session: Session, row: CampaignRow, ledger: Ledger) -> bool:
        """The usual case, in one query: the last line is still stored, and a few follow it."""
        wanted = {"campaign": row.id, "revision": row.revision, "first": len(ledger.entries) - 1}
        lines = shortcuts.run(session.connection(), _NEXT_FEW, wanted)
        if not 0 < len(lines) < _FEW or lines[0].received_at != self.last_received:
            return False
        ledger.restore([line[:2] for line in lines[1:]])
        self.revision, self.last_received = row.revision, lines[-1].received_at
        return True

    def _still_stored(self, session: Session, row: CampaignRow, length: int, recent: bool) -> bool:
        """False if the database has been restored from a backup since the ledger was read."""
        if self.revision > row.revision:
            return recent  # this reader's snapshot is a moment old
        last = _last_line(session, row.id, self.revision)
        return tuple(last or (-1, None)) == (length - 1, self.last_received)


@dataclass
class _Loan:
    """A ledger that a transaction may add to, and what it comes back as."""

    cache: "LedgerCache"
    kept: _Kept
    checkpoint: Checkpoint
    stored: tuple[int, datetime] | None = None  # the revision and the time of the new lines
    committed: bool = False

    def undo(self) -> None:
        """Take back the lines that were only tried, or else forget the ledger."""
        if self.kept.ledger and not self.kept.ledger.rewind(self.checkpoint):
            self.kept.ledger = None


class LedgerCache:
    """The ledgers used a moment ago, and those with readings, whose logs are too long to reread.

    A log only grows, so a ledger catches up with what other processes have stored by reading the
    new lines alone.
    """

    SECONDS = 30
    MOST_LINES = 100_000

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[int, _Kept] = OrderedDict()
        self._lines = 0

    def take(self, session: Session, row: CampaignRow) -> Ledger:
        """The campaign's ledger, for this transaction alone until it ends.

        Whatever the ledger takes meanwhile is undone then, unless `stored` was called and the
        transaction commits.
        """
        loans: dict[int, _Loan] = session.info.setdefault("loans", {})
        if loan := loans.get(row.id):
            if loan.stored:  # a second batch in one transaction is rare, so it starts afresh
                loan.kept.ledger = None
            loan.undo()
            kept = loan.kept
            current = kept.ledger if kept.revision == row.revision else None
            return current or load_ledger(session, row)
        kept = self._slot(row.id)
        kept.lock.acquire()
        try:
            ledger = kept.catch_up(session, row)
        except BaseException:
            kept.lock.release()
            raise
        loans[row.id] = _Loan(self, kept, ledger.checkpoint())
        return ledger if kept.revision == row.revision else load_ledger(session, row)

    def stored(self, session: Session, row: CampaignRow, ledger: Ledger, at: datetime) -> None:
        """Say that this transaction has written the ledger's new lines, as received `at`."""
        if (loan := session.info.get("loans", {}).get(row.id)) and loan.kept.ledger is ledger:
            loan.stored = row.revision, at
        elif loan:
            loan.kept.ledger = None

    def condensed(
        self, session: Session, row: CampaignRow, revision: int | None = None
    ) -> tuple[Plan, list[Result]]:
        """The present plan, and what was in force at a revision, as `Ledger.condensed` gives it."""
        revision, kept = row.revision if revision is None else revision, self._slot(row.id)
        with kept.lock:
            ledger = kept.catch_up(session, row)
            length = None if revision == kept.revision else log_length(session, row.id, revision)
            found = ledger.plan, ledger.condensed(length)
            self._count(row.id, kept)
        return found

    def holds(self, campaign_id: int) -> bool:
        """Whether the campaign's ledger is at hand."""
        kept = self._kept.get(campaign_id)
        return kept is not None and kept.ledger is not None

    def _slot(self, campaign_id: int) -> _Kept:
        with self._lock:
            kept = self._kept.pop(campaign_id, None) or _Kept()
            self._kept[campaign_id] = kept
            return kept

    def _take_back(self, campaign_id: int, loan: _Loan) -> None:
        kept = loan.kept
        try:
            if loan.committed and loan.stored:
                kept.revision, kept.last_received = loan.stored
            else:
                loan.undo()
            self._count(campaign_id, kept)
        finally:
            kept.lock.release()

    def _count(self, campaign_id: int, kept: _Kept) -> None:
        """Note the ledger's size, and let go of others until all fit."""
        entries = kept.ledger.entries if kept.ledger else None
        lines = len(entries.unpacked) + len(entries) // _PACKED_IN_A_LINE if entries else 0
        with self._lock:
            if self._kept.get(campaign_id) is kept:
                self._lines += 1 + lines - kept.counted
                kept.counted = 1 + lines
            self._tidy(kept)

    def _tidy(self, latest: _Kept) -> None:
        since, gone = time.monotonic() - self.SECONDS, []
        for campaign_id, kept in self._kept.items():
            full = self._lines > self.MOST_LINES
            if not full and kept.used >= since:
                break
            has_readings = kept.ledger is not None and kept.ledger.plan.criterion is not None
            if not has_readings or (full and kept is not latest):
                self._lines -= kept.counted
                gone.append(campaign_id)
        for campaign_id in gone:
            del self._kept[campaign_id]


@event.listens_for(Session, "after_commit")
def _note_commit(session: Session) -> None:
    for loan in session.info.get("loans", {}).values():
        loan.committed = True


@event.listens_for(Session, "after_transaction_end")
def _return_loans(session: Session, transaction: SessionTransaction) -> None:
    if transaction.parent is None:
        for campaign_id, loan in session.info.pop("loans", {}).items():
            loan.cache._take_back(campaign_id, loan)
