"""A form made from a document's JSON schema, so that a new study needs no page of its own."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from curtail.service.pages.forms import Form, stated, typed, typed_share

Schema = Mapping[str, Any]
Kind = Literal["number", "numbers", "text", "flag", "choice", "choices", "rows"]


@dataclass(frozen=True)
class FormField:
    """One field. `rows` is a list of small documents, a line each, with a word for each column."""

    name: str
    kind: Kind
    label: str
    hint: str = ""
    default: Any = None
    options: list[Any] = field(default_factory=list)
    columns: list["FormField"] = field(default_factory=list)
    or_single: bool = False
    percent: tuple[float, float] | None = None  # the range of a share, which is typed in percent


def entries(schema: Schema, without: tuple[str, ...] = ()) -> list[FormField]:
    """The fields of a document and of those inside it, each named by its path."""
    wanted = {name: part for name, part in schema["properties"].items() if name not in without}
    return list(_entries(wanted, schema.get("$defs", {}), ""))


def filled(fields: list[FormField], document: Mapping[str, Any]) -> dict[str, Any]:
    """What the fields show for a document. Those that it leaves out show their defaults."""
    values = {}
    for entry in fields:
        value: Any = document
        for step in entry.name.split("."):
            value = (value or {}).get(step)
        values[entry.name] = _shown(entry, entry.default if value is None else value)
    return stated(values)


def document_from(fields: list[FormField], form: Form) -> dict[str, Any]:
    """The document that the form states."""
    document: dict[str, Any] = {}
    for entry in fields:
        *path, name = entry.name.split(".")
        within = document
        for step in path:
            within = within.setdefault(step, {})
        within |= stated({name: _read(entry, form)})
    return stated(document)


def _entries(properties: Schema, known: Schema, prefix: str) -> Iterator[FormField]:
    def resolved(part: Schema) -> Schema:
        return {**known.get(part.get("$ref", "").rpartition("/")[2], {}), **part}

    for name, given in properties.items():
        shapes = [resolved(s) for s in given.get("anyOf", [given]) if s.get("type") != "null"]
        shape = next((each for each in shapes if each.get("type") == "array"), shapes[0])
        if "properties" in shape:
            yield from _entries(shape["properties"], known, f"{prefix}{name}.")
            continue
        item = resolved(shape.get("items", {}))
        about = {**shape, **given}
        yield FormField(
            prefix + name,
            _kind(shape, item),
            about.get("title") or name.replace("_", " ").capitalize(),
            about.get("description", ""),
            given.get("default"),
            options=shape.get("enum") or item.get("enum", []),
            columns=list(_entries(item.get("properties", {}), known, "")),
            or_single=len(shapes) > 1,
            percent=_percent_range(item or shape),
        )


def _percent_range(shape: Schema) -> tuple[float, float] | None:
    # Pydantic keeps its own names for limits that are added to a type with a validator.
    least, most = shape.get("ge", shape.get("minimum")), shape.get("le", shape.get("maximum"))
    if shape.get("type") != "number" or least is None or most is None or not 0 < least < most <= 1:
        return None
    return float(typed(least, 100)), round(100 * most, 9)


def _kind(shape: Schema, item: Schema) -> Kind:
    if "enum" in shape:
        return "choice"
    match shape.get("type"):
        case "array":
            return "rows" if "properties" in item else "choices" if "enum" in item else "numbers"
        case "boolean":
            return "flag"
        case "number" | "integer":
            return "number"
    return "text"


def _shown(entry: FormField, value: Any) -> Any:
    if value is None:
        return None
    match entry.kind:
        case "flag":
            return "yes" if value else "no"
        case "rows":
            cells = (filled(entry.columns, row).values() for row in value)
            return "\n".join(", ".join(row) for row in cells)
        case "number" | "numbers":
            show = typed_share if entry.percent else typed
            return ", ".join(map(show, value if isinstance(value, list) else [value]))
    return value


def _read(entry: FormField, form: Form) -> Any:
    match entry.kind:
        case "number" if entry.percent:
            return form.share(entry.name, *entry.percent)
        case "numbers" if entry.percent:
            parts = re.findall(r"[^\s,;]+", form.text(entry.name) or "")
            return [form.read_share(entry.name, part, *entry.percent) for part in parts]
        case "number":
            return form.number(entry.name)
        case "numbers":
            numbers = form.numbers(entry.name)
            return numbers[0] if numbers and len(numbers) == 1 and entry.or_single else numbers
        case "choices":
            return form.chosen(entry.name)
        case "rows":
            lines = filter(str.strip, (form.text(entry.name) or "").splitlines())
            return [_row(entry, line, form) for line in lines]
        case "flag" if word := form.text(entry.name):
            return {"yes": True, "no": False}.get(word.lower(), word)
    return form.text(entry.name)


def _row(entry: FormField, line: str, form: Form) -> dict[str, Any]:
    cells = line.split(",", len(entry.columns) - 1)
    row = Form({column.name: cell for column, cell in zip(entry.columns, cells, strict=False)})
    document = document_from(entry.columns, row)
    for name, messages in row.faults.items():
        form.refuse(entry.name, f"in “{line.strip()}”, {name} {messages[0]}")
    return document
