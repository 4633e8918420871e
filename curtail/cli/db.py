"""`curtail db`."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

import click
from rich.console import Console
from rich.progress import track
from sqlalchemy.exc import DBAPIError

from curtail.cli._running import opened_context
from curtail.core.errors import InputError
from curtail.core.wording import counted
from curtail.service.campaigns import audit
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage import chain, copying, rekeying, schema
from curtail.service.storage.database import Database
from curtail.service.storage.paging import MOST_ID

_MOST_NAMED = 100  # rows of one campaign


@click.group("db")
def command() -> None:
    """Upgrade, back up, restore, move, verify or rekey the database."""


@command.command()
def upgrade() -> None:
    """Bring the database up to this version's format."""
    with opened_context(keyed=Settings().secret_key is not None) as ctx:
        click.echo(f"The database at {ctx.database} is up to date (format {schema.head()}).")


@command.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write the whole database to a new FILE. The service can keep running."""
    if not file.parent.is_dir():
        raise click.ClickException(f"there is no folder {file.parent}")
    with _opened(Settings().database) as source:
        tally = copying.back_up(source, file)
    click.echo(f"Backed up {_contents(tally)} from {source} to {file}.")


@command.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def restore(file: Path) -> None:
    """Fill a new, empty database from a backup FILE."""
    with _opened(Settings().database) as target:
        tally = copying.restore(file, target)
    click.echo(f"Restored {_contents(tally)} to {target}.")


@command.command()
@click.argument("url")
def move(url: str) -> None:
    """Copy the database into the new, empty one at URL. Stop the service first."""
    with _opened(Settings().database) as source, _opened(url, "URL") as target:
        tally = copying.copy(source, target)
        schema.upgrade(target)
    click.echo(f"Copied {_contents(tally)} to {target}; {source} is as it was.")
    click.echo("Set CURTAIL_DATABASE_URL to the new database, and start the service.")


@command.command()
@click.option("--campaign", type=click.IntRange(1, MOST_ID), help="Only the campaign with this id.")
@click.option("--hash", "printed", help="A hash from a report, which the record must still have.")
def verify(campaign: int | None, printed: str | None) -> None:
    """Name every row that was altered, removed or put in, and recompute every stored decision."""
    if printed is not None:
        printed = "".join(printed.lower().split())
        if not re.fullmatch("[0-9a-f]{64}", printed):
            raise InputError("must be all 64 characters of the report's hash", "--hash")
    console = Console(stderr=True)
    with opened_context() as ctx:
        faults = _recompute(ctx, campaign, console) + _follow_chains(ctx, campaign, console)
        if printed:
            with ctx.reading() as session:
                holder = audit.has_hash(session, printed, campaign)
            if holder is None:
                click.echo("That hash is not on record: the record was rewritten, or cut short.")
                raise SystemExit(1)
            if not faults:
                click.echo(f"That hash is in the unbroken record of campaign {holder}.")
    if faults:
        raise SystemExit(1)


@command.command()
@click.option("--forget", is_flag=True, help="Drop the credentials that neither key can open.")
def rekey(forget: bool) -> None:
    """Encrypt the stored credentials with CURTAIL_SECRET_KEY.

    Give the key that they have now, if any, as CURTAIL_OLD_SECRET_KEY.
    """
    with opened_context() as ctx:
        outcome = rekeying.rekey(ctx.database, ctx.now(), forget)
    state = "encrypted with CURTAIL_SECRET_KEY" if ctx.settings.secret_key else "not encrypted"
    click.echo(f"Rewrote {counted(outcome.rewritten, 'credential')}. All are now {state}.")
    for table, id in sorted(outcome.forgotten):
        click.echo(f"Set up again: row {id} of the {table.replace('_', ' ')}.")


def _recompute(ctx: AppContext, campaign: int | None, console: Console) -> int:
    ids, differing, quiet = audit.stored(ctx, campaign), 0, not console.is_terminal
    for each in track(ids, "Recomputing", console=console, transient=True, disable=quiet):
        found = audit.recompute(ctx, each)
        if found.differences:
            differing += 1
            click.echo(
                f"Campaign {found.campaign}, revision {found.revision} "
                f"(by version {found.version}): {'; '.join(found.differences)}."
            )
    click.echo(f"Recomputed {counted(len(ids), 'evaluation')}; {differing or 'none'} differed.")
    return differing


def _follow_chains(ctx: AppContext, campaign: int | None, console: Console) -> int:
    with ctx.reading() as session:
        ids = [campaign] if campaign else chain.campaigns_on_record(session)
    broken = 0
    for each in ids:
        with ctx.reading() as session:
            findings = audit.tampering(session, each)
            named, more = list(islice(findings, _MOST_NAMED)), sum(1 for _ in findings)
        for finding in [*named, f"and {more:,} more"] if more else named:
            click.echo(f"Campaign {each}: {finding}.")
        broken += bool(named)
    # Scripts compare the output of a sound database, so only a person is told that all is well.
    if broken or console.is_terminal:
        chains = counted(len(ids), "chain")
        click.echo(f"Followed {chains} of hashes; {broken or 'none'} showed tampering.")
    return broken


@contextmanager
def _opened(url: str, name: str = "CURTAIL_DATABASE_URL") -> Iterator[Database]:
    """A database as it is, not migrated. A failure ends the command with a plain message."""
    try:
        try:
            database = Database(url)
        except InputError as error:
            raise InputError(error.faults[0].message, name) from None
        with closing(database):
            yield database
    except (DBAPIError, OSError) as error:
        cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        raise click.ClickException(f"nothing was copied: {cause}") from None


def _contents(tally: copying.Tally) -> str:
    return f"{counted(tally['campaigns'], 'campaign')} and {counted(tally['results'], 'result')}"
