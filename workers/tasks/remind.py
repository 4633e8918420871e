"""`check.due`: a reminder at the moment when one look at the specimens could end the test."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import AnalysisWarning, Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.wording import amount, rounded_up
from curtail.service import alerts
from curtail.service.campaigns.evaluations import REMIND
from curtail.service.campaigns.reminders import falls_at, time_unit
from curtail.service.context import AppContext
from curtail.service.storage.tables.alerts import AlertRow
from curtail.service.storage.tables.campaigns import EvaluationRow, campaign_row

_NO_REMINDERS = AnalysisWarning(
    code="no-reminders",
    message="No reminder of a check can be sent, because the plan's unit is not a unit of time. "
    "To get reminders, set it to seconds, minutes, hours, days, weeks, months or years.",
)


def remind(ctx: AppContext, campaign_id: int) -> datetime | None:
    """Raise the reminder if its time has come, or return that time."""
    with ctx.writing() as session:
        row = campaign_row(session, campaign_id, lock=True)
        current = EvaluationRow.campaign_id == row.id, EvaluationRow.revision == row.revision
        stored = session.scalar(select(EvaluationRow.evaluation).where(*current))
        if row.state != "running" or stored is None:
            return None  # an evaluation that is on its way asks again
        plan, evaluation = Plan.parse(row.plan), Evaluation.parse(stored)
        until = evaluation.next.stop_if_intact_until
        if plan.started is None or until is None:
            return None
        data = {"revision": row.revision, "decision": evaluation.decision.to_dict()}
        if time_unit(plan) is None:
            data["warning"] = _NO_REMINDERS.to_dict()
            alerts.announce(ctx, session, "campaign.warning", _NO_REMINDERS.code, data, row)
        due_at = falls_at(plan, until)
        row.check_due_at = row.check_due_at or due_at
        if due_at is None or due_at > ctx.now():
            return due_at
        if not _already_asked(session, row.id, due_at, evaluation.progress.seen):
            data["check"] = {"at": until, "unit": plan.unit, "due_at": due_at.isoformat()}
            data["message"] = (
                f"The campaign has reached {amount(plan, rounded_up(until))}. If no more specimens "
                "have failed, a check now ends the test."
            )
            alerts.announce(ctx, session, "check.due", due_at.isoformat(), data, row)
    return None


def _already_asked(session: Session, campaign_id: int, due_at: datetime, seen: float) -> bool:
    """Whether the look that the last reminder asked for is still to come, and serves this too.

    Otherwise each failure entered after the fact would move the time, and send a reminder.
    """
    reminders = AlertRow.campaign_id == campaign_id, AlertRow.type == "check.due"
    last = session.scalar(select(AlertRow).where(*reminders).order_by(AlertRow.id.desc()).limit(1))
    return last is not None and last.created_at >= due_at and seen < last.data["check"]["at"]


HANDLERS = {REMIND.kind: remind}
