"""`curtail study`."""

import json
from typing import BinaryIO

import click
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from curtail.core.errors import InputError
from curtail.core.studies import parse_study, study
from curtail.core.studies.findings import Findings


@click.command("study")
@click.argument("file", metavar="STUDY.json", type=click.File("rb"))
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
def command(file: BinaryIO, as_json: bool) -> None:
    """Plan a test: rehearse it, or find how many specimens it takes."""
    try:
        spec = parse_study(json.loads(file.read()))
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{file.name} is not valid JSON: {error}") from None
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Working", total=1)
        findings = study(spec, progress=lambda share: bar.update(task, completed=share))
    if as_json:
        click.echo(json.dumps(findings.to_dict(), indent=2))
    else:
        _show(findings)


def _show(findings: Findings) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(findings.summary)
    for table in findings.tables:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for place, heading in enumerate(table.columns):
            grid.add_column(heading, justify="right" if place else "left", overflow="fold")
        for row in table.rows:
            grid.add_row(*row)
        console.print(f"\n{table.title}", style="bold")
        console.print(grid)
    for note in findings.notes:
        console.print(f"\n{note}")
    if plan := findings.to_dict().get("plan"):
        console.print("\nThe plan", style="bold")
        console.print(json.dumps(plan, ensure_ascii=False), soft_wrap=True)
