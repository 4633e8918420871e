"""A campaign's record: its details, its attachments, signing and reopening."""

from flask import Response, request
from flask.typing import ResponseReturnValue

from curtail.core.errors import ConflictError
from curtail.service import campaigns
from curtail.service.api.attachments import INERT, download_attachment
from curtail.service.api.records import download_record, get_signed_report
from curtail.service.api.routes import caller, ctx, throttle_passwords
from curtail.service.campaigns import attachments, details, dossiers, signing
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.site import go, page, posted, show


@page("/campaigns/<id:campaign_id>/sign", "approve", "GET POST")
def sign(campaign_id: int) -> ResponseReturnValue:
    """Sign the revision that this page shows."""
    # Read first: if the campaign changes between the two, the signature is refused.
    dossier, found = dossiers.get(ctx(), campaign_id), campaigns.get(ctx(), campaign_id)
    form = Form(request.form or {"meaning": "approved"})
    if posted():
        with form.trying():
            # Before any other refusal, whose page would offer the new revision without a word.
            if form.text("last_hash") != dossier.last_hash:
                raise ConflictError(signing.CHANGED)
            throttle_passwords()
            given = {name: form.text(name) for name in signing.Signing.model_fields}
            given |= {"name": caller().name} if caller().person_id else {}
            wanted = signing.Signing.parse(stated(given | {"revision": form.whole("revision")}))
            signing.sign(ctx(), campaign_id, wanted)
            return go("campaign", campaign_id=campaign_id)
    with ctx().reading() as session:
        operators = dossiers.operators(session, campaign_id)
    own_results = bool(caller().person_id) and signing.entered_results(caller(), operators)
    return show(
        "sign",
        campaign=found,
        dossier=dossier,
        form=form,
        operators=operators,
        barred=own_results and not ctx().settings.self_approval,
    )


@page("/campaigns/<id:campaign_id>/reopen", "approve", "GET POST")
def reopen(campaign_id: int) -> ResponseReturnValue:
    """Let a signed campaign change again."""
    form, found = Form(request.form), campaigns.get(ctx(), campaign_id)
    if posted():
        with form.trying():
            why = signing.Reopening.parse(stated({"reason": form.text("reason")}))
            signing.reopen(ctx(), campaign_id, why, caller())
            return go("campaign", campaign_id=campaign_id)
    return show("reopen", campaign=found, form=form)


@page("/campaigns/<id:campaign_id>/details", "submit", "GET POST")
def describe(campaign_id: int) -> ResponseReturnValue:
    """Name the customer, the test method and the item."""
    found = campaigns.get(ctx(), campaign_id)
    form = Form(request.form or dossiers.get(ctx(), campaign_id).details.to_dict())
    if posted():
        with form.trying():
            given = {name: form.text(name) for name in details.Details.model_fields}
            details.describe(ctx(), campaign_id, details.Details.parse(given), caller())
            return go("campaign", campaign_id=campaign_id, _anchor="record")
    return show("details", campaign=found, form=form)


@page("/campaigns/<id:campaign_id>/attach", "submit", "GET POST")
def attach(campaign_id: int) -> ResponseReturnValue:
    """Attach a photograph or a PDF."""
    form, found = Form(request.form or {"in_report": "yes"}), campaigns.get(ctx(), campaign_id)
    if posted() and not request.files.get("file"):
        form.refuse("file", "choose a file")
    elif posted():
        with form.trying(filename="file"):
            file = request.files["file"]
            given = {name: form.text(name) for name in ("specimen", "caption", "in_report")}
            wanted = attachments.AttachmentRequest.parse(
                stated(given | {"filename": file.filename})
            )
            attachments.attach(ctx(), campaign_id, file.read(), wanted, caller())
            return go("campaign", campaign_id=campaign_id, _anchor="attachments")
    return show("attach", campaign=found, form=form, largest=attachments.LARGEST >> 20)


@page("/attachments/<id:attachment_id>/withdraw", "submit", "GET POST")
def withdraw(attachment_id: int) -> ResponseReturnValue:
    """Take an attachment off the page and out of the report."""
    form, found = Form(request.form), attachments.get(ctx(), attachment_id)
    if posted():
        with form.trying():
            why = attachments.Withdrawal.parse(stated({"reason": form.text("reason")}))
            attachments.withdraw(ctx(), attachment_id, why, caller())
            return go("campaign", campaign_id=found.campaign, _anchor="attachments")
    campaign = campaigns.get(ctx(), found.campaign)
    return show("withdraw", campaign=campaign, attachment=found, form=form)


@page("/attachments/<id:attachment_id>/preview.jpg", "read")
def attachment_preview(attachment_id: int) -> ResponseReturnValue:
    """Curtail's own smaller copy of a photograph."""
    with ctx().reading() as session:
        data = attachments.content(session, attachment_id, preview=True)
    headers = {"Content-Security-Policy": INERT, "Cache-Control": "private, no-cache"}
    answer = Response(data, mimetype="image/jpeg", headers=headers)
    answer.add_etag()
    return answer.make_conditional(request)


@page("/attachments/<id:attachment_id>/file", "read")
def attachment_file(attachment_id: int) -> ResponseReturnValue:
    """The file, for a browser, which has a cookie where the API wants a token."""
    return download_attachment(attachment_id)


@page("/signatures/<id:signature_id>/report", "read")
def signed_report(signature_id: int) -> ResponseReturnValue:
    """A report as it was signed, likewise."""
    return get_signed_report(signature_id)


@page("/campaigns/<id:campaign_id>/record.zip", "read")
def record_zip(campaign_id: int) -> ResponseReturnValue:
    """The whole record, likewise."""
    return download_record(campaign_id)
