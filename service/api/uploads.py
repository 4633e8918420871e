"""A file in a request: as the body itself, or as a part of a form."""

from typing import Annotated

from flask import request
from pydantic import Field
from werkzeug.http import parse_options_header

from curtail.core.documents import Document, Text
from curtail.core.errors import InputError
from curtail.service.api.routes import ctx
from curtail.service.intake import mappings
from curtail.service.intake.files import File
from curtail.service.intake.mapping import Mapping

_BINARY = {"type": "string", "format": "binary"}
FILE_BODIES = {
    "text/csv": {"schema": {"type": "string"}},
    "application/fhir+json": {"schema": {"type": "object", "required": ["resourceType"]}},
    "application/octet-stream": {"schema": _BINARY},
    "multipart/form-data": {
        "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
    },
}
KEY_HEADER = {"name": "Idempotency-Key", "in": "header", "schema": {"type": "string"}}


class FileOptions(Document):
    """How a file is to be read. In a form, these three may be its fields."""

    mapping: Annotated[str, Field(max_length=100_000)] | None = Field(
        None, description="The name of a saved mapping, or a mapping as JSON."
    )
    reason: Text | None = Field(None, description="Lets the file correct results on record.")
    filename: Text | None = Field(None, description="The name to keep with the file's results.")


def is_form() -> bool:
    """Whether the body is a form with parts."""
    return request.mimetype == "multipart/form-data"


def idempotency_key() -> str | None:
    """The key under which a sender may safely try again."""
    return request.headers.get("Idempotency-Key") or None


def uploaded(options: FileOptions) -> tuple[File, Mapping, str | None]:
    """The request's file, the mapping to read it by, and the reason for what it corrects."""
    if is_form():
        parts = [part for _, part in request.files.items(multi=True)]
        if len(parts) != 1:
            raise InputError(f"the form must hold one file, but has {len(parts)}", "file")
        fields = {name: value for name, value in request.form.items() if value}
        options = FileOptions.parse(
            options.model_dump(include=set(FileOptions.model_fields)) | fields
        )
        data, name, described = parts[0].read(), parts[0].filename, parts[0].mimetype_params
    else:
        disposition = parse_options_header(request.headers.get("Content-Disposition"))[1]
        data, name, described = (
            request.get_data(),
            disposition.get("filename"),
            request.mimetype_params,
        )
    mapping = mappings.resolve(ctx(), options.mapping)
    # Many clients call whatever they send UTF-8 or Latin-1, which are tried in any case.
    charset = described.get("charset", "").lower()
    if mapping.encoding is None and charset not in ("", "utf-8", "utf8", "iso-8859-1", "us-ascii"):
        mapping = mapping.settled({"encoding": charset})
    return File(data, options.filename or name or "upload"), mapping, options.reason
