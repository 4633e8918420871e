"""Photographs and PDFs, attached to a campaign or to one of its specimens."""

import hashlib
import re
from collections.abc import Sequence
from datetime import datetime

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.campaign.plan import Plan
from curtail.core.documents import Document, Name, Text
from curtail.core.errors import ConflictError, InputError
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import history, pictures
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError, TooLargeError
from curtail.service.storage import chain
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_row
from curtail.service.storage.tables.papers import AttachmentRow
from curtail.service.views import View

LARGEST = 20 * 2**20
MOST_IN_A_CAMPAIGN = 1000
MOST_IN_A_REPORT = 100

_PREVIEW_PIXELS = 1000
_PDF = "application/pdf"
_ENDINGS = {
    _PDF: (".pdf",),
    "image/jpeg": (".jpg", ".jpeg"),
    "image/png": (".png",),
    "image/webp": (".webp",),
}
MEDIA_TYPES = tuple(_ENDINGS)


class AttachmentRequest(Document):
    """What a file shows. In a form, these may be its fields."""

    filename: Text | None = None
    specimen: Name | None = Field(None, description="Absent: it is about the whole campaign.")
    caption: Text | None = None
    in_report: bool = Field(True, description="Whether the report shows it, if it is a photograph.")


class Withdrawal(Document):
    """Why an attachment no longer counts."""

    reason: Text


class Attachment(View):
    """An attachment, without its content. One that is withdrawn stays in the record."""

    id: int
    campaign: int
    specimen: str | None
    filename: str
    caption: str | None
    in_report: bool
    media_type: str
    size: int
    sha256: str
    at: datetime
    actor: str
    actor_id: str
    withdrawn_at: datetime | None

    @property
    def is_photograph(self) -> bool:
        """Whether it has a preview."""
        return self.media_type != _PDF


def attach(
    ctx: AppContext, campaign_id: int, data: bytes, request: AttachmentRequest, actor: Actor
) -> Attachment:
    """Keep a file, of the type that its content shows. Sending the same again changes nothing."""
    media_type, preview = _recognised(data)
    stated = {
        "specimen": request.specimen,
        "caption": request.caption,
        "in_report": request.in_report and preview is not None,
        "sha256": hashlib.sha256(data).hexdigest(),
    }
    with ctx.writing() as session:
        row, now = campaign_row(session, campaign_id, lock=True), ctx.now()
        present = of(session, row.id, history.told(session, row.id))
        for each in present:
            if not each.withdrawn_at and each.model_dump(include=set(stated)) == stated:
                return each
        _require_room(row, request, bool(stated["in_report"]), present)
        filename = _filename(request.filename or "", media_type)
        line = stated | {"campaign_id": row.id, "at": now, "filename": filename, **actor.columns}
        line |= {"media_type": media_type, "size": len(data), "preview": preview, "data": data}
        [made] = chain.append(session, row, AttachmentRow, [line])
        told = {"attachment": made, "filename": filename, "specimen": request.specimen}
        history.record(session, row, now, actor, "attachment.added", **told)
        return _attachment(session.get_one(AttachmentRow, made), None)


def withdraw(ctx: AppContext, attachment_id: int, why: Withdrawal, actor: Actor) -> Attachment:
    """Take an attachment off the page and out of the report."""
    with ctx.writing() as session:
        row = campaign_row(session, _row(session, attachment_id).campaign_id, lock=True)
        if not (found := _one(session, attachment_id)).withdrawn_at:
            told = {"attachment": found.id, "filename": found.filename, "reason": why.reason}
            history.record(session, row, ctx.now(), actor, "attachment.withdrawn", **told)
        return _one(session, attachment_id)


def get(ctx: AppContext, attachment_id: int) -> Attachment:
    """One attachment."""
    with ctx.reading() as session:
        return _one(session, attachment_id)


def content(session: Session, attachment_id: int, preview: bool = False) -> bytes:
    """The file as it was sent, or the smaller JPEG of a photograph."""
    column = AttachmentRow.preview if preview else AttachmentRow.data
    if (data := session.scalar(select(column).where(AttachmentRow.id == attachment_id))) is None:
        raise NotFoundError(f"there is no {'photograph' if preview else 'file'} {attachment_id}")
    return data


def of(session: Session, campaign_id: int, events: Sequence[history.Event]) -> list[Attachment]:
    """All of a campaign's attachments, oldest first. Its `events` say which are withdrawn."""
    ours = history.made_here(events)
    withdrawn = {e.details["attachment"]: e.at for e in ours if e.type == "attachment.withdrawn"}
    query = select(AttachmentRow).where(AttachmentRow.campaign_id == campaign_id).order_by("id")
    return [_attachment(row, withdrawn.get(row.id)) for row in session.scalars(query)]


def _recognised(data: bytes) -> tuple[str, bytes | None]:
    """The file's media type, and its preview if it is a photograph."""
    if not data:
        raise InputError("is empty", "file")
    if len(data) > LARGEST:
        raise TooLargeError(f"is over {LARGEST >> 20} MiB; scale it down or split it", "file")
    if data[:1024].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-"):
        if b"%%EOF" not in data:
            raise InputError("is a PDF that is cut short; save it again", "file")
        return _PDF, None
    if (picture := pictures.redrawn(data, _PREVIEW_PIXELS, "JPEG")) is None:
        raise InputError("must be a JPEG, PNG or WebP photograph, or a PDF; save it as one", "file")
    return picture.original_type, picture.data


def _require_room(
    row: CampaignRow, request: AttachmentRequest, in_report: bool, present: Sequence[Attachment]
) -> None:
    listed = Plan.parse(row.plan).starts
    if listed and request.specimen is not None and request.specimen not in listed:
        raise InputError("is not one of the specimens that the plan lists", "specimen")
    if len(present) >= MOST_IN_A_CAMPAIGN:
        raise ConflictError(f"a campaign holds at most {MOST_IN_A_CAMPAIGN:,} attachments", "file")
    shown = sum(each.in_report and not each.withdrawn_at for each in present)
    if in_report and shown >= MOST_IN_A_REPORT:
        message = f"a report shows at most {MOST_IN_A_REPORT} photographs; leave this one out"
        raise ConflictError(message, "in_report")


def _filename(given: str, media_type: str) -> str:
    """A name that is safe on any disk, and ends as the content does, so that nothing runs it."""
    name = re.split(r"[/\\]", given)[-1]
    name = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in name)
    name, endings = name.strip(". ")[-60:] or "attachment", _ENDINGS[media_type]
    return name if name.lower().endswith(endings) else name + endings[0]


def _row(session: Session, attachment_id: int) -> AttachmentRow:
    if (row := session.get(AttachmentRow, attachment_id)) is None:
        raise NotFoundError(f"there is no attachment {attachment_id}")
    return row


def _one(session: Session, attachment_id: int) -> Attachment:
    campaign_id = _row(session, attachment_id).campaign_id
    present = of(session, campaign_id, history.told(session, campaign_id))
    return next(each for each in present if each.id == attachment_id)


def _attachment(row: AttachmentRow, withdrawn_at: datetime | None) -> Attachment:
    derived = {"campaign": row.campaign_id, "withdrawn_at": withdrawn_at}
    columns = {name: getattr(row, name) for name in Attachment.model_fields.keys() - derived.keys()}
    return Attachment.model_validate(columns | derived)
