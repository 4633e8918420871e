"""Looking into a FHIR resource that may lack any element, or have it in another shape."""

from datetime import UTC, datetime
from typing import Any

Resource = dict[str, Any]


def at(data: object, *path: str | int) -> Any:
    """What lies at a path; `None` if anything on the way is missing or of another shape."""
    for step in path:
        if isinstance(data, dict):
            data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            return None
    return data


def text(data: object, *path: str | int) -> str:
    """The text at a path, or an empty one."""
    found = at(data, *path)
    return found.strip() if isinstance(found, str) else ""


def items(data: object, name: str) -> list[Any]:
    """The items of an element that repeats. One that stands alone counts as a list of one."""
    found = at(data, name)
    return found if isinstance(found, list) else [found] if found else []


def code(element: object) -> str:
    """What an Observation or a component measures."""
    return text(element, "code", "coding", 0, "code") or text(element, "code", "text")


def named(reference: object) -> str:
    """What a Reference points to: the id without its type, else an identifier, else a display."""
    target = text(reference, "reference").partition("/_history/")[0].rpartition("/")[2]
    return target or text(reference, "identifier", "value") or text(reference, "display")


def instant(written: str) -> str:
    """A moment in a form that sorts; empty if this is none."""
    try:
        moment = datetime.fromisoformat(written)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).isoformat()
    except (ValueError, OverflowError):
        return ""
