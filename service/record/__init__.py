"""The whole record of a campaign, or of all, as one ZIP file that needs no Curtail to read."""

import csv
import io
import json
import zipfile
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import IO, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.version import VERSION
from curtail.service.campaigns import archive, attachments, dossiers, signatures
from curtail.service.context import AppContext
from curtail.service.intake.formats.cells import FORMULA_SIGNS
from curtail.service.record import tables
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_row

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
    for name, table in tables.of(session, row.id, dossier).items():
        _write_table(packed, f"{folder}/{name}.csv", table)
    packed.writestr(f"{folder}/campaign.json", archive.to_json(archive.read(session, row, now)))
    for signature in dossier.signatures:
        report = signatures.report(session, signature)
        packed.writestr(f"{folder}/{tables.report_name(signature)}", report)
    for attachment in dossier.attachments:
        data = attachments.content(session, attachment.id)
        packed.writestr(f"{folder}/{tables.file_name(attachment)}", data, zipfile.ZIP_STORED)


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
