"""A file, and what has been said about it, carried from one showing of a form to the next.

Both travel in the form itself, so the server keeps nothing until the file is imported.
"""

import base64
import json
from typing import Any

from flask import request

from curtail.service.api.routes import ctx
from curtail.service.intake import mappings
from curtail.service.intake.files import File
from curtail.service.intake.formats import text
from curtail.service.intake.mapping import Mapping
from curtail.service.pages.forms import Form
from curtail.service.storage.paging import Window

LARGEST_FILE = 20 * 2**20


def carried_file(form: Form) -> File:
    """The file just chosen, or else the one that the form carries."""
    if upload := request.files.get("file"):
        data, name = upload.read(LARGEST_FILE + 1), upload.filename
    else:
        try:
            data, name = base64.b64decode(form.text("carried") or ""), form.text("file_name")
        except ValueError:
            data, name = b"", None
    if len(data) > LARGEST_FILE:
        form.refuse("file", f"is over {LARGEST_FILE >> 20} MB; use the command line for it")
    elif not data:
        form.refuse("file", "is empty" if name else "choose a file")
    file = File(data, name or "upload")
    form.values["file_name"] = "" if "file" in form.faults else file.origin["file"]
    form.values["carried"] = "" if "file" in form.faults else base64.b64encode(data).decode()
    return file


def settled_mapping(form: Form) -> Mapping:
    """The form's mapping with its new answers and changed columns, which it then holds itself."""
    mapping = mappings.resolve(ctx(), form.text("saved") or form.text("mapping"))
    for name in list(form.values):
        if name.startswith("answer-") and isinstance(
            answer := text.parsed(form.values[name]), dict
        ):
            mapping = mapping.settled(answer)
        elif name.startswith("role-") and (role := form.text(name)) != form.text(f"was-{name}"):
            mapping = _with_role(mapping, form.values.get(f"of-{name}", ""), role)
        if name.startswith(("answer-", "role-")) or name == "saved":
            del form.values[name]
    given = mapping.to_dict()
    form.values["mapping"] = json.dumps(given, ensure_ascii=False) if given else ""
    return mapping


def saved_mappings() -> list[mappings.SavedMapping]:
    """The mappings that can be chosen by name."""
    return mappings.listed(ctx(), Window(limit=1000)).items


def _with_role(mapping: Mapping, header: str, role: str | None) -> Mapping:
    columns: dict[str, Any] = {r: name for r, name in mapping.columns.items() if name != header}
    ignore = [name for name in mapping.ignore if name != header]
    if role is None:
        ignore.append(header)
    else:
        columns[role] = header
    return Mapping.parse(mapping.to_dict() | {"columns": columns, "ignore": ignore}, "mapping")
