"""Routes for photographs and PDFs."""

import io

from flask import Response, request, send_file
from werkzeug.http import parse_options_header

from curtail.core.errors import InputError
from curtail.service.api.routes import Listing, Routes, caller, ctx
from curtail.service.api.uploads import FILE_BODIES, is_form
from curtail.service.campaigns import attachments, dossiers
from curtail.service.campaigns.attachments import MEDIA_TYPES, Attachment, AttachmentRequest
from curtail.service.storage.tables.base import Json

route = Routes("Attachments")

INERT = "default-src 'none'; sandbox; frame-ancestors 'none'"
"""The content security policy of a file that somebody sent: nothing in it may run or load."""

_BYTES = FILE_BODIES["application/octet-stream"]


def binary(*media_types: str) -> Json:
    """The description of a body that is a file of these types, or a form with one."""
    form = {"multipart/form-data": FILE_BODIES["multipart/form-data"]}
    types = *media_types, "application/octet-stream"
    return {"required": True, "content": dict.fromkeys(types, _BYTES) | form}


def sent_file() -> tuple[bytes, str | None]:
    """The request's file and its name: the body itself, or the one file of a form."""
    if not is_form():
        disposition = parse_options_header(request.headers.get("Content-Disposition"))[1]
        return request.get_data(), disposition.get("filename")
    parts = [part for _, part in request.files.items(multi=True)]
    if len(parts) != 1:
        raise InputError(f"the form must hold one file, but has {len(parts)}", "file")
    return parts[0].read(), parts[0].filename


@route(
    "POST",
    "/campaigns/<id:campaign_id>/attachments",
    "submit",
    201,
    requestBody=binary(*MEDIA_TYPES),
)
def attach_file(campaign_id: int, query: AttachmentRequest) -> Attachment:
    """Attach a photograph or a PDF of at most 20 MiB."""
    data, filename = sent_file()
    fields = {name: value for name, value in request.form.items() if value} if is_form() else {}
    wanted = AttachmentRequest.parse({"filename": filename or None} | query.to_dict() | fields)
    return attachments.attach(ctx(), campaign_id, data, wanted, caller())


@route("GET", "/campaigns/<id:campaign_id>/attachments", "read")
def list_attachments(campaign_id: int) -> Listing[Attachment]:
    """List a campaign's attachments, oldest first, with those that were withdrawn."""
    return Listing(items=list(dossiers.get(ctx(), campaign_id).attachments), next=None)


@route(
    "GET",
    "/attachments/<id:attachment_id>/file",
    "read",
    responses={"200": {"content": dict.fromkeys(MEDIA_TYPES, _BYTES)}},
)
def download_attachment(attachment_id: int) -> Response:
    """Get an attachment's file as it was sent. A browser saves it, and does not open it."""
    found = attachments.get(ctx(), attachment_id)
    with ctx().reading() as session:
        file = io.BytesIO(attachments.content(session, attachment_id))
    answer = send_file(file, found.media_type, as_attachment=True, download_name=found.filename)
    answer.headers.update({"Content-Security-Policy": INERT, "Cache-Control": "no-store"})
    return answer


@route("POST", "/attachments/<id:attachment_id>/withdraw", "submit")
def withdraw_attachment(attachment_id: int, body: attachments.Withdrawal) -> Attachment:
    """Take an attachment out of the report. It stays in the record."""
    return attachments.withdraw(ctx(), attachment_id, body, caller())
