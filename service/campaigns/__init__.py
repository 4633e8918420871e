"""Creating, finding, amending and closing campaigns."""

from datetime import datetime

from sqlalchemy import Select, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import LABELS, Plan
from curtail.core.campaign.results import described
from curtail.core.documents import Document, Text
from curtail.core.documents import Name as Name
from curtail.core.errors import ConflictError, Fault, InputError
from curtail.core.kinds import KindName as KindName
from curtail.core.sequential.rules import calibration_key, select_rule
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import calibrations, history
from curtail.service.campaigns.calibrations import Calibrating
from curtail.service.campaigns.evaluations import EVALUATE
from curtail.service.campaigns.search import CampaignSearch as CampaignSearch
from curtail.service.campaigns.search import State as State
from curtail.service.context import AppContext
from curtail.service.storage.ledgers import load_ledger
from curtail.service.storage.paging import Page
from curtail.service.storage.paging import Window as Window
from curtail.service.storage.tables.campaigns import CampaignRow, EvaluationRow, campaign_row
from curtail.service.views import View


class Campaign(View):
    """A campaign with its latest evaluation, which is up to date when the revisions agree."""

    id: int
    plan: Plan
    rule_name: str
    rule_version: int
    state: State
    revision: int
    evaluated_revision: int | None
    evaluation: Evaluation | None
    created_at: datetime
    closed_at: datetime | None
    signed_at: datetime | None
    check_due_at: datetime | None
    last_hash: str
    calibrating: Calibrating | None


class Amendment(Document):
    """A whole new plan. Once there are results, a change to the rule needs a reason."""

    plan: Plan
    reason: Text | None = None


class Closing(Document):
    """Why the test is ended."""

    reason: Text | None = None


def create(ctx: AppContext, plan: Plan, actor: Actor) -> Campaign:
    """Store a plan, and have a worker calibrate its rule."""
    require_sound(plan)
    with ctx.writing() as session:
        row = CampaignRow(state="running", revision=0, created_at=ctx.now())
        _adopt(session, row, plan)
        history.record(session, row, ctx.now(), actor, "campaign.created", plan=row.plan)
        EVALUATE.request(session, row.id, ctx.now())
        return _campaign(session, row, None)


def get(ctx: AppContext, campaign_id: int) -> Campaign:
    """One campaign."""
    with ctx.reading() as session:
        return _read(session, campaign_row(session, campaign_id))


def listed(ctx: AppContext, search: CampaignSearch) -> Page[Campaign]:
    """Campaigns, in the order that the search asks for."""
    with ctx.reading() as session:
        query = _with_evaluations().where(*search.conditions(session, ctx.now()))
        rows = session.execute(search.ordered(query))
        return search.page([_campaign(session, *row) for row in rows])


def count(ctx: AppContext, search: CampaignSearch) -> int:
    """How many campaigns the search finds, on all its pages."""
    with ctx.reading() as session:
        query = select(func.count(CampaignRow.id)).where(*search.conditions(session, ctx.now()))
        return session.execute(query).scalar_one()


def amend(ctx: AppContext, campaign_id: int, amendment: Amendment, actor: Actor) -> Campaign:
    """Replace the plan. A rule changed after the first result leaves a lasting warning."""
    plan = amendment.plan
    try:
        require_sound(plan)
    except InputError as error:
        inside = [Fault(f.message, f"plan.{f.field}" if f.field else "plan") for f in error.faults]
        raise InputError.listing(inside) from None
    with ctx.writing() as session:
        row = campaign_row(session, campaign_id, lock=True)
        before, after = Plan.parse(row.plan).to_dict(), plan.to_dict()
        changed = sorted(key for key in before | after if before.get(key) != after.get(key))
        if not changed:
            return _read(session, row)
        row.require_unsigned()
        if row.state == "closed":
            raise ConflictError("the campaign is closed, so its plan stays as it is")
        ledger = load_ledger(session, row)
        frozen = bool(ledger.entries) and not LABELS.issuperset(changed)
        if frozen:
            if amendment.reason is None:
                raise ConflictError("the plan is frozen since the first result; say why", "reason")
            _require_results_fit(plan, ledger)
        # Programs have always changed the unit without a reason, so only the page asks for one.
        amends = frozen or (bool(ledger.entries) and changes_unit(ledger.plan, plan))
        row.amended |= amends
        row.revision += 1
        _adopt(session, row, plan)
        event: history.EventType = "campaign.amended" if amends else "campaign.edited"
        details = {"plan": after, "changed": changed, "reason": amendment.reason}
        history.record(session, row, ctx.now(), actor, event, **details)
        EVALUATE.request(session, row.id, ctx.now())
        return _read(session, row)


def changes_unit(before: Plan, after: Plan) -> bool:
    """Whether the stored numbers would stand for something else. A first unit only names them."""
    return before.unit is not None and before.unit != after.unit


def close(ctx: AppContext, campaign_id: int, closing: Closing, actor: Actor) -> Campaign:
    """End the test. Closing it again changes nothing."""
    with ctx.writing() as session:
        row = campaign_row(session, campaign_id, lock=True)
        if row.state != "closed":
            row.state, row.closed_at, row.check_due_at = "closed", ctx.now(), None
            details = {"verdict": row.verdict, "reason": closing.reason}
            history.record(session, row, ctx.now(), actor, "campaign.closed", **details)
        return _read(session, row)


def require_sound(plan: Plan) -> None:
    """Refuse a plan that no campaign could have."""
    if plan.name is None:
        raise InputError("is required: give the campaign a name that people will know", "name")
    plan.require_feasible()


def _require_results_fit(plan: Plan, ledger: Ledger) -> None:
    if plan.kind != ledger.plan.kind:
        raise ConflictError(
            "cannot change once there are results; start a new campaign", "plan.kind"
        )
    trial = Ledger(plan)
    for result in ledger.in_force():
        try:
            trial.take([result.model_copy(update={"reason": None})])
        except InputError as error:
            stored = f"the stored result {result.specimen or ''} ({described(result)})"
            misfits = [Fault(f"does not suit {stored}: {f.message}", "plan") for f in error.faults]
            raise ConflictError.listing(misfits) from None


def _adopt(session: Session, row: CampaignRow, plan: Plan) -> None:
    """Make `plan` the campaign's. Its rule and boundaries stay wherever they still serve."""
    assert plan.name is not None
    rule = select_rule(plan, row.rule_version)
    key = calibration_key(plan, rule)
    if row.plan is None or calibration_key(Plan.parse(row.plan), row.rule) != key:
        row.calibration_key, row.calibration = key, None
    row.rule_name, row.rule_version = rule
    row.name, row.reference, row.kind = plan.name, plan.reference, plan.kind
    row.plan = plan.to_dict()
    session.add(row)
    try:
        session.flush()
    except IntegrityError:
        message = f"another campaign has the reference {plan.reference!r}; look it up by that"
        raise ConflictError(message, "reference") from None


def _with_evaluations() -> Select[CampaignRow, dict[str, object]]:
    latest = (EvaluationRow.campaign_id == CampaignRow.id) & (
        EvaluationRow.revision == CampaignRow.evaluated_revision
    )
    return select(CampaignRow, EvaluationRow.evaluation).outerjoin(EvaluationRow, latest)


def _read(session: Session, row: CampaignRow) -> Campaign:
    return _campaign(
        session, *session.execute(_with_evaluations().where(CampaignRow.id == row.id)).one()
    )


def _campaign(session: Session, row: CampaignRow, evaluation: dict[str, object] | None) -> Campaign:
    others = {"evaluation": evaluation, "calibrating": calibrations.standing(session, row)}
    columns = {name: getattr(row, name) for name in Campaign.model_fields if name not in others}
    return Campaign.model_validate(columns | others)
