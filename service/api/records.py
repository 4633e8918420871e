"""Routes for a campaign's record: its details, its signatures, and all of it as one file."""

import tempfile
from contextlib import ExitStack

from flask import Response, send_file

from curtail.service import record
from curtail.service.api.report import REPORT, report_response
from curtail.service.api.routes import Listing, Routes, caller, ctx, throttle_passwords
from curtail.service.campaigns import Campaign, details, dossiers, signatures, signing
from curtail.service.campaigns.details import Details
from curtail.service.campaigns.signatures import Signature
from curtail.service.storage.tables.campaigns import campaign_row
from curtail.service.views import View

route = Routes("Records")

_ZIP = {"200": {"content": {"application/zip": {"schema": {"type": "string", "format": "binary"}}}}}


class RecordSummary(View):
    """What the report says of a campaign's record."""

    details: Details
    operators: list[str]
    changed_after_closing: dossiers.LateChange | None
    last_hash: str


@route("GET", "/campaigns/<id:campaign_id>/record", "read")
def get_record(campaign_id: int) -> RecordSummary:
    """Get a campaign's details, its operators, any change after closing, and its last hash."""
    with ctx().reading() as session:
        dossier = dossiers.read(session, campaign_row(session, campaign_id))
        operators = dossiers.operators(session, campaign_id)
    return RecordSummary(
        details=dossier.details,
        operators=[each.label for each in operators],
        changed_after_closing=dossier.late_change,
        last_hash=dossier.last_hash,
    )


@route("PUT", "/campaigns/<id:campaign_id>/details", "submit")
def describe_campaign(campaign_id: int, body: Details) -> Details:
    """Set the customer, the test method and the item that the report names."""
    return details.describe(ctx(), campaign_id, body, caller())


@route("POST", "/campaigns/<id:campaign_id>/signatures", "approve", 201)
def sign_campaign(campaign_id: int, body: signing.Signing) -> Signature:
    """Sign a revision, which closes and locks the campaign.

    A token cannot sign. The body names the person who does, and they need the role too.
    """
    throttle_passwords()
    return signing.sign(ctx(), campaign_id, body)


@route("GET", "/campaigns/<id:campaign_id>/signatures", "read")
def list_signatures(campaign_id: int) -> Listing[Signature]:
    """List a campaign's signatures, oldest first, with those that are superseded."""
    return Listing(items=list(dossiers.get(ctx(), campaign_id).signatures), next=None)


@route("GET", "/signatures/<id:signature_id>/report", "read", responses={"200": REPORT})
def get_signed_report(signature_id: int) -> Response:
    """Get the report as it was signed, marked if it has been superseded."""
    with ctx().reading() as session:
        return report_response(signatures.report(session, signatures.one(session, signature_id)))


@route("POST", "/campaigns/<id:campaign_id>/reopen", "approve")
def reopen_campaign(campaign_id: int, body: signing.Reopening) -> Campaign:
    """Supersede a campaign's signatures, so that it can change again."""
    return signing.reopen(ctx(), campaign_id, body, caller())


@route("GET", "/campaigns/<id:campaign_id>/record.zip", "read", responses=_ZIP)
def download_record(campaign_id: int) -> Response:
    """Get a campaign's whole record, with who and when for every line."""
    return _zipped(campaign_id, f"campaign-{campaign_id}-record.zip")


@route("GET", "/records.zip", "admin", responses=_ZIP)
def download_records() -> Response:
    """Get the whole record of every campaign."""
    return _zipped(None, f"curtail-records-{ctx().now():%Y-%m-%d}.zip")


def _zipped(campaign_id: int | None, name: str) -> Response:
    """The file is whole before any of it is sent, so a failure is never a short download."""
    with ExitStack() as until_sent:
        file = until_sent.enter_context(tempfile.TemporaryFile())
        record.write(ctx(), file, campaign_id)
        size = file.tell()
        file.seek(0)
        answer = send_file(file, "application/zip", as_attachment=True, download_name=name)
        until_sent.pop_all()
    answer.content_length, answer.headers["Cache-Control"] = size, "no-store"
    return answer
