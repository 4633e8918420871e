"""Signatures as they stand, and the reports that were signed. `signing` makes them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.service.campaigns import history
from curtail.service.errors import NotFoundError
from curtail.service.report.document import as_filed
from curtail.service.storage.tables.campaigns import LinkRow
from curtail.service.storage.tables.papers import SignatureRow
from curtail.service.views import View

Meaning = Literal["approved", "reviewed"]


class Signature(View):
    """Who signed which revision, when, and meaning what.

    `hash` is the last of the campaign's chain once this signature had joined it. `own_results`
    says that the signer had entered results. `superseded_by` is the reopening, if there was one.
    """

    id: int
    campaign: int
    revision: int
    name: str
    actor_id: str
    at: datetime
    meaning: Meaning
    remark: str | None
    own_results: bool
    hash: str
    superseded_by: history.Event | None


def of(session: Session, campaign_id: int, events: Sequence[history.Event]) -> list[Signature]:
    """All of a campaign's signatures, oldest first. Its `events` say which are superseded."""
    own_link = LinkRow.campaign_id == campaign_id, LinkRow.position == SignatureRow.link
    query = select(SignatureRow, select(LinkRow.hash).where(*own_link).scalar_subquery())
    query = query.where(SignatureRow.campaign_id == campaign_id).order_by(SignatureRow.id)
    reopenings = [event for event in events if event.type == "campaign.reopened"]
    return [
        Signature(
            id=row.id,
            campaign=campaign_id,
            revision=row.revision,
            name=row.actor,
            actor_id=row.actor_id,
            at=row.at,
            meaning=row.meaning,
            remark=row.remark,
            own_results=row.own_results,
            hash=hash or "",
            superseded_by=next((event for event in reopenings if event.id > row.event_id), None),
        )
        for row, hash in session.execute(query)
    ]


def one(session: Session, signature_id: int) -> Signature:
    """One signature."""
    if (row := session.get(SignatureRow, signature_id)) is None:
        raise NotFoundError(f"there is no signature {signature_id}")
    every = of(session, row.campaign_id, history.told(session, row.campaign_id))
    return next(each for each in every if each.id == signature_id)


def report(session: Session, signature: Signature) -> str:
    """The report as it was signed, marked if it has been superseded."""
    signed = session.scalars(select(SignatureRow.report).where(SignatureRow.id == signature.id))
    return as_filed(signed.one(), signature.hash, signature.superseded_by)
