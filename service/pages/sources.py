"""Settings for admins: where results come from, and the saved mappings that read them."""

import json
from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from curtail.service.api.routes import caller, ctx
from curtail.service.intake import mappings, sources
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.site import go, page, posted, show, window
from curtail.service.pages.uploads import saved_mappings


@page("/settings/sources", "admin", "GET POST")
def list_sources() -> ResponseReturnValue:
    """List sources and add one."""
    form = Form(request.form or {"type": "folder"})
    if posted():
        with form.trying():
            sources.create(ctx(), _source_from(form), caller().name)
            return go("list_sources")
    listed = sources.listed(ctx(), window())
    return show("sources", form=form, source=None, sources=listed, saved=saved_mappings())


@page("/settings/sources/<id:source_id>", "admin", "GET POST")
def source(source_id: int) -> ResponseReturnValue:
    """Change a source, poll it now, or remove it."""
    found = sources.get(ctx(), source_id)
    form = Form(request.form or _fields_of(found.settings))
    if posted():
        with form.trying():
            if form.text("act") == "poll":
                sources.poll_now(ctx(), source_id)
            elif form.text("act") == "remove":
                sources.remove(ctx(), source_id)
            else:
                sources.replace(ctx(), source_id, _source_from(form), caller().name)
            return go("list_sources")
    return show("sources", form=form, source=found)


@page("/settings/mappings/<id:mapping_id>/remove", "admin", "POST")
def remove_mapping(mapping_id: int) -> ResponseReturnValue:
    """Forget a saved mapping."""
    mappings.remove(ctx(), mapping_id)
    return go("list_sources")


def _source_from(form: Form) -> SourceRequest:
    mapping = form.text("mapping")
    written = mapping and mapping.startswith("{")
    wanted: dict[str, Any] = {
        "name": form.text("name"),
        "type": form.text("type"),
        "campaign": form.whole("campaign"),
        "mapping": mappings.resolve(ctx(), mapping) if written else mapping,
        "every_seconds": form.number("every_seconds"),
    }
    if wanted["type"] == "folder":
        wanted |= {"path": form.text("path"), "settle_seconds": form.number("settle_seconds")}
    else:
        wanted |= {name: form.text(name) for name in ("url", "username", "password")}
        lines = filter(str.strip, (form.text("query") or "").splitlines())
        pairs = [line.partition("=") for line in lines]
        if not all(value.strip() for _, _, value in pairs):
            form.refuse("query", "write each line like getKeyword=Pb")
        wanted["query"] = {index: value for index, _, value in pairs}
        wanted["unverified"] = True if form.text("unverified") else None
        back = {name: form.text(f"write_back.{name}") for name in ("uid", "field")}
        wanted["write_back"] = stated(back)
    form.settle()
    return SourceRequest.parse(stated(wanted))


def _fields_of(settings: dict[str, Any]) -> dict[str, str]:
    fields = {f"write_back.{name}": text for name, text in settings.get("write_back", {}).items()}
    for name, value in settings.items():
        if name == "query":
            fields[name] = "\n".join(f"{index}={wanted}" for index, wanted in value.items())
        elif isinstance(value, bool):
            fields[name] = "yes" if value else ""
        elif isinstance(value, dict):
            fields[name] = json.dumps(value, ensure_ascii=False)
        else:
            fields[name] = value if isinstance(value, str) else typed(value)
    return fields
