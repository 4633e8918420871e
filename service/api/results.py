"""Routes for a campaign's results."""

from flask import Response, request

from curtail.core.campaign.evaluation import AnalysisWarning
from curtail.service.api.routes import Listing, Routes, caller, ctx, json_body, listing
from curtail.service.api.uploads import (
    FILE_BODIES,
    KEY_HEADER,
    FileOptions,
    idempotency_key,
    is_form,
    uploaded,
)
from curtail.service.campaigns import results
from curtail.service.intake import imports
from curtail.service.intake.formats import fhir, text
from curtail.service.intake.formats.export import results_csv, results_xlsx
from curtail.service.storage.paging import Window

route = Routes("Results")

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_RESULT = {"$ref": "#/components/schemas/Result"}
_ONE_OR_MANY = {"anyOf": [_RESULT, {"type": "array", "items": _RESULT}]}


@route(
    "POST",
    "/campaigns/<id:campaign_id>/results",
    "submit",
    201,
    requestBody={
        "required": True,
        "content": {"application/json": {"schema": _ONE_OR_MANY}, **FILE_BODIES},
    },
    parameters=[KEY_HEADER],
)
def submit_results(campaign_id: int, query: FileOptions) -> results.Receipt:
    """Add, correct or void results. A batch is taken whole or not at all.

    The body is one result, a list of them, or a file: a table, a workbook, or FHIR R4.
    """
    actor, key = caller(), idempotency_key()
    if _is_json() and query.reason is None and not fhir.is_fhir(body := json_body(batch_depth=1)):
        batch = body if isinstance(body, list) else [body]
        return results.submit(ctx(), campaign_id, batch, actor, key)
    file, mapping, reason = uploaded(query)
    imported = imports.take(ctx(), file, mapping, actor, campaign_id, reason, key)
    fields = {name: getattr(imported.campaigns[0], name) for name in results.Receipt.model_fields}
    fields["warnings"] += tuple(
        AnalysisWarning(code="file-note", message=note) for note in imported.notes
    )
    return results.Receipt(**fields)


@route("GET", "/campaigns/<id:campaign_id>/results", "read")
def list_results(campaign_id: int, query: Window) -> Listing[results.StoredResult]:
    """List a campaign's whole log of results, oldest first."""
    return listing(results.listed(ctx(), campaign_id, query))


@route(
    "GET",
    "/campaigns/<id:campaign_id>/results.csv",
    "read",
    responses={"200": {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
def export_results(campaign_id: int) -> Response:
    """Get the results in force as a CSV file that imports again unchanged."""
    disposition = f'attachment; filename="campaign-{campaign_id}-results.csv"'
    data = results_csv(results.in_force(ctx(), campaign_id))
    return Response(data, mimetype="text/csv", headers={"Content-Disposition": disposition})


@route(
    "GET",
    "/campaigns/<id:campaign_id>/results.xlsx",
    "read",
    responses={"200": {"content": {_XLSX: {"schema": {"type": "string", "format": "binary"}}}}},
)
def export_workbook(campaign_id: int) -> Response:
    """Get the results in force as an Excel workbook, in which names and notes stay text."""
    disposition = f'attachment; filename="campaign-{campaign_id}-results.xlsx"'
    data = results_xlsx(results.in_force(ctx(), campaign_id))
    return Response(data, mimetype=_XLSX, headers={"Content-Disposition": disposition})


def _is_json() -> bool:
    """Whether the body is one JSON value. Its start tells more than a type that curl made up."""
    if is_form():
        return False
    start = request.get_data()[:2000].decode(errors="ignore").replace("\0", "").lstrip("\ufeff")
    if text.is_json_lines(start):
        return False
    table = any(mark in start.partition("\n")[0] for mark in ",;\t") and start[0] not in "{["
    return text.looks_like_json(start) or (request.is_json and not (table and "\n" in start))
