"""A stored campaign as people see it: its plots, its history in words, and its report."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import calibrate
from curtail.core.version import VERSION
from curtail.service.campaigns import evaluations, history, results
from curtail.service.context import AppContext
from curtail.service.report.document import MOST_LISTED, ReportHeader, render
from curtail.service.report.drawing import Plot
from curtail.service.report.events import HistoryLine, history_lines
from curtail.service.report.kinds import campaign_plots
from curtail.service.storage.ledgers import load_ledger, log_length
from curtail.service.storage.paging import Window
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    EventRow,
    campaign_row,
)

_QUICKLY_READ = 20_000  # lines


def plots(ctx: AppContext, campaign_id: int, revision: int) -> list[Plot]:
    """The plots of a revision that has been evaluated. They never change."""
    with ctx.reading() as session:
        stored = _evaluated(session, campaign_id, revision)
        assert stored is not None
        plans = (e.details.get("plan") for e in _events(session, campaign_id, revision))
        plan = Plan.parse([plan for plan in plans if plan][-1])
        _, in_force = ctx.ledgers.condensed(session, campaign_row(session, campaign_id), revision)
    evaluation = Evaluation.parse(stored.evaluation)
    return campaign_plots(plan, in_force, evaluation, Calibration.parse(stored.calibration))


def slow_to_plot(ctx: AppContext, campaign_id: int, revision: int) -> bool:
    """Whether the plots would have to wait while this process first reads a long log."""
    with ctx.reading() as session:
        long = log_length(session, campaign_id, revision) > _QUICKLY_READ
    return long and not ctx.ledgers.holds(campaign_id)


def story(ctx: AppContext, campaign_id: int, revision: int) -> list[HistoryLine]:
    """The history up to a revision, less the arrival of results, which the log has."""
    with ctx.reading() as session:
        return list(history_lines(_events(session, campaign_id, revision)))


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
    """The report of the campaign as it stands, even if no worker has evaluated that yet."""
    with ctx.reading() as session:
        row = campaign_row(session, campaign_id)
        plan, stored = Plan.parse(row.plan), _evaluated(session, row.id, row.revision)
        in_force = _to_list(ctx, session, row)
        told = list(history_lines(_events(session, row.id, row.revision)))
    boundaries = stored.calibration if stored else row.calibration
    calibration = Calibration.parse(boundaries) if boundaries else calibrate(plan, row.rule)
    if stored:
        evaluation, version = Evaluation.parse(stored.evaluation), stored.version
    else:
        evaluation, version = evaluations.assess(plan, in_force, calibration, row.amended), VERSION
    filing = ReportHeader(
        row.id, row.revision, row.closed_at, version, calibration, told, ctx.now()
    )
    return render(plan, in_force, evaluation, filing)


def _evaluated(session: Session, campaign_id: int, revision: int) -> EvaluationRow | None:
    wanted = EvaluationRow.campaign_id == campaign_id, EvaluationRow.revision == revision
    return session.scalar(select(EvaluationRow).where(*wanted))


def _to_list(ctx: AppContext, session: Session, row: CampaignRow) -> list[Result]:
    """The results in force. Where a report cannot list every reading, it lists their series."""
    if log_length(session, row.id, row.revision) > MOST_LISTED:
        return ctx.ledgers.condensed(session, row)[1]
    return load_ledger(session, row).in_force()


def _events(session: Session, campaign_id: int, revision: int) -> list[history.Event]:
    wanted = EventRow.campaign_id == campaign_id, EventRow.revision <= revision
    query = select(EventRow).where(*wanted, EventRow.type != "results.added").order_by(EventRow.id)
    return [history.Event.model_validate(row) for row in session.scalars(query)]
