"""The OpenAPI 3.1 document, written from the routes' own signatures."""

import re
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import (
    CoreModeRef,
    DefsRef,
    GenerateJsonSchema,
    JsonSchemaMode,
    models_json_schema,
)

from curtail.core.version import VERSION
from curtail.service.api.problems import Problem
from curtail.service.api.routes import Route
from curtail.service.storage.paging import MOST_ID
from curtail.service.storage.tables.base import Json

_Use = tuple[type[BaseModel], JsonSchemaMode]
_ID = {"type": "integer", "minimum": 1, "maximum": MOST_ID}


class _ReleasedNames(GenerateJsonSchema):
    """Clients are generated from the schemas' names, so a renamed class keeps its old one."""

    def normalize_name(self, name: str) -> str:
        return super().normalize_name(name).replace("AnalysisWarning", "Caution")

    def get_defs_ref(self, core_mode_ref: CoreModeRef) -> DefsRef:
        # A model that holds itself would get two names, for input and output, though alike.
        reference, mode = core_mode_ref
        return super().get_defs_ref(
            (reference, "validation" if ".Calibration:" in reference else mode)
        )


def document(routes: Iterable[Route]) -> Json:
    """Describe these routes."""
    routes = list(routes)
    problem: _Use = (Problem, "serialization")
    uses = [problem, *(use for route in routes for use in _uses(route).values())]
    references, schemas = models_json_schema(
        uses, ref_template="#/components/schemas/{model}", schema_generator=_ReleasedNames
    )
    paths: dict[str, Json] = {}
    for route in routes:
        path = re.sub(r"<id:(\w+)>", r"{\1}", route.path)
        named = {part: references[use] for part, use in _uses(route).items()}
        operation = _operation(route, named, references[problem])
        paths.setdefault(path, {})[route.method.lower()] = _merged(operation, route.extra)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Curtail", "version": VERSION},
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _uses(route: Route) -> dict[str, _Use]:
    modes: dict[str, JsonSchemaMode] = {"body": "validation", "return": "serialization"}
    models = {part: route.hints.get(part) for part in modes}
    return {
        part: (model, modes[part])
        for part, model in models.items()
        if isinstance(model, type) and issubclass(model, BaseModel)
    }


def _operation(route: Route, named: dict[str, Json], problem: Json) -> Json:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": _ID}
        for name in re.findall(r"<id:(\w+)>", route.path)
    ]
    if query := route.hints.get("query"):
        for name, schema in query.model_json_schema()["properties"].items():
            parameters.append(
                {"name": name, "in": "query", "schema": schema.get("anyOf", [schema])[0]}
            )
    answer: Json = {"description": "Done."}
    if "return" in named:
        answer["content"] = {"application/json": {"schema": named["return"]}}
    refusal = {
        "description": "Refused.",
        "content": {"application/problem+json": {"schema": problem}},
    }
    operation = {
        "operationId": route.view.__name__,
        "tags": [route.tag],
        "summary": route.summary.partition("\n")[0],
        "description": f"{route.summary}\n\nNeeds the role `{route.role}`.",
        "parameters": parameters,
        "responses": {str(route.status): answer, "default": refusal},
    }
    if "body" in named:
        required = any(field.is_required() for field in route.hints["body"].model_fields.values())
        content = {"application/json": {"schema": named["body"]}}
        operation["requestBody"] = {"required": required, "content": content}
    return operation


def _merged(base: Any, extra: Any) -> Any:
    if isinstance(base, dict) and isinstance(extra, dict):
        return base | {key: _merged(base.get(key), value) for key, value in extra.items()}
    return base + extra if isinstance(base, list) else extra
