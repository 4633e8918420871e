"""Telling of the verdicts of single groups, where a campaign has several."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import Evaluation
from curtail.service import alerts
from curtail.service.accounts.actors import SYSTEM
from curtail.service.campaigns import history
from curtail.service.context import AppContext
from curtail.service.storage.tables.base import Json
from curtail.service.storage.tables.campaigns import CampaignRow, EvaluationRow


def verdicts(evaluation: Evaluation | None) -> dict[str, str]:
    """Those of the groups that have one, by name."""
    decisions = evaluation.decisions if evaluation else {}
    return {name: decision.verdict for name, decision in decisions.items() if decision.verdict}


def last_evaluation(session: Session, row: CampaignRow) -> Evaluation | None:
    """The evaluation that the campaign shows, if it has one."""
    last = EvaluationRow.campaign_id == row.id, EvaluationRow.revision == row.evaluated_revision
    stored = session.scalar(select(EvaluationRow.evaluation).where(*last))
    return Evaluation.parse(stored) if stored else None


def announce(
    ctx: AppContext, session: Session, row: CampaignRow, now: Evaluation, data: Json
) -> None:
    """Tell of each verdict that has come or gone. A lone one is told as the campaign's."""
    before = last_evaluation(session, row) if now.groups else None
    was, found = (verdicts(e) if e and len(e.decisions) > 1 else {} for e in (before, now))

    def tell(change: alerts.GroupType, name: str, **more: str) -> None:
        decision = now.decisions.get(name, now.decision).to_dict()
        details = data | more | {"group": name, "decision": decision}
        alerts.announce(ctx, session, change, f"revision {data['revision']} {name}", details, row)
        history.record(session, row, ctx.now(), SYSTEM, change, **details)

    for name, verdict in was.items():
        if verdict != found.get(name):
            tell("group.retracted", name, retracted=verdict)
    for name, verdict in found.items():
        if verdict != was.get(name):
            tell("group.decided", name)
