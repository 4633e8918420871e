"""The overview: what can stop, what needs a check, and what is running."""

from typing import Any, NamedTuple

from flask import abort, request
from flask.typing import ResponseReturnValue

from curtail.service import campaigns
from curtail.service.api.routes import ctx
from curtail.service.campaigns import Campaign, CampaignSearch
from curtail.service.pages.forms import Form, stated
from curtail.service.pages.site import page, show
from curtail.service.storage.paging import Page

_GROUPS: dict[str, tuple[str, dict[str, Any]]] = {
    "decided": ("Can stop now", {"state": "decided"}),
    "check": ("Needs a check", {"state": "running", "check_due": True}),
    "running": ("Running", {"state": "running", "check_due": False}),
    "closed": ("Closed", {"state": "closed"}),
}
_AT_A_GLANCE, _ON_A_PAGE = 10, 50


class Section(NamedTuple):
    """The campaigns in one state: how many, and a page of them if the group is on show."""

    name: str
    title: str
    total: int
    page: Page[Campaign] | None


@page("/", "read")
def overview() -> ResponseReturnValue:
    """The first few of each group, or one group a page at a time."""
    form = Form(request.args)
    only = form.text("show")
    if only not in (None, *_GROUPS):
        abort(404, "There is no such list of campaigns.")
    kept = stated({"q": form.text("q"), "sort": form.text("sort")})
    asked = kept | stated({"cursor": form.text("cursor") if only else None})
    groups = []
    for name, (title, wanted) in _GROUPS.items():
        search = CampaignSearch.parse(
            asked | wanted | {"limit": _ON_A_PAGE if only else _AT_A_GLANCE}
        )
        total = campaigns.count(ctx(), search)
        listed = campaigns.listed(ctx(), search) if total and only in (None, name) else None
        groups.append(Section(name, title, total, listed))
    return show("overview", groups=groups, only=only, q=form.text("q"), kept=kept)
