"""A campaign's logs as tables, with who and when on every line."""

from collections.abc import Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.results import Result
from curtail.service.accounts.actors import SYSTEM
from curtail.service.campaigns import attachments, dossiers, history, signatures
from curtail.service.report.events import history_lines
from curtail.service.storage.tables.campaigns import (
    EvaluationRow,
    EventRow,
    LinkRow,
    ResultRow,
)

_Table = Iterator[Sequence[object]]
"""A header, and then the rows."""

_WHO_AND_WHEN = "when", "who", "who_id"


def of(session: Session, campaign_id: int, dossier: dossiers.Dossier) -> dict[str, _Table]:
    """The tables by name. Each is read as it is gone through."""
    return {
        "results": _results(session, campaign_id),
        "history": _history(session, campaign_id),
        "evaluations": _evaluations(session, campaign_id),
        "signatures": _signatures(dossier),
        "attachments": _attachments(dossier),
        "chain": _chain(session, campaign_id),
    }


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
        yield each.id, *who, *values, ended and ended.at, report_name(each)


def _attachments(dossier: dossiers.Dossier) -> _Table:
    stated = "specimen", "caption", "in_report", "size", "sha256", "withdrawn_at"
    yield "id", *_WHO_AND_WHEN, *stated, "file"
    for each in dossier.attachments:
        values = (getattr(each, name) for name in stated)
        yield each.id, each.at, each.actor, each.actor_id, *values, file_name(each)


def _chain(session: Session, campaign_id: int) -> _Table:
    yield "link", "log", "first_line", "last_line", "hash"
    query = select(LinkRow.position, LinkRow.log, LinkRow.keys, LinkRow.hash)
    query = query.where(LinkRow.campaign_id == campaign_id).order_by(LinkRow.position)
    for position, log, keys, hash in session.execute(query.execution_options(yield_per=200)):
        yield position, log, keys[0], keys[-1], hash


def report_name(signature: signatures.Signature) -> str:
    """Where a signed report lies in its campaign's folder."""
    return f"reports/signature-{signature.id}-revision-{signature.revision}.html"


def file_name(attachment: attachments.Attachment) -> str:
    """Where an attachment lies in its campaign's folder."""
    return f"attachments/{attachment.id}-{attachment.filename}"
