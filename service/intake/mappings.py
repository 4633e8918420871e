"""Mappings saved under a name."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator
from sqlalchemy import select
from sqlalchemy.orm import Session

from curtail.core.documents import Document, Name
from curtail.core.errors import ConflictError, InputError
from curtail.service.context import AppContext
from curtail.service.errors import NotFoundError
from curtail.service.intake.formats import text
from curtail.service.intake.mapping import Mapping, quoted
from curtail.service.storage.database import upsert
from curtail.service.storage.paging import Page, Window
from curtail.service.storage.tables.intake import MappingRow, SourceRow
from curtail.service.views import View


def _not_json(name: str) -> str:
    if name.startswith("{"):
        raise ValueError("must not start with {, as a mapping that is written out does")
    return name


class NamedMapping(Document):
    """A mapping to save. It replaces one of the same name."""

    name: Annotated[Name, AfterValidator(_not_json)]
    mapping: Mapping


class SavedMapping(View):
    """A mapping, with who saved it last."""

    id: int
    name: str
    mapping: dict[str, Any]
    actor: str
    saved_at: datetime


def save(ctx: AppContext, named: NamedMapping, actor: str) -> SavedMapping:
    """Keep a mapping under its name."""
    values = {"mapping": named.mapping.to_dict(), "actor": actor, "saved_at": ctx.now()}
    with ctx.writing() as session:
        new = upsert(session, MappingRow).values(name=named.name, **values)
        session.execute(new.on_conflict_do_update(index_elements=["name"], set_=values))
        return SavedMapping.model_validate(_named(session, named.name))


def resolve(ctx: AppContext, given: str | None) -> Mapping:
    """The mapping with this name, or the one that this JSON spells out."""
    if not given or given.lstrip().startswith("{"):
        return Mapping.parse(text.parsed(given or "{}"), "mapping")
    with ctx.reading() as session:
        return Mapping.parse(_named(session, given.strip()).mapping)


def get(ctx: AppContext, mapping_id: int) -> SavedMapping:
    """One saved mapping."""
    with ctx.reading() as session:
        return SavedMapping.model_validate(_row(session, mapping_id))


def listed(ctx: AppContext, window: Window) -> Page[SavedMapping]:
    """The saved mappings, oldest first."""
    with ctx.reading() as session:
        rows = session.scalars(window.of(select(MappingRow), MappingRow.id))
        return window.page([SavedMapping.model_validate(row) for row in rows])


def remove(ctx: AppContext, mapping_id: int) -> None:
    """Forget a mapping that no source uses."""
    with ctx.writing() as session:
        row = _row(session, mapping_id)
        for source in session.scalars(select(SourceRow).where(SourceRow.removed_at.is_(None))):
            if source.settings.get("mapping") == row.name:
                raise ConflictError(f"source {source.id} reads by this mapping; change that first")
        session.delete(row)


def _row(session: Session, mapping_id: int) -> MappingRow:
    if (row := session.get(MappingRow, mapping_id)) is None:
        raise NotFoundError(f"there is no mapping {mapping_id}")
    return row


def _named(session: Session, name: str) -> MappingRow:
    named = select(MappingRow).where(MappingRow.name == name.replace("\0", "\ufffd"))
    if (row := session.scalar(named)) is None:
        raise InputError(f"none is saved under the name {quoted(name)}", "mapping")
    return row
