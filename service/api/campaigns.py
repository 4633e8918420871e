"""Routes for campaigns, their evaluations and their history."""

from pydantic import Field

from curtail.core.analysis import analyze
from curtail.core.documents import Document
from curtail.core.evaluation import Evaluation
from curtail.core.plan import Plan
from curtail.core.results import Result
from curtail.service import campaigns, evaluations, history
from curtail.service.api.routes import Listing, Routes, caller, lab, listing
from curtail.service.campaigns import Amendment, Campaign, Closing, Search
from curtail.service.results import MOST_IN_A_BATCH
from curtail.service.storage.paging import Window

route = Routes("Campaigns")


class Analysis(Document):
    """A plan and its results."""

    plan: Plan
    results: list[Result] = Field(max_length=MOST_IN_A_BATCH)


@route("POST", "/campaigns", "submit", 201)
def create_campaign(body: Plan) -> Campaign:
    """Start a campaign."""
    return campaigns.create(lab(), body, caller().name)


@route("GET", "/campaigns", "read")
def list_campaigns(query: Search) -> Listing[Campaign]:
    """List campaigns, newest first."""
    return listing(campaigns.listed(lab(), query))


@route("GET", "/campaigns/<id:campaign_id>", "read")
def get_campaign(campaign_id: int) -> Campaign:
    """Get a campaign with its latest evaluation."""
    return campaigns.get(lab(), campaign_id)


@route("POST", "/campaigns/<id:campaign_id>/amendments", "submit")
def amend_campaign(campaign_id: int, body: Amendment) -> Campaign:
    """Replace the plan."""
    return campaigns.amend(lab(), campaign_id, body, caller().name)


@route("POST", "/campaigns/<id:campaign_id>/close", "submit")
def close_campaign(campaign_id: int, body: Closing) -> Campaign:
    """End the test. The service only advises; this is the person's act."""
    return campaigns.close(lab(), campaign_id, body, caller().name)


@route("GET", "/campaigns/<id:campaign_id>/evaluations", "read")
def list_evaluations(campaign_id: int, query: Window) -> Listing[evaluations.StoredEvaluation]:
    """List a campaign's evaluations, oldest first."""
    return listing(evaluations.listed(lab(), campaign_id, query))


@route("GET", "/campaigns/<id:campaign_id>/history", "read")
def list_history(campaign_id: int, query: Window) -> Listing[history.Event]:
    """List who did what to a campaign, oldest first."""
    return listing(history.listed(lab(), campaign_id, query))


@route("POST", "/analyses", "read")
def create_analysis(body: Analysis) -> Evaluation:
    """Evaluate a plan and its results. Nothing is stored."""
    return analyze(body.plan, body.results)
