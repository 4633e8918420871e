"""Telling of single specimens, whose failures nobody typed in: alerts, and lines of history."""

from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import Evaluation, SpecimenState
from curtail.core.campaign.plan import Plan
from curtail.core.wording import amount, number, of_group
from curtail.service import alerts
from curtail.service.accounts.actors import SYSTEM
from curtail.service.campaigns import groups, history
from curtail.service.context import AppContext
from curtail.service.storage.tables.campaigns import CampaignRow

_ALERTING = ("unread-specimens", "pending-at-limit", "met-at-first-reading", "readings-implausible")
"""Warnings that raise an alert whenever they come to name another specimen."""


def announce(
    ctx: AppContext, session: Session, row: CampaignRow, revision: int, now: Evaluation
) -> None:
    """Tell what has changed since the campaign's last evaluation."""
    if not now.specimens:
        return
    before = groups.last_evaluation(session, row)
    data = {"revision": revision, "decision": now.decision.to_dict()}

    was, failed = _failed(before), _failed(now)
    for name, specimen in failed.items():
        if specimen != was.get(name):
            message = _failure(Plan.parse(row.plan), name, specimen)
            told = {"specimen": specimen.to_dict(), "message": message}
            history.record(session, row, ctx.now(), SYSTEM, "specimen.failed", **told)
            if name not in was:
                cause = f"revision {revision} {name}"
                alerts.announce(ctx, session, "specimen.failed", cause, data | told, row)
    for name in sorted(was.keys() - failed.keys()):
        told = {"specimen": was[name].to_dict(), "message": f"{name} no longer counts as failed."}
        history.record(session, row, ctx.now(), SYSTEM, "specimen.cleared", **told)

    known = _warned_of(before)
    fresh = {(code, group) for code, group, _ in _warned_of(now) - known}
    for warning in now.warnings:
        if (warning.code, group := warning.details.get("group")) in fresh:
            cause = f"{warning.code} {revision} {group or ''}".strip()
            details = data | {"warning": warning.to_dict()}
            alerts.announce(ctx, session, "campaign.warning", cause, details, row)


def _failed(evaluation: Evaluation | None) -> dict[str, SpecimenState]:
    specimens = evaluation.specimens if evaluation else ()
    return {_name(each): each for each in specimens if each.state == "failed"}


def _name(specimen: SpecimenState) -> str:
    return specimen.specimen + of_group(specimen.group)


def _warned_of(evaluation: Evaluation | None) -> set[tuple[str, str | None, str | None]]:
    return {
        (warning.code, warning.details.get("group"), name)
        for warning in (evaluation.warnings if evaluation else ())
        if warning.code in _ALERTING
        for name in warning.details["specimens"] or [None]
    }


def _failure(plan: Plan, name: str, specimen: SpecimenState) -> str:
    end = amount(plan, specimen.value or 0, 6)
    if specimen.after is None:
        return f"{name} failed at an age of {end}."
    return f"{name} failed between the ages of {number(specimen.after, 6)} and {end}."
