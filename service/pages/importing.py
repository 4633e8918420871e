"""Import: see how a file is read, settle what is open, and only then store it."""

import hashlib
import json
from typing import Any, get_args

from flask import request
from flask.typing import ResponseReturnValue

from curtail.core.campaign.results import Result, described
from curtail.core.errors import InputError
from curtail.service import campaigns
from curtail.service.api.routes import caller, ctx
from curtail.service.campaigns import Campaign, CampaignSearch
from curtail.service.intake import imports, mappings
from curtail.service.intake.mapping import Role
from curtail.service.pages.forms import Form
from curtail.service.pages.site import asked_id, page, posted, show
from curtail.service.pages.uploads import carried_file, saved_mappings, settled_mapping

_OFFERED = 200  # the newest campaigns; any other is reached from its own page


@page("/import", "submit", "GET POST")
def import_file() -> ResponseReturnValue:
    """Nothing is stored but a reading that the person has seen."""
    form, preview = Form(request.form if posted() else request.args), None
    chosen = asked_id("campaign")
    if posted():
        with form.trying(name="save_as"):
            file, mapping, reason = carried_file(form), settled_mapping(form), form.text("reason")
            form.settle()
            reading = json.dumps([file.origin, mapping.to_dict(), chosen, reason])
            digest = hashlib.sha256(reading.encode()).hexdigest()
            if form.text("act") == "import" and form.text("shown") == digest:
                name = form.text("save_as")
                named = name and mappings.NamedMapping.parse({"name": name, "mapping": mapping})
                done = imports.take(ctx(), file, mapping, caller(), chosen, reason)
                if named:
                    mappings.save(ctx(), named, caller().name)
                names = {r.campaign: campaigns.get(ctx(), r.campaign) for r in done.campaigns}
                return show("imported", done=done, campaigns=names, file=file, saved=name)
            preview = imports.preview(ctx(), file, mapping, chosen, reason)
            form.values["shown"] = digest
    return show(
        "import",
        form=form,
        preview=preview,
        campaigns=[(each.id, each.plan.name) for each in _offered(chosen)],
        saved=saved_mappings(),
        roles=get_args(Role),
        read_as=read_as,
    )


def _offered(chosen: int | None) -> list[Campaign]:
    newest = campaigns.listed(ctx(), CampaignSearch(limit=_OFFERED)).items
    others = [each for each in newest if each.state != "closed" and each.id != chosen]
    return ([] if chosen is None else [campaigns.get(ctx(), chosen)]) + others


def read_as(given: dict[str, Any] | None) -> str:
    """A result of a dry run, in words."""
    try:
        result = Result.parse(given)
    except InputError:
        return ""  # the row's fault is shown in its place
    what = "struck out" if result.void else described(result)
    alike = f"{result.weight} × " if result.weight > 1 else ""
    who = f"{result.specimen}: " if result.specimen else "a check: " if result.is_check else ""
    return f"{result.group}, " * bool(result.group) + who + alike + what
