"""One poll of a SENAITE site: its analyses in, and a campaign's verdict back."""

from curtail.core.errors import InputError
from curtail.service import campaigns
from curtail.service.intake import imports
from curtail.service.intake.sources import senaite
from curtail.service.intake.sources.jsonapi import Site
from curtail.workers.sources import Poll


def poll_senaite(poll: Poll) -> None:
    """Take what is new, follow retractions and retests, and write the verdict back."""
    settings = poll.settings
    site = Site(settings.place, settings.username or "", poll.row.password or "")
    found = senaite.find(site, settings, poll.memory.get("followed", ()))
    poll.memory["followed"] = found.followed
    poll.memory["warning"] = None if found.analyses.analyses else senaite.NONE_FOUND
    poll.accepted, faults = imports.take_each(
        poll.ctx, found.analyses, poll.mapping, poll.actor, settings.campaign
    )
    if settings.write_back and settings.campaign:
        verdict = _verdict(campaigns.get(poll.ctx, settings.campaign), "written" in poll.memory)
        if verdict and verdict != poll.memory.get("written"):
            senaite.write_back(site, settings.write_back, verdict)
            poll.memory["written"] = verdict
    if faults:
        raise InputError.listing(faults)


def _verdict(campaign: campaigns.Campaign, written: bool) -> str | None:
    """What SENAITE should say of the campaign, once its latest results have been evaluated."""
    if campaign.evaluation is None or campaign.evaluated_revision != campaign.revision:
        return None
    decision = campaign.evaluation.decision
    if decision.verdict:
        return f"Curtail: {decision.verdict}. {decision.reason}"
    return "Curtail: the verdict is retracted. Keep testing." if written else None
