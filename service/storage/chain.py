"""Writing to a campaign's logs, and finding what was done to them in any other way.

The campaign's row holds the end of the chain, so adding lines reads nothing, however long the logs.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, select
from sqlalchemy.orm import Session

from curtail.service.storage.drafts import add_rows
from curtail.service.storage.hashes import DIGEST_BYTES, LINES_IN_A_LINK, LOGS, digest, link_hash
from curtail.service.storage.tables.base import Row
from curtail.service.storage.tables.campaigns import CampaignRow, LinkRow

_TABLES = {log: Row.metadata.tables[log] for log in LOGS}
_READ_AT_ONCE = {"results": 5000, "events": 1000, "links": 200}  # other rows can be large
_UNREADABLE = ValueError, TypeError


class Breach(NamedTuple):
    """A row that is not as it was written. `key` is its value in the log's key, as in `LOGS`."""

    table: str
    key: int
    how: Literal["altered", "removed", "put in"]


def append(
    session: Session, row: CampaignRow, table: type[Row], lines: Iterable[dict[str, Any]]
) -> list[int]:
    """Add lines to a log of the campaign whose `row` is locked, and return their keys.

    Each line has all the columns that `LOGS` lists for the table, and `campaign_id`. Every change
    to a campaign comes this way, so this is where a signed one refuses them.
    """
    row.require_unsigned()
    log, lines = table.__tablename__, iter(lines)
    (key, columns), added = LOGS[log], []
    while some := list(islice(lines, LINES_IN_A_LINK)):
        keys = add_rows(session, table, some, key)
        digests = b"".join(digest(map(line.__getitem__, columns)) for line in some)
        row.last_hash = link_hash(row.last_hash, row.id, log, keys, digests)
        row.links += 1
        link = {"campaign_id": row.id, "position": row.links, "hash": row.last_hash}
        link |= {"log": log, "keys": keys, "digests": digests}
        add_rows(session, LinkRow, [link], "position")
        added += keys
    return added


def campaigns_on_record(session: Session) -> list[int]:
    """The id of every campaign of which anything is left."""
    columns = CampaignRow.id, LinkRow.campaign_id, *(t.c.campaign_id for t in _TABLES.values())
    return sorted({id for column in columns for id in session.scalars(select(column).distinct())})


def breaches(session: Session, campaign_id: int) -> Iterator[Breach]:
    """Every row of the campaign's logs and of its chain that is not as it was written."""
    connection = session.connection()
    vouched: dict[str, dict[int, bytes]] = {log: {} for log in LOGS}
    yield from _follow(connection, campaign_id, vouched)
    for log, digests in vouched.items():
        for key, values in _read(connection, log, campaign_id):
            if key not in digests:
                yield Breach(log, key, "put in")
            elif digests.pop(key) != (values and digest(values)):
                yield Breach(log, key, "altered")
        yield from (Breach(log, key, "removed") for key in digests)


def _follow(
    connection: Connection, campaign_id: int, vouched: dict[str, dict[int, bytes]]
) -> Iterator[Breach]:
    """Go through the links in order, and note in `vouched` what each says of its lines."""
    end = select(CampaignRow.links, CampaignRow.last_hash).where(CampaignRow.id == campaign_id)
    campaign = connection.execute(end).first()
    last, before = 0, ""
    for position, link in _read(connection, "links", campaign_id):
        follows = position == last + 1
        if position > last + 1:
            yield Breach("links", last + 1, "removed")
        try:
            log, keys, digests, stated = link
            starts = range(0, len(digests), DIGEST_BYTES)
            parts = (digests[start : start + DIGEST_BYTES] for start in starts)
            vouched[log].update(zip(keys, parts, strict=True))
            sound = not follows or stated == link_hash(before, campaign_id, log, keys, digests)
        except (*_UNREADABLE, KeyError):
            stated, sound = "", False
        if campaign and not 1 <= position <= campaign.links:
            yield Breach("links", position, "put in")
            continue
        if not sound:
            yield Breach("links", position, "altered")
        last, before = position, stated
    if campaign is None:
        yield Breach("campaigns", campaign_id, "removed")
    elif last < campaign.links:
        yield Breach("links", last + 1, "removed")
    elif before != campaign.last_hash or not last:
        yield Breach("campaigns", campaign_id, "altered" if last else "put in")


def _read(connection: Connection, name: str, campaign_id: int) -> Iterator[tuple[int, Any]]:
    """Each row's key and columns, in order; `None` for columns that no longer make sense."""
    table = Row.metadata.tables[name]
    key, columns = LOGS.get(name, ("position", ("log", "keys", "digests", "hash")))
    mine = select(table.c[key]).where(table.c.campaign_id == campaign_id).order_by(table.c[key])
    whole = mine.add_columns(*(table.c[column] for column in columns))

    def between(keys: list[int]) -> Iterator[tuple[int, Any]]:
        try:
            rows = connection.execute(whole.where(table.c[key].between(keys[0], keys[-1]))).all()
        except _UNREADABLE:
            if len(keys) == 1:
                yield keys[0], None
            else:
                yield from between(keys[: len(keys) // 2])
                yield from between(keys[len(keys) // 2 :])
        else:
            yield from ((row[0], row[1:]) for row in rows)

    keys = list(connection.scalars(mine))
    step = _READ_AT_ONCE.get(name, 10)
    for start in range(0, len(keys), step):
        yield from between(keys[start : start + step])
