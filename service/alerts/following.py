"""A person's own subscriptions: one for each campaign that they follow, at their own address."""

from sqlalchemy import select

from curtail.core.errors import InputError
from curtail.service.accounts import people
from curtail.service.alerts import mail
from curtail.service.context import AppContext
from curtail.service.storage.tables.alerts import SubscriptionRow, retire
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_row


def follow(ctx: AppContext, person_id: int, campaign_id: int) -> None:
    """Send the campaign's later alerts to the person. Following it again changes nothing."""
    with ctx.writing() as session:
        campaign_row(session, campaign_id)
        person = people.person_row(session, person_id, lock=True)
        mail.require_server(session)
        if person.email is None:
            raise InputError("is required, for the alerts to go to", "email")
        theirs = people.subscriptions_of(session, person_id)
        if not person.deactivated_at and all(row.campaign_id != campaign_id for row in theirs):
            row = SubscriptionRow(name=person.name, actor=person.name, person_id=person_id)
            row.url, row.shown_url, row.secret = person.email, person.email, ""
            row.campaign_id, row.created_at = campaign_id, ctx.now()
            session.add(row)


def unfollow(ctx: AppContext, person_id: int, campaign_id: int) -> None:
    """Send the person no more of the campaign's alerts."""
    with ctx.writing() as session:
        for row in people.subscriptions_of(session, person_id):
            if row.campaign_id == campaign_id:
                retire(session, row, ctx.now())


def followed(ctx: AppContext, person_id: int) -> dict[int, str]:
    """The names of the campaigns that the person follows, by id."""
    theirs = SubscriptionRow.person_id == person_id, SubscriptionRow.removed_at.is_(None)
    query = select(CampaignRow.id, CampaignRow.name).join(SubscriptionRow).where(*theirs)
    with ctx.reading() as session:
        return {row.id: row.name for row in session.execute(query.order_by(CampaignRow.id))}
