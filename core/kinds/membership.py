"""Which of a plan's groups a result belongs to."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from curtail.core.campaign.results import Result
from curtail.core.errors import InputError

if TYPE_CHECKING:
    from curtail.core.campaign.plan import Plan


def group_of(plan: Plan, result: Result) -> str | None:
    """The group that a result names, or that lists its specimen; `None` for a check of all."""
    if result.group is not None:
        return plan_group(plan, result.group, "group")
    if result.is_check and not plan.test.sequenced:
        return None
    listing = [name for name, part in plan.parts.items() if result.specimen in part.starts]
    if len(listing) == 1:
        return listing[0]
    if listing:
        cause = f"is required, since {result.specimen!r} is in more than one"
        raise InputError(f"{cause}: {_listed(listing)}", "group")
    listed = [name for part in plan.parts.values() for name in part.starts]
    if result.specimen is not None and len(listed) == plan.size:
        raise unlisted(result.specimen, listed)
    raise InputError(f"is required: {_listed(plan.parts)}", "group")


def plan_group(plan: Plan, name: str, field: str) -> str:
    """The plan's own spelling of a group's name."""
    names = [group.name for group in plan.groups or ()]
    for each in names:
        if each.casefold() == name.casefold():
            return each
    raise InputError(f"{name!r} is not among the plan's groups: {_listed(names)}", field)


def of_group(results: Iterable[Result], name: str) -> list[Result]:
    """One group's results, with the checks that are for all."""
    return [result for result in results if result.group in (name, None)]


def unlisted(specimen: str, listed: Iterable[str]) -> InputError:
    """The refusal of a name that the plan does not list."""
    [near] = difflib.get_close_matches(specimen, listed, n=1, cutoff=0)
    message = f"{specimen!r} is not among the plan's specimens; did you mean {near!r}?"
    return InputError(message, "specimen")


def _listed(names: Iterable[str]) -> str:
    return " or ".join(map(repr, names))
