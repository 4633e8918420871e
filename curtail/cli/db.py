"""`curtail db`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click
from rich.console import Console
from rich.progress import track
from sqlalchemy.exc import DBAPIError

from curtail.cli._running import opened_lab
from curtail.core.errors import InputError
from curtail.core.wording import counted
from curtail.service.campaigns import audit
from curtail.service.settings import Settings
from curtail.service.storage import copying, schema
from curtail.service.storage.database import Database
from curtail.service.storage.paging import MOST_ID


@click.group("db")
def command() -> None:
    """Upgrade, back up, restore, move or verify the database."""


@command.command()
def upgrade() -> None:
    """Bring the database up to this version's format."""
    with opened_lab() as ctx:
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
def verify(campaign: int | None) -> None:
    """Recompute every stored decision, and fail if one differs."""
    console, differing = Console(stderr=True), 0
    with opened_lab() as ctx:
        ids = audit.stored(ctx, campaign)
        quiet = not console.is_terminal
        for each in track(ids, "Recomputing", console=console, transient=True, disable=quiet):
            found = audit.recompute(ctx, each)
            if found.differences:
                differing += 1
                click.echo(
                    f"Campaign {found.campaign}, revision {found.revision} "
                    f"(by version {found.version}): {'; '.join(found.differences)}."
                )
    click.echo(f"Recomputed {counted(len(ids), 'evaluation')}; {differing or 'none'} differed.")
    if differing:
        raise SystemExit(1)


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
