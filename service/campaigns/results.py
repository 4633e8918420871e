"""Taking results in, and listing them."""

import hashlib
import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Text, cast, select
from sqlalchemy.orm import Session

from curtail.core.analysis import advise
from curtail.core.campaign.evaluation import AnalysisWarning, Next
from curtail.core.campaign.ledger import Entry, Ledger
from curtail.core.campaign.results import Result
from curtail.core.documents import Document
from curtail.core.errors import ConflictError, InputError
from curtail.core.kinds.doubts import as_warnings
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import doubts, groups, history, triage
from curtail.service.campaigns.capacity import require_room
from curtail.service.context import AppContext
from curtail.service.errors import TooLargeError
from curtail.service.limits import MOST_IN_A_BATCH, TOO_LONG_A_BATCH
from curtail.service.storage import chain
from curtail.service.storage.drafts import LockNeededError, add_rows
from curtail.service.storage.ledgers import load_ledger
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    ReceiptRow,
    ResultRow,
    campaign_row,
)
from curtail.service.views import View

_LONGEST_KEY = 255
_QUICKLY_TAKEN = 1000  # results


class Receipt(View):
    """What became of a batch. `next.level` does not wait for a worker.

    For a file, `read` says in one sentence what it holds.
    """

    accepted: int
    duplicates: int
    revision: int
    next: Next
    warnings: tuple[AnalysisWarning, ...] = ()
    read: str | None = None


class StoredResult(Result):
    """A line of the log: the result, with who sent it, when, and whether it still counts."""

    position: int
    revision: int
    action: Literal["added", "corrected", "voided"]
    replaces: tuple[int, ...]
    in_force: bool
    actor: str
    actor_id: str | None
    received_at: datetime
    origin: dict[str, Any] | None


def submit(
    ctx: AppContext,
    campaign_id: int,
    batch: Sequence[object],
    actor: Actor,
    key: str | None = None,
    vouched: Collection[str] | None = None,
) -> Receipt:
    """Store a batch, whole or not at all, with the job that evaluates it.

    A batch that comes again under the same idempotency `key` gets its first receipt. A page
    passes the doubts that its user has `vouched` for, and any other raises `DoubtedError`.
    """

    def take(session: Session, row: CampaignRow) -> Receipt:
        if key is not None and (earlier := earlier_receipt(session, row, key, batch)):
            return earlier
        receipt = append(ctx, session, row, batch, actor, vouched=vouched)
        if key is not None:
            keep_receipt(session, row, key, batch, receipt)
        return receipt

    if len(batch) == 1 and ctx.database.takes_drafts:
        with suppress(LockNeededError), ctx.drafting(campaign_id) as (session, row):
            return take(session, row)
    with ctx.writing() as session:
        return take(session, campaign_row(session, campaign_id, lock=True))


def append(
    ctx: AppContext,
    session: Session,
    row: CampaignRow,
    batch: Sequence[object],
    actor: Actor,
    origins: Sequence[Json | None] | None = None,
    ledger: Ledger | None = None,
    vouched: Collection[str] | None = None,
) -> Receipt:
    """The work of `submit`, inside a transaction that has locked the campaign's `row`.

    `origins` says where each result came from, such as a file's name, hash and row. Pass the
    `ledger` if it was loaded under that lock; the batch is added to it.
    """
    if len(batch) > MOST_IN_A_BATCH and origins is None:  # a file has limits of its own
        raise TooLargeError(TOO_LONG_A_BATCH)
    if ledger is None and (len(batch) > _QUICKLY_TAKEN or not ctx.ledgers.holds(row.id)):
        require_room(ctx, session, row, batch)
    ledger = ledger or ctx.ledgers.take(session, row)
    first = len(ledger.entries)
    outcomes = zip(ledger.take(batch), origins or [None] * len(batch), strict=True)
    taken = [(entry, origin) for entry, origin in outcomes if entry is not None]
    if taken:
        row.require_unsigned()
    if row.state == "closed" and any(entry.result.reason is None for entry, _ in taken):
        raise ConflictError("the campaign is closed; a late result or a correction needs a reason")
    doubted = doubts.of_lines(ledger, first, ctx.now(), by_hand=vouched is not None)
    if vouched is not None and any(doubt.sentence not in vouched for doubt in doubted):
        raise doubts.DoubtedError(doubted)
    if taken:
        row.revision += 1
        now = ctx.now()
        common = {"campaign_id": row.id, "revision": row.revision, "received_at": now}
        lines = (
            {"position": position, "result": entry.result.to_dict(), "replaces": entry.replaces}
            | {"origin": origin, **common, **actor.columns}
            for position, (entry, origin) in enumerate(taken, start=first)
        )
        chain.append(session, row, ResultRow, lines)
        ctx.ledgers.stored(session, row, ledger, now)
        events = history.of_results(ledger, [entry for entry, _ in taken])
        history.record_all(session, row, now, actor, events)
        triage.task_for(row, ledger, first).request(session, row.id, now)
    following, warnings = _advice(session, row, ledger)
    return Receipt(
        accepted=len(taken),
        duplicates=len(batch) - len(taken),
        revision=row.revision,
        next=following,
        warnings=(*warnings, *ledger.warnings(first), *as_warnings(doubted)),
    )


def _advice(
    session: Session, row: CampaignRow, ledger: Ledger
) -> tuple[Next, tuple[AnalysisWarning, ...]]:
    plan = ledger.plan
    if not any(sample.test.advises for sample in plan.samples.values()):
        return Next(), ()
    decided = groups.verdicts(groups.last_evaluation(session, row)) if plan.groups else {}
    return advise(plan, ledger.in_force(), decided)


def earlier_receipt(
    session: Session, row: CampaignRow, key: str, batch: Sequence[object]
) -> Receipt | None:
    """What this batch was answered with, if it has come under this idempotency key before."""
    if len(key) > _LONGEST_KEY or not key.isprintable():
        raise InputError(f"must be at most {_LONGEST_KEY} printable characters", "Idempotency-Key")
    known = ReceiptRow.campaign_id == row.id, ReceiptRow.key == key
    earlier = session.scalar(select(ReceiptRow).where(*known))
    if earlier is None:
        return None
    if earlier.digest != _digest(batch):
        raise ConflictError("was used for other results; use a new one", "Idempotency-Key")
    return Receipt.model_validate(earlier.receipt)


def keep_receipt(
    session: Session, row: CampaignRow, key: str, batch: Sequence[object], receipt: Receipt
) -> None:
    """Store the answer that `earlier_receipt` is to find."""
    kept = {"campaign_id": row.id, "key": key, "digest": _digest(batch)}
    add_rows(session, ReceiptRow, [kept | {"receipt": receipt.model_dump(mode="json")}], "key")


def in_force(ctx: AppContext, campaign_id: int) -> list[Result]:
    """The results that count, in the order given."""
    with ctx.reading() as session:
        return load_ledger(session, campaign_row(session, campaign_id)).in_force()


def condensed(ctx: AppContext, campaign_id: int) -> list[Result]:
    """The same, but quick for a long log: each specimen's readings come as one series."""
    with ctx.reading() as session:
        return ctx.ledgers.condensed(session, campaign_row(session, campaign_id))[1]


def listed(ctx: AppContext, campaign_id: int, window: Window) -> Page[StoredResult]:
    """The whole log, oldest first, with what has been corrected or struck out."""
    mine = ResultRow.campaign_id == campaign_id
    with ctx.reading() as session:
        campaign_row(session, campaign_id)
        rows = session.scalars(window.of(select(ResultRow).where(mine), ResultRow.position)).all()
        later = ResultRow.position > (window.cursor or 0)
        replacing = cast(ResultRow.replaces, Text) != "[]"
        struck = session.scalars(select(ResultRow.replaces).where(mine, later, replacing))
        replaced = {position for positions in struck for position in positions}
        return window.page([_stored(row, replaced) for row in rows], key="position")


def _stored(row: ResultRow, replaced: set[int]) -> StoredResult:
    entry = Entry(Result.model_validate(row.result), tuple(row.replaces))
    columns = ("position", "revision", "replaces", "actor", "actor_id", "received_at", "origin")
    counts = row.position not in replaced and not entry.result.void
    extra = {name: getattr(row, name) for name in columns}
    return StoredResult(**row.result, **extra, action=entry.action, in_force=counts)


def _digest(batch: Sequence[object]) -> str:
    text = json.dumps(list(batch), sort_keys=True, default=Document.to_dict)
    return hashlib.sha256(text.encode()).hexdigest()
