"""What the commands that read files share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import click
from rich.console import Console

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.intake.files import File, read_results
from curtail.service.intake.formats import text
from curtail.service.intake.mapping import Mapping

FILE = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)

where_option = click.option(
    "--where",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Read only the rows with this value. Repeat it for more columns or values.",
)


def opened(path: Path) -> File:
    """A file's bytes; `-` is the standard input."""
    if str(path) == "-":
        return File.of(sys.stdin.buffer, "standard input")
    try:
        with path.open("rb") as stream:
            return File.of(stream, path.name)
    except OSError as error:
        raise click.FileError(str(path), error.strerror) from None


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Say which file a refusal is about."""
    try:
        yield
    except InputError as error:
        faults = [replace(f, field=None) if f.row or f.column else f for f in error.faults]
        lines = "".join(f"\n  {fault}" for fault in faults)
        raise click.ClickException(
            f"{click.format_filename(path)} cannot be taken:{lines}"
        ) from None


def campaign_at(
    plan_file: Path, results_file: Path, mapping: str | None, where: tuple[str, ...]
) -> tuple[Plan, list[Result], str]:
    """A plan, its results in force, and those in a sentence. Notes go to the standard error."""
    with about(plan_file):
        plan = Plan.parse(opened(plan_file).json())
        plan.require_feasible()
    how = narrowed(written_mapping(mapping), where)
    with about(results_file):
        results, notes = read_results(plan, opened(results_file), how)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
    return plan, results, notes.read


def written_mapping(given: str | None) -> Mapping:
    """A mapping that is written out as JSON, or kept in a file."""
    if given is None or given.lstrip().startswith("{"):
        return Mapping.parse(text.parsed(given or "{}"), "mapping")
    with about(Path(given)):
        return Mapping.parse(opened(Path(given)).json())


def narrowed(mapping: Mapping, where: tuple[str, ...]) -> Mapping:
    """The mapping with the filters of `--where`."""
    wanted: dict[str, list[str]] = {}
    for condition in where:
        column, equals, value = condition.partition("=")
        if not (column and equals):
            raise click.BadParameter("write it like series=5-sack-moist", param_hint="--where")
        wanted.setdefault(column, []).append(value)
    return mapping.settled({"where": wanted})


def console(stderr: bool = False) -> Console:
    """A console that prints a lab's text as it is, whatever the terminal's encoding."""
    stream = sys.stderr if stderr else sys.stdout
    if reconfigure := getattr(stream, "reconfigure", None):
        reconfigure(errors="replace")
    return Console(markup=False, highlight=False, emoji=False, stderr=stderr)
