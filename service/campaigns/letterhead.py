"""The lab's name, address and logo, which head its reports."""

from sqlalchemy.orm import Session

from curtail.core.documents import Document, Name, Text
from curtail.core.errors import InputError
from curtail.service.campaigns import pictures
from curtail.service.context import AppContext
from curtail.service.errors import TooLargeError
from curtail.service.storage.database import upsert
from curtail.service.storage.tables.lab import ONLY, LetterheadRow
from curtail.service.views import View

LARGEST_LOGO = 5 * 2**20

_LOGO_PIXELS = 600


class LabRequest(Document):
    """What reports are to say of the lab."""

    name: Name | None = None
    address: Text | None = None


class Lab(View):
    """What reports say of the lab."""

    name: str | None
    address: str | None
    has_logo: bool


def get(ctx: AppContext) -> Lab:
    """The lab."""
    with ctx.reading() as session:
        row = read(session)
    return Lab(name=row.name, address=row.address, has_logo=row.logo is not None)


def read(session: Session) -> LetterheadRow:
    """The letterhead, which is blank until an admin fills it in."""
    return session.get(LetterheadRow, ONLY) or LetterheadRow()


def describe(ctx: AppContext, lab: LabRequest) -> Lab:
    """Set the name and the address. Signed reports keep those that they had."""
    return _store(ctx, dict(lab))


def set_logo(ctx: AppContext, data: bytes | None) -> Lab:
    """Set the logo, or remove it."""
    if data is None:
        return _store(ctx, {"logo": None})
    if len(data) > LARGEST_LOGO:
        raise TooLargeError(f"is over {LARGEST_LOGO >> 20} MiB; scale it down", "file")
    if (logo := pictures.redrawn(data, _LOGO_PIXELS, "PNG")) is None:
        raise InputError("must be a PNG, JPEG or WebP picture", "file")
    return _store(ctx, {"logo": logo.data})


def _store(ctx: AppContext, values: dict[str, object]) -> Lab:
    with ctx.writing() as session:
        first = upsert(session, LetterheadRow).values(id=ONLY, **values)
        session.execute(first.on_conflict_do_update(index_elements=["id"], set_=values))
    return get(ctx)
