"""Importing a file: into one campaign or several, whole or not at all, or as a dry run."""

from collections import Counter
from collections.abc import Iterator
from heapq import nsmallest
from sys import intern
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.errors import ConflictError, Fault, InputError
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import results
from curtail.service.campaigns.capacity import require_room
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError, TooLargeError
from curtail.service.intake.kinds.readers import say_back
from curtail.service.intake.mapping import Mapping, Question
from curtail.service.intake.merging import Batch
from curtail.service.intake.merging.readings import ReadingsBatch
from curtail.service.intake.merging.record import Origin, RecordedResults
from curtail.service.intake.reading import Reading, ResultLine
from curtail.service.intake.routing import Routed, Submission, route
from curtail.service.storage.ledgers import load_ledger
from curtail.service.storage.tables.campaigns import CampaignRow, ResultRow, campaign_row
from curtail.service.views import View

Outcome = Literal["added", "corrected", "voided", "duplicate", "skipped", "refused", "read"]
"""What would become of a row. `read`: it is sound, but a fault elsewhere hides its outcome."""

_IN_PARTS = {"yield_per": 5000}
_NOTABLE = ("refused", "corrected", "voided")
_Merged = tuple[Batch | ReadingsBatch, Ledger]
_Fate = tuple[ResultLine, int | None, Outcome]


class CampaignReceipt(results.Receipt):
    """What one campaign took from a file."""

    campaign: int


class Imported(View):
    """What became of a file. `notes` say what was passed over or assumed."""

    accepted: int
    duplicates: int
    skipped: int
    campaigns: tuple[CampaignReceipt, ...]
    notes: tuple[str, ...]

    def summary(self) -> Iterator[str]:
        """The same in sentences."""
        for each in self.campaigns:
            counts = f"{each.accepted:,} accepted, {each.duplicates:,} on record already"
            yield f"Campaign {each.campaign}: {counts}."
            yield from [f"Read {each.read}"] * bool(each.read)
            yield from (f"Warning ({warning.code}): {warning.message}" for warning in each.warnings)
        if self.skipped:
            yield f"Rows passed over: {self.skipped:,}. A dry run says why."
        yield from (f"Note: {note}" for note in self.notes)


class PreviewRow(View):
    """How one row is read. `why` explains a row that is skipped or refused."""

    row: int
    cells: tuple[str, ...]
    outcome: Outcome
    campaign: int | None = None
    result: dict[str, Any] | None = None
    why: str | None = None


class Preview(View):
    """A dry run. The file would be taken if it is `ready`: no question is open, and no fault.

    `columns` gives the role of each header that is read; `counts` covers all rows, shown or not.
    `read` says in one sentence what the file holds, once it is ready.
    """

    ready: bool
    read: str | None
    format: str | None
    header: tuple[str, ...]
    columns: dict[str, str]
    questions: tuple[Question, ...]
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]
    counts: dict[Outcome, int]
    rows: tuple[PreviewRow, ...]


def take(
    ctx: AppContext,
    submission: Submission,
    mapping: Mapping,
    actor: Actor,
    campaign_id: int | None = None,
    reason: str | None = None,
    key: str | None = None,
) -> Imported:
    """Store what is new in a file. With no campaign, its column of references routes the rows.

    A `reason` lets the file correct results on record. Under the same idempotency `key`, a file
    that comes again gets its first receipts.
    """
    routed = route(ctx, submission, mapping, campaign_id)
    if routed.table:
        routed.table.forget_cells()
    return _take(ctx, routed, submission, mapping, actor, reason, key)


def take_each(
    ctx: AppContext, submission: Submission, mapping: Mapping, actor: Actor, campaign_id: int | None
) -> tuple[int, list[Fault]]:
    """Store what a LIMS has for each campaign in turn, so that one's fault holds up no other.

    Gives how many results were accepted, and the faults, each under its record's specimen.
    """
    routed, accepted = route(ctx, submission, mapping, campaign_id), 0
    faults = [*(question.fault for question in routed.whole.questions), *routed.whole.faults]
    for campaign, part in routed.parts.items():
        alone = Routed(Reading(routed.whole.format), routed.table, {campaign: part})
        try:
            accepted += _take(ctx, alone, submission, mapping, actor, None, None).accepted
        except InputError as error:
            faults += error.faults
    names = {row: cells[0] for row, cells in (routed.table.rows if routed.table else ())}
    return accepted, [Fault(f.message, names.get(f.row or 0, f.field)) for f in faults]


def _take(
    ctx: AppContext,
    routed: Routed,
    submission: Submission,
    mapping: Mapping,
    actor: Actor,
    reason: str | None,
    key: str | None,
) -> Imported:
    if any(part.faults or part.questions for part in _readings(routed)):
        _tried(ctx, routed, submission, mapping, reason)  # so that one refusal lists all the faults
        _together(routed).require_sound()
    identity = [submission.origin.get("sha256"), mapping.to_dict(), reason]
    receipts = []
    with ctx.writing() as session:
        rows = [campaign_row(session, each, lock=True) for each in sorted(routed.parts)]
        for row in rows:
            receipt = None if key is None else results.earlier_receipt(session, row, key, identity)
            if receipt is None:
                plan, reading = routed.parts[row.id]
                if Plan.parse(row.plan) != plan:
                    raise ConflictError("the plan changed while the file was read; send it again")
                merged = _merged(ctx, session, row, reading, submission, mapping, reason)
                receipt = _stored(ctx, session, row, reading, merged, submission, actor)
                if key is not None:
                    results.keep_receipt(session, row, key, identity, receipt)
            receipts.append(CampaignReceipt(campaign=row.id, **dict(receipt)))
    return Imported(
        accepted=sum(receipt.accepted for receipt in receipts),
        duplicates=sum(receipt.duplicates for receipt in receipts),
        skipped=len(routed.table.skipped) if routed.table else 0,
        campaigns=tuple(receipts),
        notes=tuple(_together(routed).notes),
    )


def preview(
    ctx: AppContext,
    submission: Submission,
    mapping: Mapping,
    campaign_id: int | None = None,
    reason: str | None = None,
    most_rows: int = 200,
) -> Preview:
    """What `take` would do with each row, and what stands in its way. Nothing is stored."""
    try:
        routed = route(ctx, submission, mapping, campaign_id)
    except (NotFoundError, TooLargeError):
        raise
    except InputError as error:
        routed = Routed(Reading(""))
        routed.whole.object_to(error)
    fates, accounts = _tried(ctx, routed, submission, mapping, reason)
    whole, table = _together(routed), routed.table
    ready = not (whole.faults or whole.questions)
    refused = {q.row: q.question for q in whole.questions} | {
        f.row: f.message for f in whole.faults
    }
    fates = [fate for fate in fates if fate[0].row not in refused]
    reasons = {row: why for row, why in refused.items() if row is not None}
    fates += [(ResultLine(row, {}), None, "refused") for row in reasons]
    skipped = table.skipped if table else {}
    fates += [(ResultLine(row, {}), None, "skipped") for row in skipped.keys() - reasons.keys()]
    table = table and (table.as_written or table)  # people know the file, not its rearrangement
    cells = dict(table.rows) if table else {}
    fates += [
        (ResultLine(row, {}), None, "read") for row in cells.keys() - {f[0].row for f in fates}
    ]
    # Where not all rows can be shown, those that are refused or change something come first.
    shown = nsmallest(most_rows, fates, key=lambda f: (f[2] not in _NOTABLE, f[0].row))
    return Preview(
        ready=ready,
        read=_said_back(accounts) if ready else None,
        format=whole.format or None,
        header=tuple(table.header if table else ()),
        columns=whole.columns,
        questions=tuple(whole.questions),
        faults=tuple(whole.faults),
        notes=tuple(whole.notes),
        counts=Counter(outcome for _, _, outcome in fates),
        rows=tuple(
            PreviewRow(
                row=line.row,
                cells=tuple(cell[:200] for cell in cells.get(line.row, ())),
                outcome=outcome,
                campaign=campaign,
                result=line.result or None,
                why=reasons.get(line.row) or skipped.get(line.row),
            )
            for line, campaign, outcome in sorted(shown, key=lambda fate: fate[0].row)
        ),
    )


def _said_back(accounts: dict[int, str]) -> str | None:
    if len(accounts) == 1:
        return accounts.popitem()[1]
    return " ".join(f"{said[:-1]} (campaign {each})." for each, said in accounts.items()) or None


def _readings(routed: Routed) -> list[Reading]:
    return [routed.whole, *(reading for _, reading in routed.parts.values())]


def _together(routed: Routed) -> Reading:
    """All that the campaigns' readings say of the file, each thing once."""
    whole = Reading(routed.whole.format, notes=list(routed.table.notes if routed.table else ()))
    for part in _readings(routed):
        whole.columns |= part.columns
        whole.faults += part.faults
        whole.notes += part.notes
        for question in part.questions:
            whole.put(question)
    whole.faults, whole.notes = list(dict.fromkeys(whole.faults)), list(dict.fromkeys(whole.notes))
    return whole


def _merged(
    ctx: AppContext,
    session: Session,
    row: CampaignRow,
    reading: Reading,
    submission: Submission,
    mapping: Mapping,
    reason: str | None,
) -> _Merged:
    require_room(ctx, session, row, reading.named_results())
    ledger = (
        ctx.ledgers.take(session, row) if row.plan.get("criterion") else load_ledger(session, row)
    )
    if ReadingsBatch.suits(ledger, reading, reason):
        return ReadingsBatch(ledger, reading, reason, closed=row.state == "closed"), ledger
    mine = select(ResultRow.origin).where(ResultRow.campaign_id == row.id)
    stored = session.scalars(mine.order_by(ResultRow.position), execution_options=_IN_PARTS)
    origins = [origin and _sharing(origin) for origin in stored]
    record = RecordedResults(ledger, origins, closed=row.state == "closed")
    batch = Batch(record, reading, mapping.cumulative, submission.origin.get("sha256", ""), reason)
    reading.notes += batch.notes
    return batch, ledger


def _sharing(origin: Origin) -> Origin:
    """An origin that shares its texts with those of the file's other rows, to save memory."""
    return {intern(k): intern(v) if isinstance(v, str) else v for k, v in origin.items()}


def _stored(
    ctx: AppContext,
    session: Session,
    row: CampaignRow,
    reading: Reading,
    merged: _Merged,
    submission: Submission,
    actor: Actor,
) -> results.Receipt:
    (batch, ledger), origin = merged, submission.origin
    origins = [
        {**origin, **({"row": x.row} if x.row and "file" in origin else {}), **(x.origin or {})}
        for x in batch.lines
    ]
    given = [line.result for line in batch.lines]
    try:
        receipt = results.append(ctx, session, row, given, actor, origins, ledger)
    except InputError as error:
        raise reading.placed(error, batch.lines) from None
    duplicates = receipt.duplicates + len(batch.known)
    return receipt.model_copy(update={"duplicates": duplicates, "read": say_back(reading, ledger)})


def _tried(
    ctx: AppContext, routed: Routed, submission: Submission, mapping: Mapping, reason: str | None
) -> tuple[list[_Fate], dict[int, str]]:
    """Try each reading on its campaign's ledger, and add what that refuses to the reading.

    Gives what would become of each line, and each campaign's results in a sentence.
    """
    fates: list[_Fate] = []
    accounts: dict[int, str] = {}
    with ctx.reading() as session:
        for campaign, (_, reading) in routed.parts.items():
            row, lines = campaign_row(session, campaign), reading.lines
            sound = not (reading.faults or reading.questions)
            try:
                # Rows that could not be read would look as if the file had dropped them.
                given = mapping if sound else mapping.model_copy(update={"cumulative": False})
                batch, ledger = _merged(ctx, session, row, reading, submission, given, reason)
                lines = batch.lines
                entries = ledger.take(line.result for line in lines)
                if any(entries):
                    row.require_unsigned()
                if row.state == "closed" and any(e and not e.result.reason for e in entries):
                    raise ConflictError("the campaign is closed; new results need a reason")
            except InputError as error:
                reading.object_to(reading.placed(error, lines))
                fates += [(line, campaign, "read") for line in reading.lines]
                continue
            if sound:
                accounts[campaign] = say_back(reading, ledger)
            fates += [(line, campaign, "duplicate") for line in batch.known]
            for line, entry in zip(lines, entries, strict=True):
                fates.append((line, campaign, entry.action if entry else "duplicate"))
    return fates, accounts
