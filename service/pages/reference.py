"""The OpenAPI document, as a page for people."""

import json

from flask.typing import ResponseReturnValue

from curtail.service.api.registry import description
from curtail.service.pages.site import page, show
from curtail.service.storage.tables.base import Json


@page("/docs", "read")
def reference() -> ResponseReturnValue:
    """List the API's routes by subject, and the types that they take and give."""
    document = description()
    subjects: dict[str, list[Json]] = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = operation | {"method": method.upper(), "path": path}
            subjects.setdefault(operation["tags"][0], []).append(route)
    types = document["components"]["schemas"]
    return show("reference", subjects=subjects, types=types, literal=json.dumps)
