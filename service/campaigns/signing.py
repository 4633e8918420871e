"""Signing a campaign, which locks it, and reopening it."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy.orm import Session

from curtail.core.documents import Document, Name, Text
from curtail.core.errors import ConflictError
from curtail.service import campaigns
from curtail.service.accounts import people
from curtail.service.accounts.actors import Actor, folded
from curtail.service.accounts.passwords import Password
from curtail.service.campaigns import audit, calibrations, dossiers, filings, history, signatures
from curtail.service.campaigns.evaluations import REMIND
from curtail.service.campaigns.signatures import Meaning, Signature
from curtail.service.context import AppContext
from curtail.service.errors import ForbiddenError
from curtail.service.storage import chain
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_row
from curtail.service.storage.tables.papers import SignatureRow

CHANGED = "the campaign has changed since you read it; read it again before you sign"


class Signing(Document):
    """A person's own name and password, the revision that they have read, and what they mean."""

    name: Name
    password: Password
    revision: Annotated[int, Field(ge=0, strict=True)]
    last_hash: Name | None = Field(
        None, description="The record's, as read. It covers attachments and details too."
    )
    meaning: Meaning = "approved"
    remark: Text | None = None


class Reopening(Document):
    """Why a signed campaign must change."""

    reason: Text


def sign(ctx: AppContext, campaign_id: int, signing: Signing) -> Signature:
    """Close the campaign if it is open, file its report with this signature, and lock it.

    Others may add their signatures to the same revision. No lock is held while the report is drawn.
    """
    person = people.authenticate(ctx, signing.name, signing.password.get_secret_value())
    signer, now = people.as_caller(person), ctx.now()
    if not signer.may("approve"):
        raise ForbiddenError(f"signing needs the role approve; {signer.name} has {signer.role}")
    with ctx.reading() as session:
        seen = campaign_row(session, campaign_id)
        if seen.revision != signing.revision or signing.last_hash not in (None, seen.last_hash):
            raise ConflictError(CHANGED)
        _require_ready(session, seen)
        dossier = dossiers.read(session, seen)
        draft = filings.draft(ctx, session, seen, dossier, now)
    own_results = _vet(ctx, signer, signing, dossier, draft.operators)
    stated = {"meaning": signing.meaning, "remark": signing.remark, "own_results": own_results}
    events = _events(seen, stated)
    report = draft.signed(signer, stated, events).render()
    with ctx.writing() as session:
        people.still_valid(session, person)
        row = campaign_row(session, campaign_id, lock=True)
        if row.last_hash != seen.last_hash:
            raise ConflictError(CHANGED)
        signed_at, row.signed_at = row.signed_at or now, None  # a further signature may join
        *_, event_id = history.record_all(session, row, now, signer, events)
        line = {"campaign_id": row.id, "revision": row.revision, "at": now, **signer.columns}
        line |= stated | {"event_id": event_id, "link": row.links + 1, "report": report}
        [made] = chain.append(session, row, SignatureRow, [line])
        _lock(row, signed_at)
        return signatures.one(session, made)


def reopen(ctx: AppContext, campaign_id: int, why: Reopening, actor: Actor) -> campaigns.Campaign:
    """Supersede the signatures, and let the campaign take results and amendments again."""
    with ctx.writing() as session:
        row = campaign_row(session, campaign_id, lock=True)
        if row.signed_at is None:
            raise ConflictError("the campaign is not signed, so there is nothing to reopen")
        row.signed_at = row.closed_at = None
        row.state = "running" if row.verdict is None else "decided"
        history.record(session, row, ctx.now(), actor, "campaign.reopened", reason=why.reason)
        REMIND.request(session, row.id, ctx.now())
    return campaigns.get(ctx, campaign_id)


def entered_results(person: Actor, operators: list[Actor]) -> bool:
    """Whether the person is among the operators, as themselves or by a token of their name."""
    return any(folded(each.name) == folded(person.name) for each in operators)


def _require_ready(session: Session, row: CampaignRow) -> None:
    if row.evaluated_revision != row.revision:
        if not calibrations.wanted(session, row):
            raise ConflictError("the campaign was closed with no results; there is nothing to sign")
        raise ConflictError("the latest change is being evaluated; sign once you have seen that")
    if finding := next(audit.tampering(session, row.id), None):
        raise ConflictError(
            f"the record is not as it was written: {finding}. Ask an admin to run "
            "`curtail db verify`"
        )


def _vet(
    ctx: AppContext,
    signer: Actor,
    signing: Signing,
    dossier: dossiers.Dossier,
    operators: list[Actor],
) -> bool:
    """Refuse a signature that must not be given, and say whether the signer entered results."""
    for given in dossier.signatures_in_force:
        if (given.actor_id, given.meaning) == (signer.id, signing.meaning):
            raise ConflictError(f"{signer.name} has {signing.meaning} this revision already")
    own_results = entered_results(signer, operators)
    if own_results and not ctx.settings.self_approval:
        raise ForbiddenError(
            f"{signer.name} entered results of this campaign, so someone else must sign it. "
            "A one-person lab can set CURTAIL_SELF_APPROVAL=true"
        )
    return own_results


def _events(row: CampaignRow, stated: dict[str, Any]) -> list[history.Happening]:
    closed: history.Happening = "campaign.closed", {"verdict": row.verdict, "reason": None}
    signed: history.Happening = "campaign.signed", stated | {"verdict": row.verdict}
    return [signed] if row.state == "closed" else [closed, signed]


def _lock(row: CampaignRow, signed_at: datetime) -> None:
    row.state, row.check_due_at = "closed", None
    row.signed_at, row.closed_at = signed_at, row.closed_at or signed_at
