"""`curtail import`."""

import json
from pathlib import Path

import click
from rich import box
from rich.table import Table

from curtail.cli._files import FILE, about, console, narrowed, opened, where_option, written_mapping
from curtail.cli._running import opened_context
from curtail.core.errors import InputError
from curtail.service import campaigns
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import archive
from curtail.service.context import AppContext
from curtail.service.intake import imports, mappings
from curtail.service.intake.mapping import Mapping
from curtail.service.storage.paging import MOST_ID

_ACTOR = Actor("command-line", "curtail import")


@click.command("import")
@click.argument("path", metavar="FILE", type=FILE)
@click.option(
    "--campaign", type=click.IntRange(1, MOST_ID), metavar="ID", help="The campaign to import into."
)
@click.option("--reference", help="The same, by the campaign's reference.")
@click.option("--mapping", metavar="NAME|FILE|JSON", help="How to read FILE, where it is unclear.")
@where_option
@click.option("--save-mapping", metavar="NAME", help="Keep the mapping, if the file reads by it.")
@click.option("--reason", help="Let the file correct results on record, for this reason.")
@click.option("--dry-run", is_flag=True, help="Show how each row is read, and store no result.")
@click.option("--whole", is_flag=True, help="FILE is a campaign exported from an installation.")
@click.option("--json", "as_json", is_flag=True, help="Print the outcome as JSON.")
def command(
    path: Path,
    campaign: int | None,
    reference: str | None,
    mapping: str | None,
    where: tuple[str, ...],
    save_mapping: str | None,
    reason: str | None,
    dry_run: bool,
    whole: bool,
    as_json: bool,
) -> None:
    """Import a file of results into the installation's database, whole or not at all.

    With no campaign given, each row goes to the one whose reference it names.
    """
    if campaign and reference:
        raise click.UsageError("give --campaign or --reference, not both")
    if whole and any((campaign, reference, mapping, where, save_mapping, reason, dry_run)):
        raise click.UsageError("--whole makes a new campaign, and takes no option but --json")
    file = opened(path)
    with opened_context() as ctx:
        if whole:
            with about(path):
                made = archive.restore(ctx, archive.Archive.parse(file.json()), _ACTOR)
            click.echo(made.model_dump_json() if as_json else f"It is now campaign {made.id}.")
            return
        campaign = campaign if reference is None else _with_reference(ctx, reference)
        how = narrowed(_mapping(ctx, mapping), where)
        named = None
        if save_mapping is not None:
            named = mappings.NamedMapping.parse({"name": save_mapping, "mapping": how})
        with about(path):
            outcome = (
                imports.preview(ctx, file, how, campaign, reason)
                if dry_run
                else imports.take(ctx, file, how, _ACTOR, campaign, reason)
            )
        sound = isinstance(outcome, imports.Imported) or outcome.ready
        if named and sound:
            mappings.save(ctx, named, _ACTOR.name)
    if as_json:
        click.echo(json.dumps(outcome.model_dump(mode="json"), indent=2))
    elif isinstance(outcome, imports.Imported):
        console().print(*outcome.summary(), sep="\n", soft_wrap=True)
    else:
        _show_preview(outcome)
    if not sound:
        raise SystemExit(1)


def _mapping(ctx: AppContext, given: str | None) -> Mapping:
    in_a_file = given and not given.lstrip().startswith("{") and Path(given[:255]).is_file()
    return written_mapping(given) if in_a_file else mappings.resolve(ctx, given)


def _with_reference(ctx: AppContext, reference: str) -> int:
    for found in campaigns.listed(
        ctx, campaigns.CampaignSearch.parse({"reference": reference})
    ).items:
        return found.id
    raise InputError(f"no campaign has the reference {reference!r}", "--reference")


def _show_preview(preview: imports.Preview) -> None:
    out = console()
    if preview.columns:
        out.print(
            "Columns:", ", ".join(f"{name} as {role}" for name, role in preview.columns.items())
        )
    table = Table("Row", "Campaign", "Outcome", "Read as", box=box.SIMPLE_HEAD, show_edge=False)
    for row in preview.rows:
        read = row.why or (json.dumps(row.result, ensure_ascii=False) if row.result else "")
        table.add_row(str(row.row or ""), str(row.campaign or ""), row.outcome, read)
    if preview.rows:
        out.print(table)
        out.print("In all:", ", ".join(f"{n:,} {outcome}" for outcome, n in preview.counts.items()))
    if preview.read:
        out.print(f"Read {preview.read}", soft_wrap=True)
    for note in preview.notes:
        out.print(f"Note: {note}")
    for fault in (*(question.fault for question in preview.questions), *preview.faults):
        out.print(str(fault), soft_wrap=True)
    verdict = "would be taken" if preview.ready else "would be refused"
    out.print(f"The file {verdict}. No result was stored.", style="bold")
