"""The route for a campaign's report."""

from flask import Response

from curtail.service.api.routes import Routes, ctx
from curtail.service.campaigns import filings
from curtail.service.report.document import policy_of

route = Routes("Campaigns")

REPORT = {"description": "The report.", "content": {"text/html": {"schema": {"type": "string"}}}}


@route("GET", "/campaigns/<id:campaign_id>/report", "read", responses={"200": REPORT})
def get_report(campaign_id: int) -> Response:
    """Get a campaign's report: one self-contained HTML page, to print or to file.

    While the campaign is signed, it is the report as it was signed.
    """
    return report_response(filings.report(ctx(), campaign_id))


def report_response(report: str) -> Response:
    """A report, under its own content security policy."""
    headers = {"Content-Security-Policy": policy_of(report)}
    return Response(report, mimetype="text/html", headers=headers)
