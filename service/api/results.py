"""Routes for results."""

from flask import request

from curtail.service import results
from curtail.service.api.routes import Listing, Routes, caller, json_body, lab, listing
from curtail.service.storage.paging import Window

route = Routes("Results")

_RESULT = {"$ref": "#/components/schemas/Result"}
_ONE_OR_MANY = {"anyOf": [_RESULT, {"type": "array", "items": _RESULT}]}


@route(
    "POST",
    "/campaigns/<id:campaign_id>/results",
    "submit",
    201,
    requestBody={"required": True, "content": {"application/json": {"schema": _ONE_OR_MANY}}},
    parameters=[{"name": "Idempotency-Key", "in": "header", "schema": {"type": "string"}}],
)
def submit_results(campaign_id: int) -> results.Receipt:
    """Add, correct or void results. A batch is taken whole or not at all."""
    body = json_body()
    batch = body if isinstance(body, list) else [body]
    key = request.headers.get("Idempotency-Key") or None
    return results.submit(lab(), campaign_id, batch, caller().name, key)


@route("GET", "/campaigns/<id:campaign_id>/results", "read")
def list_results(campaign_id: int, query: Window) -> Listing[results.StoredResult]:
    """List a campaign's whole log of results, oldest first."""
    return listing(results.listed(lab(), campaign_id, query))
