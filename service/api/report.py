"""The route for a campaign's report."""

from flask import Response

from curtail.service.api.routes import Routes, ctx
from curtail.service.campaigns import filings
from curtail.service.report.document import policy

route = Routes("Campaigns")

_PAGE = {"description": "The report.", "content": {"text/html": {"schema": {"type": "string"}}}}


@route("GET", "/campaigns/<id:campaign_id>/report", "read", responses={"200": _PAGE})
def get_report(campaign_id: int) -> Response:
    """Get a campaign's report: one self-contained HTML page, to print or to file."""
    headers = {"Content-Security-Policy": policy()}
    return Response(filings.report(ctx(), campaign_id), mimetype="text/html", headers=headers)
