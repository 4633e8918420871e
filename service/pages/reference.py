"""Pages to look things up in: the glossary, and the OpenAPI document for people."""

import json

from flask.typing import ResponseReturnValue

from curtail.service.api.registry import description
from curtail.service.pages.site import go, page, show
from curtail.service.storage.tables.base import Json


@page("/glossary", "read")
def glossary() -> ResponseReturnValue:
    """What the words on the pages mean."""
    return go("manual", path="reference/glossary.md")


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
