"""What a report says of a campaign beyond its plan. The history holds it, so it is chained."""

from collections.abc import Sequence

from curtail.core.documents import Document, Text
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import history
from curtail.service.context import AppContext
from curtail.service.storage.tables.campaigns import campaign_row


class Details(Document):
    """For whom the test is made, by which procedure, and on what. No decision depends on these."""

    customer: Text | None = None
    test_method: Text | None = None
    item: Text | None = None


def describe(ctx: AppContext, campaign_id: int, details: Details, actor: Actor) -> Details:
    """Replace the details. Giving the same ones again changes nothing."""
    with ctx.writing() as session:
        row = campaign_row(session, campaign_id, lock=True)
        if details.to_dict() != latest(history.told(session, row.id)).to_dict():
            event = details.to_dict()
            history.record(session, row, ctx.now(), actor, "campaign.described", **event)
    return details


def latest(events: Sequence[history.Event]) -> Details:
    """The details as these events leave them."""
    event = history.latest(events, "campaign.described")
    given = event.details if event else {}
    texts = {name: str(given[name]) for name in Details.model_fields if given.get(name)}
    return Details.model_construct(None, **texts)
