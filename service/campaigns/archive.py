"""A whole campaign as one JSON document, which another installation can take in."""

from collections.abc import Hashable
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, FailFast, Field, JsonValue, model_validator
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.ledger import MOST_READINGS, MOST_RESULTS, Entry, Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.documents import Document, Items, Name, Text
from curtail.core.errors import ConflictError, InputError
from curtail.core.sequential.rule import Calibration, RuleId
from curtail.core.sequential.rules import calibration_key, rule_named
from curtail.core.version import VERSION
from curtail.service import campaigns
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import history
from curtail.service.campaigns.evaluations import EVALUATE
from curtail.service.context import AppContext
from curtail.service.storage import chain
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    EventRow,
    ResultRow,
    campaign_row,
)

_Number = Annotated[int, Field(ge=0, le=2**31, strict=True)]


class ArchivedResult(Document):
    """A line of the log. `replaces` holds the positions of earlier lines, counted from 0."""

    revision: _Number
    result: Result
    replaces: tuple[_Number, ...] = ()
    actor: Text
    received_at: AwareDatetime
    origin: dict[str, JsonValue] | None = None


class ArchivedEvaluation(Document):
    """An evaluation as it was made."""

    revision: _Number
    created_at: AwareDatetime
    version: Name
    calibration: Calibration
    evaluation: Evaluation


class ArchivedEvent(Document):
    """A line of the history."""

    revision: _Number
    at: AwareDatetime
    actor: Text
    type: history.EventType
    details: dict[str, JsonValue]


class Archive(Document):
    """A campaign with its logs and its boundaries. `version` is that of this format."""

    format: Literal["curtail-campaign"]
    version: Literal[1]
    written_by: Name
    written_at: AwareDatetime
    plan: Plan
    rule_name: Name = "likelihood-ratio"  # the first release had no other, and wrote none
    rule_version: _Number = 1
    revision: _Number
    amended: bool
    created_at: AwareDatetime
    closed_at: AwareDatetime | None = None
    calibration: Calibration | None = None
    results: Annotated[tuple[ArchivedResult, ...], Items(0, MOST_RESULTS + MOST_READINGS)]
    evaluations: Annotated[tuple[ArchivedEvaluation, ...], FailFast()]
    history: Annotated[tuple[ArchivedEvent, ...], FailFast()]

    @model_validator(mode="after")
    def _revisions_rise(self) -> Self:
        if self.plan.name is None:
            raise InputError("is required", "plan.name")
        for name in ("results", "evaluations", "history"):
            revisions = [line.revision for line in getattr(self, name)]
            repeated = name == "evaluations" and len(set(revisions)) < len(revisions)
            if repeated or [*revisions, self.revision] != sorted([*revisions, self.revision]):
                raise InputError(
                    "must be in the order of their revisions, up to the campaign's", name
                )
        return self

    @model_validator(mode="after")
    def _times_can_be_stored(self) -> Self:
        times = [self.created_at, self.closed_at or self.created_at]
        times += [line.received_at for line in self.results] + [line.at for line in self.history]
        times += [line.created_at for line in self.evaluations]
        if not all(1900 < time.year < 3000 for time in times):
            raise InputError("holds a time that is not between the years 1900 and 3000")
        return self

    @model_validator(mode="after")
    def _log_is_sound(self) -> Self:
        standing: dict[int, Hashable] = {}
        for position, line in enumerate(self.results):
            for replaced in line.replaces:
                if standing.pop(replaced, None) != line.result.subject:
                    message = "names no earlier result of its specimen that is in force"
                    raise InputError(message, f"results[{position}].replaces")
            if not line.result.void:
                standing[position] = line.result.subject
        ledger = Ledger(self.plan, (Entry(line.result, line.replaces) for line in self.results))
        Ledger(self.plan).take(r.model_copy(update={"reason": None}) for r in ledger.in_force())
        return self

    @model_validator(mode="after")
    def _boundaries_suit_the_plan(self) -> Self:
        rule = RuleId(self.rule_name, self.rule_version)
        judge = rule_named(rule)
        if self.calibration is not None:
            if self.calibration.id != rule:
                raise InputError("belongs to another rule than the campaign's", "calibration")
            if not judge.is_served_by(self.plan, self.calibration):
                raise InputError(
                    "must hold boundaries for each of the plan's distributions", "calibration"
                )
        return self


def export(ctx: AppContext, campaign_id: int) -> Archive:
    """The campaign as it stands."""
    with ctx.reading() as session:
        return read(session, campaign_row(session, campaign_id), ctx.now())


def read(session: Session, row: CampaignRow, now: datetime) -> Archive:
    """The same, inside a transaction."""

    def lines(table: type[ResultRow | EvaluationRow | EventRow], kind: type[Document]) -> Any:
        query = select(*(getattr(table, name) for name in kind.model_fields))
        order = table.revision, table.id
        found = session.execute(query.where(table.campaign_id == row.id).order_by(*order))
        return tuple(kind.model_validate(dict(line)) for line in found.mappings())

    # What is stored is not judged again: a later version's checks must not trap a campaign.
    return Archive.model_construct(
        format="curtail-campaign",
        version=1,
        written_by=f"curtail {VERSION}",
        written_at=now,
        plan=Plan.parse(row.plan),
        rule_name=row.rule_name,
        rule_version=row.rule_version,
        revision=row.revision,
        amended=row.amended,
        created_at=row.created_at,
        closed_at=row.closed_at,
        calibration=Calibration.parse(row.calibration) if row.calibration else None,
        results=lines(ResultRow, ArchivedResult),
        evaluations=lines(EvaluationRow, ArchivedEvaluation),
        history=lines(EventRow, ArchivedEvent),
    )


def to_json(archive: Archive) -> str:
    """The archive's text, without the fields that its plan and results do not have."""
    return archive.model_dump_json(exclude_unset=True)


def restore(ctx: AppContext, archive: Archive, actor: Actor) -> campaigns.Campaign:
    """Make a new campaign of an archive. It is evaluated afresh, with its own boundaries."""
    plan, latest = archive.plan, archive.evaluations[-1] if archive.evaluations else None
    verdict = latest.evaluation.decision.verdict if latest else None
    # A key of its own keeps boundaries from outside from ever being lent to another campaign.
    rule = RuleId(archive.rule_name, archive.rule_version)
    key = ("imported " if archive.calibration else "") + calibration_key(plan, rule)
    row = CampaignRow(
        name=plan.name,
        reference=plan.reference,
        kind=plan.kind,
        plan=plan.to_dict(),
        state="closed" if archive.closed_at else "decided" if verdict else "running",
        created_at=archive.created_at,
        closed_at=archive.closed_at,
        amended=archive.amended,
        revision=archive.revision + 1,
        rule_name=rule.name,
        rule_version=rule.version,
        calibration_key=key,
        calibration=archive.calibration and archive.calibration.to_dict(),
        evaluated_revision=latest.revision if latest else None,
        verdict=verdict,
    )
    with ctx.writing() as session:
        session.add(row)
        try:
            session.flush()
        except IntegrityError:
            message = f"a campaign with the reference {plan.reference!r} is here already"
            raise ConflictError(message, "plan.reference") from None
        logs = (
            (ResultRow, [_columns(x) | {"position": at} for at, x in enumerate(archive.results)]),
            (EvaluationRow, list(map(_columns, archive.evaluations))),
            (EventRow, list(map(_columns, archive.history))),
        )
        for table, lines in logs:
            # An id from another installation would name somebody else here.
            ours = {"campaign_id": row.id} | ({} if table is EvaluationRow else {"actor_id": None})
            chain.append(session, row, table, (line | ours for line in lines))
        source = {"written_by": archive.written_by, "written_at": archive.written_at.isoformat()}
        history.record(session, row, ctx.now(), actor, "campaign.imported", plan=row.plan, **source)
        EVALUATE.request(session, row.id, ctx.now())
    return campaigns.get(ctx, row.id)


def _columns(line: Document) -> dict[str, object]:
    return {name: part.to_dict() if isinstance(part, Document) else part for name, part in line}
