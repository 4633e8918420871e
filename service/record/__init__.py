"""The whole record of a campaign, or of all, as one ZIP file that needs no Curtail to read."""

import csv
import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import IO, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.results import Result
from curtail.core.version import VERSION
from curtail.service.accounts.actors import SYSTEM
from curtail.service.campaigns import archive, attachments, dossiers, history, signatures
from curtail.service.context import AppContext
from curtail.service.intake.formats.cells import FORMULA_SIGNS
from curtail.service.report.events import history_lines
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    EventRow,
    LinkRow,
    ResultRow,
    campaign_row,
)

_Table = Iterator[Sequence[object]]
"""A header, and then the rows."""

_WHO_AND_WHEN = "when", "who", "who_id"
_LISTED = "id", "name", "reference", "state", "revision", "created_at", "closed_at", "signed_at"
_README = """\
Written by Curtail {version} at {now:%Y-%m-%d %H:%M} UTC. All times are in UTC.

campaigns.csv        The campaigns, each with the last hash of its record
campaign-N/
  results.csv        Every result that was ever entered, with those that no longer count
  history.csv        Every change: plans, corrections, verdicts, closing, signing and reopening
  evaluations.csv    The decision at each revision that was evaluated
  signatures.csv     The signatures, with their reports in reports/
  attachments.csv    The attachments, with their files in attachments/
  chain.csv          The hashes, among them each one that a report has printed
  campaign.json      The plan, results and history, which another installation can import

A text that a spreadsheet would take for a formula starts with an added apostrophe.
"""


def write(ctx: AppContext, file: IO[bytes], campaign_id: int | None = None) -> int:
    """Write one moment of a campaign's record, or of every campaign's; return how many."""
    now = ctx.now()
    with ctx.reading() as session:
        if campaign_id is None:
            rows = session.scalars(select(CampaignRow).order_by(CampaignRow.id)).all()
        else:
            rows = [campaign_row(session, campaign_id)]
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
            packed.writestr("README.txt", _README.format(version=VERSION, now=now))
            columns = *_LISTED, "last_hash"
            listed = ([getattr(row, name) for name in columns] for row in rows)
            _write_table(packed, "campaigns.csv", [columns, *listed])
            for row in rows:
                _write_campaign(packed, session, row, now)
    return len(rows)


def _write_campaign(
    packed: zipfile.ZipFile, session: Session, row: CampaignRow, now: datetime
) -> None:
    folder, dossier = f"campaign-{row.id}", dossiers.read(session, row)
    tables = {
        "results": _results(session, row.id),
        "history": _history(session, row.id),
        "evaluations": _evaluations(session, row.id),
        "signatures": _signatures(dossier),
        "attachments": _attachments(dossier),
        "chain": _chain(session, row.id),
    }
    for name, table in tables.items():
        _write_table(packed, f"{folder}/{name}.csv", table)
    packed.writestr(f"{folder}/campaign.json", archive.to_json(archive.read(session, row, now)))
    for signature in dossier.signatures:
        report = signatures.report(session, signature)
        packed.writestr(f"{folder}/{_report_name(signature)}", report)
    for attachment in dossier.attachments:
        data = attachments.content(session, attachment.id)
        packed.writestr(f"{folder}/{_file_name(attachment)}", data, zipfile.ZIP_STORED)


def _results(session: Session, campaign_id: int) -> _Table:
    mine, fields = ResultRow.campaign_id == campaign_id, list(Result.model_fields)
    replaced = {
        at for some in session.scalars(select(ResultRow.replaces).where(mine)) for at in some
    }
    yield "position", "revision", *_WHO_AND_WHEN, "in_force", "replaces", *fields, "origin"
    query = select(ResultRow.__table__).where(mine).order_by(ResultRow.position)
    for line in session.execute(query.execution_options(yield_per=5000)):
        counts = line.position not in replaced and not line.result.get("void")
        who = line.received_at, line.actor, line.actor_id
        given = map(line.result.get, fields)
        yield line.position, line.revision, *who, counts, line.replaces or None, *given, line.origin


def _history(session: Session, campaign_id: int) -> _Table:
    yield "id", "revision", *_WHO_AND_WHEN, "type", "what", "reason", "details"
    query = select(EventRow.__table__).where(EventRow.campaign_id == campaign_id).order_by("id")
    events = [history.Event.model_validate(line) for line in session.execute(query)]
    for event, line in zip(events, history_lines(events), strict=True):
        who = event.at, event.actor, event.actor_id
        yield event.id, event.revision, *who, event.type, line.text, line.reason, event.details


def _evaluations(session: Session, campaign_id: int) -> _Table:
    decided, estimated = ("action", "verdict", "reason"), ("value", "lower", "upper")
    yield "revision", *_WHO_AND_WHEN, "version", *decided, *estimated
    query = select(EvaluationRow.__table__).where(EvaluationRow.campaign_id == campaign_id)
    for line in session.execute(query.order_by("revision").execution_options(yield_per=100)):
        decision = map(line.evaluation["decision"].get, decided)
        target = map(line.evaluation["target"].get, estimated)
        who = line.created_at, SYSTEM.name, SYSTEM.id
        yield line.revision, *who, line.version, *decision, *target


def _signatures(dossier: dossiers.Dossier) -> _Table:
    stated = "revision", "meaning", "remark", "own_results", "hash"
    yield "id", *_WHO_AND_WHEN, *stated, "superseded_at", "report"
    for each in dossier.signatures:
        who, ended = (each.at, each.name, each.actor_id), each.superseded_by
        values = (getattr(each, name) for name in stated)
        yield each.id, *who, *values, ended and ended.at, _report_name(each)


def _attachments(dossier: dossiers.Dossier) -> _Table:
    stated = "specimen", "caption", "in_report", "size", "sha256", "withdrawn_at"
    yield "id", *_WHO_AND_WHEN, *stated, "file"
    for each in dossier.attachments:
        values = (getattr(each, name) for name in stated)
        yield each.id, each.at, each.actor, each.actor_id, *values, _file_name(each)


def _chain(session: Session, campaign_id: int) -> _Table:
    yield "link", "log", "first_line", "last_line", "hash"
    query = select(LinkRow.position, LinkRow.log, LinkRow.keys, LinkRow.hash)
    query = query.where(LinkRow.campaign_id == campaign_id).order_by(LinkRow.position)
    for position, log, keys, hash in session.execute(query.execution_options(yield_per=200)):
        yield position, log, keys[0], keys[-1], hash


def _report_name(signature: signatures.Signature) -> str:
    return f"reports/signature-{signature.id}-revision-{signature.revision}.html"


def _file_name(attachment: attachments.Attachment) -> str:
    return f"attachments/{attachment.id}-{attachment.filename}"


def _write_table(packed: zipfile.ZipFile, name: str, rows: Iterable[Sequence[object]]) -> None:
    # Excel reads UTF-8 only after a byte-order mark.
    with io.TextIOWrapper(
        packed.open(name, "w", force_zip64=True), "utf-8-sig", newline=""
    ) as text:
        csv.writer(text).writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(FORMULA_SIGNS) else value
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return json.dumps(value, ensure_ascii=False) if isinstance(value, bool | list | dict) else value
