"""`curtail study`."""

import json
from pathlib import Path

import click
from rich import box
from rich.table import Table

from curtail.cli._files import FILE, about, console, opened
from curtail.cli._simulating import simulating
from curtail.core.planning import parse_study, study
from curtail.core.planning.findings import Findings


@click.command("study")
@click.argument("path", metavar="STUDY.json", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
def command(path: Path, as_json: bool) -> None:
    """Plan a test: rehearse it, or find how many specimens it takes."""
    with simulating() as bar:
        with about(path):
            spec = parse_study(opened(path).json())
        task = bar.add_task("Working", total=1)
        with bar:
            findings = study(
                spec, progress=lambda share: bar.update(task, completed=share, refresh=True)
            )
    if as_json:
        click.echo(json.dumps(findings.to_dict(), indent=2))
    else:
        _show(findings)


def _show(findings: Findings) -> None:
    out = console()
    out.print(findings.summary)
    for table in findings.tables:
        grid = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for place, heading in enumerate(table.columns):
            grid.add_column(heading, justify="right" if place else "left", overflow="fold")
        for row in table.rows:
            grid.add_row(*row)
        out.print(f"\n{table.title}", style="bold")
        out.print(grid)
    for note in findings.notes:
        out.print(f"\n{note}")
    if plan := findings.to_dict().get("plan"):
        out.print("\nThe plan", style="bold")
        out.print(json.dumps(plan), soft_wrap=True)
