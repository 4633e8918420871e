"""Routes for campaigns, their evaluations and their history."""

from typing import ClassVar

from pydantic import Field, SkipValidation, field_validator

from curtail.core.analysis import analyze
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.documents import Document
from curtail.service import campaigns
from curtail.service.api.routes import Listing, Routes, caller, ctx, listing
from curtail.service.campaigns import (
    Amendment,
    Campaign,
    CampaignSearch,
    Closing,
    evaluations,
    history,
)
from curtail.service.limits import MOST_IN_A_BATCH
from curtail.service.storage.paging import Window

route = Routes("Campaigns")


class Analysis(Document):
    """A plan and its results."""

    batch_depth: ClassVar[int] = 2

    plan: Plan
    # The ledger parses them, and stops at as many faults as can be listed.
    results: list[SkipValidation[Result]] = Field(max_length=MOST_IN_A_BATCH)

    @field_validator("results", mode="before")
    @classmethod
    def _counted_first(cls, given: object) -> object:
        if isinstance(given, list) and len(given) > MOST_IN_A_BATCH:
            raise ValueError(f"must be at most {MOST_IN_A_BATCH:,} results")
        return given


@route("POST", "/campaigns", "submit", 201)
def create_campaign(body: Plan) -> Campaign:
    """Start a campaign."""
    return campaigns.create(ctx(), body, caller())


@route("GET", "/campaigns", "read")
def list_campaigns(query: CampaignSearch) -> Listing[Campaign]:
    """List campaigns, newest first."""
    return listing(campaigns.listed(ctx(), query))


@route("GET", "/campaigns/<id:campaign_id>", "read")
def get_campaign(campaign_id: int) -> Campaign:
    """Get a campaign with its latest evaluation."""
    return campaigns.get(ctx(), campaign_id)


@route("POST", "/campaigns/<id:campaign_id>/amendments", "submit")
def amend_campaign(campaign_id: int, body: Amendment) -> Campaign:
    """Replace the plan."""
    return campaigns.amend(ctx(), campaign_id, body, caller())


@route("POST", "/campaigns/<id:campaign_id>/close", "submit")
def close_campaign(campaign_id: int, body: Closing) -> Campaign:
    """End the test. The service only advises; this is the person's act."""
    return campaigns.close(ctx(), campaign_id, body, caller())


@route("GET", "/campaigns/<id:campaign_id>/evaluations", "read")
def list_evaluations(campaign_id: int, query: Window) -> Listing[evaluations.StoredEvaluation]:
    """List a campaign's evaluations, oldest first."""
    return listing(evaluations.listed(ctx(), campaign_id, query))


@route("GET", "/campaigns/<id:campaign_id>/history", "read")
def list_history(campaign_id: int, query: Window) -> Listing[history.Event]:
    """List who did what to a campaign, oldest first."""
    return listing(history.listed(ctx(), campaign_id, query))


@route("POST", "/analyses", "read")
def create_analysis(body: Analysis) -> Evaluation:
    """Evaluate a plan and its results. Nothing is stored."""
    return analyze(body.plan, body.results)
