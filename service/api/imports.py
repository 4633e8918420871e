"""Routes for files that name their campaigns, dry runs, saved mappings, and whole campaigns."""

from typing import Annotated

from flask import Response
from pydantic import Field

from curtail.service.alerts import RowId
from curtail.service.api.routes import Listing, Routes, caller, ctx, listing
from curtail.service.api.uploads import (
    FILE_BODIES,
    KEY_HEADER,
    FileOptions,
    idempotency_key,
    uploaded,
)
from curtail.service.campaigns import Campaign, archive
from curtail.service.intake import imports, mappings
from curtail.service.intake.formats.cells import MOST_ROWS
from curtail.service.storage.paging import Window

route = Routes("Files")

_FILE = {"required": True, "content": FILE_BODIES}
_ARCHIVE = {"application/json": {"schema": {"$ref": "#/components/schemas/Archive"}}}


class ImportOptions(FileOptions):
    """How a file is to be read, and for which campaign."""

    campaign: RowId | None = Field(None, description="Absent: each row's reference names one.")


class PreviewOptions(ImportOptions):
    """The same, and how many rows to show."""

    rows: Annotated[int, Field(ge=0, le=MOST_ROWS)] = 200


@route("POST", "/imports", "submit", 201, requestBody=_FILE, parameters=[KEY_HEADER])
def import_file(query: ImportOptions) -> imports.Imported:
    """Import a file into the campaigns that its rows name, whole or not at all."""
    file, mapping, reason = uploaded(query)
    actor, key = caller(), idempotency_key()
    return imports.take(ctx(), file, mapping, actor, query.campaign, reason, key)


@route("POST", "/imports/preview", "read", requestBody=_FILE)
def preview_import(query: PreviewOptions) -> imports.Preview:
    """See how each row of a file would be read, and what is unclear. Nothing is stored."""
    file, mapping, reason = uploaded(query)
    return imports.preview(ctx(), file, mapping, query.campaign, reason, query.rows)


@route("POST", "/mappings", "submit", 201)
def save_mapping(body: mappings.NamedMapping) -> mappings.SavedMapping:
    """Save a mapping. It replaces one of the same name."""
    return mappings.save(ctx(), body, caller().name)


@route("GET", "/mappings", "read")
def list_mappings(query: Window) -> Listing[mappings.SavedMapping]:
    """List the saved mappings."""
    return listing(mappings.listed(ctx(), query))


@route("GET", "/mappings/<id:mapping_id>", "read")
def get_mapping(mapping_id: int) -> mappings.SavedMapping:
    """Get a saved mapping."""
    return mappings.get(ctx(), mapping_id)


@route("DELETE", "/mappings/<id:mapping_id>", "submit", 204)
def remove_mapping(mapping_id: int) -> None:
    """Forget a saved mapping."""
    mappings.remove(ctx(), mapping_id)


@route(
    "GET", "/campaigns/<id:campaign_id>/export", "read", responses={"200": {"content": _ARCHIVE}}
)
def export_campaign(campaign_id: int) -> Response:
    """Get the whole campaign: its plan, boundaries, results, evaluations and history."""
    disposition = f'attachment; filename="campaign-{campaign_id}.json"'
    data = archive.to_json(archive.export(ctx(), campaign_id))
    return Response(data, mimetype="application/json", headers={"Content-Disposition": disposition})


@route("POST", "/campaigns/import", "admin", 201)
def import_campaign(body: archive.Archive) -> Campaign:
    """Take in a campaign that another installation exported."""
    return archive.restore(ctx(), body, caller())
