"""Evaluating a stored campaign, and keeping the evaluation with the alerts that it causes."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.analysis import evaluate
from curtail.core.campaign.evaluation import AnalysisWarning, Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.doubts import as_warnings
from curtail.core.sequential.rule import Calibration
from curtail.core.sequential.rules import calibrate, needs_simulation
from curtail.core.version import VERSION
from curtail.service import alerts
from curtail.service.accounts.actors import SYSTEM
from curtail.service.campaigns import calibrations, doubts, forecasts, groups, history, specimens
from curtail.service.context import AppContext
from curtail.service.jobs import Task
from curtail.service.storage import chain
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.campaigns import (
    CampaignRow,
    EvaluationRow,
    campaign_copy,
    campaign_row,
)
from curtail.service.views import View

EVALUATE = Task("evaluate", "evaluate")

# What follows an evaluation is a job of its own, so that it can never delay an alert.
REMIND = Task("remind", "deliver")

ALERTING = frozenset(
    {"amended", "contradicted", "tied-times", "sorted-values", "surplus", "cannot-pass"}
)
"""Warnings that cast doubt on a verdict or on the feed. The others come and go with each result."""

_AMENDED = AnalysisWarning(
    code="amended",
    message="The plan was changed after results had come in. If the change was chosen with the "
    "results in view, the stated confidence no longer holds; the history says what changed "
    "and why.",
)


class StoredEvaluation(View):
    """An evaluation, with the revision, version and seed that recompute it."""

    revision: int
    created_at: datetime
    version: str
    seed: int
    calibration: Calibration
    evaluation: Evaluation


def assess(
    plan: Plan, results: Sequence[Result], calibration: Calibration, amended: bool
) -> Evaluation:
    """The core's evaluation, with the one warning that only a campaign's history can give."""
    evaluation = evaluate(plan, results, calibration)
    if amended:
        return evaluation.model_copy(update={"warnings": (_AMENDED, *evaluation.warnings)})
    return evaluation


def refresh(ctx: AppContext, campaign_id: int) -> None:
    """Evaluate the campaign as it stands. No lock is held while the statistics run."""
    with ctx.glancing() as session:
        row = campaign_copy(session, campaign_id)
        if row.evaluated_revision == row.revision:
            return
        (plan, results), known = (
            ctx.ledgers.condensed(session, row),
            calibrations.known(session, row),
        )
    if known is None and needs_simulation(plan, row.rule):
        with ctx.writing() as session:
            calibrations.request(ctx, session, campaign_row(session, campaign_id))
        return
    calibration = Calibration.parse(known or calibrate(plan, row.rule))
    with ctx.simulator.turn(calibrations.CAMPAIGNS):
        evaluation = assess(plan, results, calibration, row.amended)
    news = evaluation.decision.verdict != row.verdict or bool(groups.verdicts(evaluation))
    news |= any(warning.code in ALERTING for warning in evaluation.warnings)
    slips = as_warnings(doubts.of_all(plan, results, ctx.now())) if news else []
    _store(ctx, row, plan, calibration, evaluation, slips)


def _store(
    ctx: AppContext,
    row: CampaignRow,
    plan: Plan,
    calibration: Calibration,
    evaluation: Evaluation,
    slips: Sequence[AnalysisWarning],
) -> None:
    """Store the evaluation of the revision in `row` with its alerts, unless a newer is stored."""
    revision, key = row.revision, row.calibration_key
    with ctx.writing() as session:
        row = campaign_row(session, row.id, lock=True)
        if row.evaluated_revision is not None and row.evaluated_revision >= revision:
            return
        calibrations.keep(row, key, calibration)
        specimens.announce(ctx, session, row, revision, evaluation)
        _announce(ctx, session, row, revision, evaluation, slips)
        line = {
            "campaign_id": row.id,
            "revision": revision,
            "created_at": ctx.now(),
            "version": VERSION,
            "calibration": calibration.to_dict(),
            "evaluation": evaluation.to_dict(),
        }
        chain.append(session, row, EvaluationRow, [line])
        row.evaluated_revision, row.verdict = revision, evaluation.decision.verdict
        if row.state != "closed":
            row.state = "running" if row.verdict is None else "decided"
        unchecked = any(warning.code == "open-inspection" for warning in evaluation.warnings)
        row.check_due_at = ctx.now() if unchecked and row.state == "running" else None
        if row.state == "running":
            forecasts.request(ctx, session, row.id)
            if plan.started and evaluation.next.stop_if_intact_until is not None:
                REMIND.request(session, row.id, ctx.now())


def set_boundaries(ctx: AppContext, campaign_id: int) -> None:
    """Calibrate the campaign's rule, keep the boundaries with it, and have it evaluated."""
    calibrations.find(ctx, campaign_id)
    EVALUATE.request_alone(ctx, {campaign_id: ctx.now()})


def listed(
    ctx: AppContext, campaign_id: int, window: Window, newest_first: bool = False
) -> Page[StoredEvaluation]:
    """A campaign's evaluations."""
    with ctx.reading() as session:
        mine = EvaluationRow.campaign_id == campaign_row(session, campaign_id).id
        query = window.of(select(EvaluationRow).where(mine), EvaluationRow.revision, newest_first)
        return window.page([_stored(row) for row in session.scalars(query)], key="revision")


def _stored(row: EvaluationRow) -> StoredEvaluation:
    columns = {name: getattr(row, name) for name in StoredEvaluation.model_fields if name != "seed"}
    return StoredEvaluation.model_validate(columns | {"seed": row.calibration["seed"]})


def _announce(
    ctx: AppContext,
    session: Session,
    row: CampaignRow,
    revision: int,
    evaluation: Evaluation,
    slips: Sequence[AnalysisWarning],
) -> None:
    """Raise an alert for a change of verdict, and for each grave warning the first time."""
    decision = evaluation.decision
    data = {"revision": revision, "decision": decision.to_dict()}
    if slips:
        data["warnings"] = [slip.to_dict() for slip in slips]
    groups.announce(ctx, session, row, evaluation, data)
    changes: list[alerts.DecisionType] = []
    if decision.verdict != row.verdict:
        changes += ["decision.retracted"] if row.verdict else []
        changes += ["decision.stop"] if decision.verdict else []
    for change in changes:
        details = data | ({"retracted": row.verdict} if change == "decision.retracted" else {})
        alerts.announce(ctx, session, change, f"revision {revision}", details, row)
        history.record(session, row, ctx.now(), SYSTEM, change, **details)
    for warning in evaluation.warnings:
        if warning.code in ALERTING:
            details = data | {"warning": warning.to_dict()}
            cause = f"{warning.code} {warning.details.get('group', '')}".strip()
            alerts.announce(ctx, session, "campaign.warning", cause, details, row)
