"""`curtail record`."""

import tempfile
from pathlib import Path

import click

from curtail.cli._running import opened_context
from curtail.core.wording import counted
from curtail.service import record
from curtail.service.storage.paging import MOST_ID


@click.command("record")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--campaign", type=click.IntRange(1, MOST_ID), help="Only the campaign with this id.")
def command(file: Path, campaign: int | None) -> None:
    """Write the whole record of every campaign to a new ZIP FILE."""
    if file.exists():
        raise click.ClickException(f"{file} exists already; choose a new name")
    try:
        with opened_context() as ctx, tempfile.TemporaryDirectory(dir=file.parent) as folder:
            partial = Path(folder, "record.zip")
            with partial.open("wb") as opened:
                count = record.write(ctx, opened, campaign)
            partial.replace(file)
    except OSError as error:
        raise click.ClickException(f"cannot write {file}: {error.strerror}") from None
    click.echo(f"Wrote the record of {counted(count, 'campaign')} to {file}.")
