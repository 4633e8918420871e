"""Which campaigns a file is for, and what it says for each of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from sqlalchemy import select

from curtail.core.campaign.plan import Plan
from curtail.core.errors import Fault, InputError
from curtail.core.kinds import KindName
from curtail.service.campaigns.capacity import require_room
from curtail.service.context import AppContext
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.formats.skimming import Screen
from curtail.service.intake.kinds.headings import REFERENCES, Heading
from curtail.service.intake.mapping import Mapping, ask, quoted, refuse
from curtail.service.intake.reading import Given, Reading
from curtail.service.intake.screening import require_within_limits, results_at_ends, screen_for
from curtail.service.intake.tables.reader import read_rows
from curtail.service.intake.tables.selection import filtered
from curtail.service.intake.tables.table import SheetTable
from curtail.service.storage.tables.campaigns import CampaignRow, campaign_row

MOST_CAMPAIGNS = 1000
"""Different references in one file."""


class _TooManyCampaignsError(InputError):
    """A file has more than `MOST_CAMPAIGNS` references."""


class Submission(Protocol):
    """Results from outside: a file, or what a LIMS answered."""

    @property
    def origin(self) -> dict[str, str]:
        """What each of its results keeps of where it came from."""

    def content(
        self, mapping: Mapping, kind: KindName | None, screen: Screen | None = None
    ) -> SheetTable | Reading:
        """Its table, or its results as they stand. A large file is first shown to the `screen`."""


@dataclass
class Routed:
    """A delivery's readings by campaign id. `whole` holds what concerns no one campaign."""

    whole: Reading
    table: SheetTable | None = None
    parts: dict[int, tuple[Plan, Reading]] = field(default_factory=dict)


def route(
    ctx: AppContext, submission: Submission, mapping: Mapping, campaign_id: int | None
) -> Routed:
    """Read a delivery for one campaign, or else for those that its references name."""
    plans: dict[int, Plan] = {}
    if campaign_id is not None:
        with ctx.reading() as session:
            plans[campaign_id] = plan = Plan.parse(campaign_row(session, campaign_id).plan)
        screen = screen_for(plan, mapping, partial(_require_room, ctx, campaign_id))
        content = submission.content(mapping, plan.kind, screen)
    else:
        screen = Screen(partial(_check_shares, ctx, mapping), draws=3 * MOST_CAMPAIGNS)
        content = submission.content(mapping, None, screen)
    routed = Routed(Reading(content.format))
    if isinstance(content, Reading):
        if campaign_id is None:
            raise InputError(
                "results in JSON name no campaign; say which one they are for", "campaign"
            )
        routed.parts[campaign_id] = plans[campaign_id], content
        return routed
    routed.table = table = content
    try:
        shares = {campaign: filtered(table, mapping) for campaign in plans}
        if campaign_id is None:
            shares = _shared_out(ctx, table, mapping, plans, routed.whole)
            if table.format == "fhir" and (kinds := {plan.kind for plan in plans.values()}):
                if len(kinds) > 1:
                    raise refuse(
                        "the Bundle is for campaigns of different kinds; send one for each"
                    )
                laid_out = submission.content(mapping, kinds.pop())  # each kind has its own columns
                assert isinstance(laid_out, SheetTable)
                routed.table = table = laid_out
                routed.whole = Reading(table.format)
                shares = _shared_out(ctx, table, mapping, plans, routed.whole)
    except InputError as error:
        routed.whole.object_to(error)
        return routed
    for campaign in sorted(shares):
        plan = plans[campaign]
        routed.parts[campaign] = plan, read_rows(table, shares[campaign], plan, mapping)
    return routed


def _check_shares(ctx: AppContext, mapping: Mapping, table: SheetTable) -> None:
    plans: dict[int, Plan] = {}
    try:
        shares = _shared_out(ctx, table, mapping, plans, Reading(table.format))
    except _TooManyCampaignsError:
        raise
    except InputError:
        return  # the whole file may settle it
    for campaign, rows in shares.items():
        require_within_limits(table, rows, plans[campaign], mapping)
    if shares:
        largest = max(shares, key=lambda campaign: len(shares[campaign]))
        _require_room(
            ctx, largest, results_at_ends(table, shares[largest], plans[largest], mapping)
        )


def _require_room(ctx: AppContext, campaign_id: int, results: list[Given]) -> None:
    with ctx.reading() as session:
        require_room(ctx, session, campaign_row(session, campaign_id), results)


def _shared_out(
    ctx: AppContext, table: SheetTable, mapping: Mapping, plans: dict[int, Plan], whole: Reading
) -> dict[int, list[Row]]:
    """The rows of each campaign. Its plan is added to `plans`."""
    at = _reference_column(table, mapping)
    header = table.header[at]
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in filtered(table, mapping):
        rows[row[1][at]].append(row)
    if len(rows) > MOST_CAMPAIGNS:
        message = f"names more than {MOST_CAMPAIGNS:,} campaigns; split the file"
        raise _TooManyCampaignsError.listing([Fault(message, column=header)])
    columns = select(CampaignRow.id, CampaignRow.reference, CampaignRow.plan)
    storable = [name for name in rows if name.isprintable()]
    with ctx.reading() as session:
        found = session.execute(columns.where(CampaignRow.reference.in_(storable))).all()
    plans |= {campaign: Plan.parse(plan) for campaign, _, plan in found}
    shares = {campaign: rows.pop(str(reference)) for campaign, reference, _ in found}
    for reference, left in rows.items():
        why = f"no campaign has the reference {quoted(reference)}"
        table.skipped |= {number: why for number, _ in left}
        if mapping.unrouted is None:
            question = (
                f"{why[0].upper()}{why[1:]}. Create it first, or say what becomes of its rows."
            )
            choices = [("pass over the rows of unknown campaigns", {"unrouted": "skip"})]
            whole.object_to(ask(question, choices, left[0][0], header))
    if rows and mapping.unrouted:
        whole.notes.append(f"References of no campaign were passed over: {len(rows):,}.")
    return shares


def _reference_column(table: SheetTable, mapping: Mapping) -> int:
    if name := mapping.columns.get("reference"):
        return table.require(name)
    for rank in REFERENCES:
        for at, header in enumerate(table.header):
            if Heading.of(header).name in rank:
                return at
    choices = [(header, {"columns": {"reference": header}}) for header in table.header]
    raise ask("No campaign was named. Which column holds each row's campaign reference?", choices)
