"""Settings for admins: where results come from, and the saved mappings that read them."""

import json
from typing import Any

from flask import request
from flask.typing import ResponseReturnValue

from curtail.service.api.routes import caller, ctx
from curtail.service.intake import mappings, sources
from curtail.service.intake.sources import trial
from curtail.service.intake.sources.settings import SourceRequest
from curtail.service.pages.forms import Form, stated, typed
from curtail.service.pages.importing import read_as
from curtail.service.pages.site import go, page, posted, show, window
from curtail.service.pages.uploads import saved_mappings


@page("/settings/sources", "admin", "GET POST")
def list_sources() -> ResponseReturnValue:
    """List sources; try one, and add it."""
    form, tried = Form(request.form or {"type": "folder"}), None
    if posted():
        with form.trying():
            if form.text("act") == "try":
                tried = trial.run(ctx(), _source_from(form))
            else:
                sources.create(ctx(), _source_from(form), caller().name)
                return go("list_sources")
    listed = {"sources": sources.listed(ctx(), window()), "saved": saved_mappings()}
    return show("sources", form=form, source=None, tried=tried, read_as=read_as, **listed)


@page("/settings/sources/<id:source_id>", "admin", "GET POST")
def source(source_id: int) -> ResponseReturnValue:
    """Try or change a source, poll it now, or remove it."""
    found = sources.get(ctx(), source_id)
    form = Form(request.form or _fields_of(found.settings))
    if form.text("act") == "try":
        with form.trying():
            tried = trial.run(ctx(), _source_from(form), source_id)
            return show("sources", form=form, source=found, tried=tried, read_as=read_as)
    elif posted():
        with form.trying():
            if form.text("act") == "poll":
                sources.poll_now(ctx(), source_id)
            elif form.text("act") == "remove":
                sources.remove(ctx(), source_id)
            else:
                sources.replace(ctx(), source_id, _source_from(form), caller().name)
            return go("list_sources")
    return show("sources", form=form, source=found, tried=None)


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
        wanted |= {name: form.text(name) for name in ("url", "username", "password", "batch")}
        lines = filter(str.strip, (form.text("query") or "").splitlines())
        pairs = [line.partition("=") for line in lines]
        if not all(value.strip() for _, _, value in pairs):
            form.refuse("query", "write each line like getKeyword=Pb")
        wanted["query"] = {index: value for index, _, value in pairs} or None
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
