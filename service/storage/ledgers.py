"""Reading a campaign's ledger back from its rows."""

import threading
import time
from collections import OrderedDict
from itertools import takewhile

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from curtail.core.campaign.ledger import Entry, Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow

_LINES = (
    select(ResultRow.result, ResultRow.replaces)
    .where(ResultRow.campaign_id == bindparam("campaign"))
    .where(ResultRow.revision <= bindparam("revision"))
    .order_by(ResultRow.position)
)


def load_entries(session: Session, campaign_id: int, revision: int) -> list[Entry]:
    """The lines of the log as it stood at `revision`."""
    rows = session.connection().execute(_LINES, {"campaign": campaign_id, "revision": revision})
    return [Entry(Result.model_validate(result), tuple(replaces)) for result, replaces in rows]


def load_ledger(session: Session, row: CampaignRow) -> Ledger:
    """The campaign's ledger as it stands."""
    return Ledger(Plan.parse(row.plan), load_entries(session, row.id, row.revision))


class LedgerCache:
    """The ledgers written to a moment ago, so that a rig's next result need not read them again.

    A ledger is taken off to be written to, and goes back only after the commit. It serves only at
    its own revision, so whatever another process has stored is never missed.
    """

    SECONDS = 30
    MOST_LINES = 100_000

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[int, tuple[float, int, Ledger]] = OrderedDict()
        self._lines = 0

    def take(self, session: Session, row: CampaignRow) -> Ledger:
        """The campaign's ledger as it stands, from here or from its rows."""
        with self._lock:
            self._tidy()
            revision, ledger = self._remove(row.id)
        return ledger if ledger and revision == row.revision else load_ledger(session, row)

    def put(self, row: CampaignRow, ledger: Ledger) -> None:
        """Keep the ledger of a row that has been committed."""
        with self._lock:
            self._remove(row.id)
            self._kept[row.id] = time.monotonic(), row.revision, ledger
            self._lines += len(ledger.entries)
            self._tidy()

    def busy(self, seconds: float) -> int:
        """How many campaigns have had a result in the last so many seconds."""
        since = time.monotonic() - seconds
        with self._lock:
            newest_first = reversed(self._kept.values())
            return sum(1 for _ in takewhile(lambda kept: kept[0] > since, newest_first))

    def _tidy(self) -> None:
        while self._kept:
            oldest, (since, _, _) = next(iter(self._kept.items()))
            if time.monotonic() - since < self.SECONDS and self._lines <= self.MOST_LINES:
                return
            self._remove(oldest)

    def _remove(self, campaign_id: int) -> tuple[int | None, Ledger | None]:
        if campaign_id not in self._kept:
            return None, None
        _, revision, ledger = self._kept.pop(campaign_id)
        self._lines -= len(ledger.entries)
        return revision, ledger
