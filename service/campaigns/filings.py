"""A stored campaign as people see it: its plots, its latest results, and its report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import calibrate
from curtail.core.version import VERSION
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import (
    attachments,
    dossiers,
    evaluations,
    history,
    letterhead,
    results,
    signatures,
)
from curtail.service.campaigns.dossiers import Dossier
from curtail.service.campaigns.signatures import Signature
from curtail.service.context import AppContext
from curtail.service.report.document import MOST_LISTED, render
from curtail.service.report.drawing import Plot
from curtail.service.report.filing import Filing
from curtail.service.report.kinds import campaign_plots
from curtail.service.storage.ledgers import load_ledger, log_length
from curtail.service.storage.paging import MOST_ID, Window
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    campaign_row,
)
from curtail.service.storage.tables.lab import LetterheadRow

_QUICKLY_READ = 20_000  # lines


def plots(ctx: AppContext, campaign_id: int, revision: int) -> list[Plot]:
    """The plots of a revision that has been evaluated. They never change."""
    with ctx.reading() as session:
        stored = _evaluated(session, campaign_id, revision)
        assert stored is not None
        events = history.told(session, campaign_id)
        plans = (event.details.get("plan") for event in events if event.revision <= revision)
        plan = Plan.parse([plan for plan in plans if plan][-1])
        _, in_force = ctx.ledgers.condensed(session, campaign_row(session, campaign_id), revision)
    evaluation = Evaluation.parse(stored.evaluation)
    return campaign_plots(plan, in_force, evaluation, Calibration.parse(stored.calibration))


def slow_to_plot(ctx: AppContext, campaign_id: int, revision: int) -> bool:
    """Whether the plots would have to wait while this process first reads a long log."""
    with ctx.reading() as session:
        long = log_length(session, campaign_id, revision) > _QUICKLY_READ
    return long and not ctx.ledgers.holds(campaign_id)


def last_lines(
    ctx: AppContext, campaign_id: int, most: int, before: int | None = None
) -> list[results.StoredResult]:
    """The end of the log of results, or the lines up to the position `before`; oldest first."""
    with ctx.reading() as session:
        length = log_length(session, campaign_id, campaign_row(session, campaign_id).revision)
    end = length if before is None else min(before, length)
    window = Window(cursor=end - most - 1 if end > most else None, limit=most)
    return [line for line in results.listed(ctx, campaign_id, window).items if line.position < end]


def report(ctx: AppContext, campaign_id: int) -> str:
    """The report as it was signed; or else as the campaign stands, evaluated by a worker or not."""
    with ctx.reading() as session:
        row = campaign_row(session, campaign_id)
        dossier = dossiers.read(session, row)
        if signed := dossier.signatures_in_force:
            return signatures.report(session, signed[-1])
        unsigned = draft(ctx, session, row, dossier, ctx.now())
    return unsigned.render()


@dataclass(frozen=True)
class Draft:
    """All that a report needs, read at one moment, so that drawing it holds no transaction open."""

    row: CampaignRow
    in_force: list[Result]
    stored: EvaluationRow | None
    dossier: Dossier
    operators: list[Actor]
    photographs: dict[int, bytes]
    lab: LetterheadRow
    at: datetime

    def signed(
        self, signer: Actor, stated: dict[str, Any], happenings: Sequence[history.Happening]
    ) -> "Draft":
        """The draft as it will be once these events and this signature are on record."""
        when = {"revision": self.row.revision, "at": self.at, "actor_id": signer.id}
        events = [
            history.Event(id=MOST_ID, actor=signer.name, type=type, details=details, **when)
            for type, details in happenings
        ]
        unknown = {"id": MOST_ID, "hash": "", "superseded_by": None}
        signature = Signature(campaign=self.row.id, name=signer.name, **when, **stated, **unknown)
        events, given = [*self.dossier.events, *events], [*self.dossier.signatures, signature]
        return replace(self, dossier=replace(self.dossier, events=events, signatures=given))

    def render(self) -> str:
        """The report."""
        row, stored, plan = self.row, self.stored, Plan.parse(self.row.plan)
        boundaries = stored.calibration if stored else row.calibration
        calibration = Calibration.parse(boundaries) if boundaries else calibrate(plan, row.rule)
        if stored:
            evaluation = Evaluation.parse(stored.evaluation)
        else:
            evaluation = evaluations.assess(plan, self.in_force, calibration, row.amended)
        filing = Filing(
            campaign_id=row.id,
            revision=row.revision,
            closed_at=row.closed_at or (self.at if self.dossier.signatures_in_force else None),
            version=stored.version if stored else VERSION,
            calibration=calibration,
            printed_at=self.at,
            dossier=self.dossier,
            operators=self.operators,
            photographs=self.photographs,
            lab=self.lab.name,
            address=self.lab.address,
            logo=self.lab.logo,
        )
        return render(plan, self.in_force, evaluation, filing)


def draft(
    ctx: AppContext, session: Session, row: CampaignRow, dossier: Dossier, at: datetime
) -> Draft:
    """Read what the campaign's report needs."""
    shown = (each.id for each in dossier.attachments_in_force if each.in_report)
    return Draft(
        row=row,
        in_force=_to_list(ctx, session, row),
        stored=_evaluated(session, row.id, row.revision),
        dossier=dossier,
        operators=dossiers.operators(session, row.id),
        photographs={id: attachments.content(session, id, preview=True) for id in shown},
        lab=letterhead.read(session),
        at=at,
    )


def _evaluated(session: Session, campaign_id: int, revision: int) -> EvaluationRow | None:
    wanted = EvaluationRow.campaign_id == campaign_id, EvaluationRow.revision == revision
    return session.scalar(select(EvaluationRow).where(*wanted))


def _to_list(ctx: AppContext, session: Session, row: CampaignRow) -> list[Result]:
    """The results in force. Where a report cannot list every reading, it lists their series."""
    if log_length(session, row.id, row.revision) > MOST_LISTED:
        return ctx.ledgers.condensed(session, row)[1]
    return load_ledger(session, row).in_force()
