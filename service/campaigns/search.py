"""Which campaigns a list holds, and in what order."""

import unicodedata
from datetime import datetime
from functools import lru_cache
from typing import Literal

from sqlalchemy import ColumnElement, bindparam, func, or_, select, tuple_
from sqlalchemy.orm import Session, aliased

from curtail.core.documents import Name
from curtail.core.kinds import KindName
from curtail.service.storage.paging import Query, Window
from curtail.service.storage.tables.campaigns import CampaignRow

State = Literal["running", "decided", "closed"]
"""`decided`: the service advises a stop. `closed`: a person has ended the test."""

# Letters whose stroke is no accent to Unicode, though it is to someone at an English keyboard.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
)
_NAMES = select(CampaignRow.id, CampaignRow.name + " " + func.coalesce(CampaignRow.reference, ""))


class CampaignSearch(Window):
    """Which campaigns are wanted. Every word of `q` must be in the name or the reference."""

    state: State | None = None
    kind: KindName | None = None
    reference: Name | None = None
    q: Name | None = None
    check_due: bool | None = None
    sort: Literal["newest", "oldest", "name"] = "newest"

    def conditions(self, session: Session, now: datetime) -> list[ColumnElement[bool]]:
        """What a campaign's row must satisfy."""
        conditions = [
            column == wanted
            for column in (CampaignRow.state, CampaignRow.kind, CampaignRow.reference)
            if (wanted := getattr(self, column.key)) is not None
        ]
        if self.check_due is not None:
            due = CampaignRow.check_due_at
            conditions.append(due <= now if self.check_due else or_(due.is_(None), due > now))
        if self.q is None:
            return conditions
        found = _having(session, self.q, conditions)  # perhaps more than a query has parameters
        return [*conditions, CampaignRow.id.in_(bindparam("found", found, literal_execute=True))]

    def ordered(self, query: Query) -> Query:
        """The query for this page."""
        if self.sort != "name":
            return self.of(query, CampaignRow.id, newest_first=self.sort == "newest")
        key = func.lower(CampaignRow.name), CampaignRow.id
        if self.cursor is not None:
            last = aliased(CampaignRow)
            name = select(func.lower(last.name)).where(last.id == self.cursor).scalar_subquery()
            query = query.where(tuple_(*key) > tuple_(name, bindparam("last", self.cursor)))
        return query.order_by(*key).limit(self.limit + 1)


def _having(session: Session, words: str, among: list[ColumnElement[bool]]) -> list[int]:
    """Matched here, since SQLite knows no accents, and PostgreSQL only with an extension."""
    rows = session.connection().execute(_NAMES.where(*among)).all()
    found = [(number, _folded(text)) for number, text in rows]
    for word in _folded(words).split():
        found = [each for each in found if word in each[1]]
    return [number for number, _ in found]


@lru_cache(maxsize=50_000)
def _folded(text: str) -> str:
    """The text with no case and no accents.

    >>> _folded("Béton Ø12, STRAßE")
    'beton o12, strasse'
    """
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
