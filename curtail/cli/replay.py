"""`curtail replay`."""

import json
from pathlib import Path

import click
from rich.table import Table

from curtail.cli._files import (
    FILE,
    campaign_at,
    console,
    where_option,
)
from curtail.cli._simulating import simulating
from curtail.core.analysis import trace
from curtail.core.replay import Replay, replay
from curtail.core.wording import number
from curtail.service.report import words

_ROWS = 12


@click.command("replay")
@click.argument("plan_file", metavar="PLAN.json", type=FILE)
@click.argument("results_file", metavar="RESULTS", type=FILE)
@click.option("--in-order", is_flag=True, help="The rows stand in the order of testing.")
@click.option("--json", "as_json", is_flag=True, help="Print the replay as JSON, and no more.")
@click.option("--mapping", metavar="FILE|JSON", help="How to read RESULTS, where it is unclear.")
@where_option
@simulating()
def command(
    plan_file: Path,
    results_file: Path,
    in_order: bool,
    as_json: bool,
    mapping: str | None,
    where: tuple[str, ...],
) -> None:
    """See when a finished test could have stopped. Nothing is stored.

    Measurements and trials need their order of testing: a trial-number or date column, or else
    --in-order. Never give that for a file that has been sorted.
    """
    plan, results, read = campaign_at(plan_file, results_file, mapping, where)
    click.echo(f"Read {read}", err=True)
    found = replay(plan, results, in_order)
    if as_json:
        looks = [look.to_dict() for look in trace(plan, found.results)]
        figures = {name: getattr(found, name) for name in ("length", "saved", "unordered")}
        document = figures | {"looks": looks, "evaluation": found.evaluation.to_dict()}
        click.echo(json.dumps(document, indent=2))
    else:
        _show(found)


def _show(found: Replay) -> None:
    out, evaluation = console(), found.evaluation
    out.print(found.summary, style="bold")
    if found.unordered:
        out.print("If the rows stand in the order of testing, add --in-order.")
    out.print(evaluation.decision.reason, end="\n\n")
    if len(evaluation.decisions) <= 1:
        out.print(_looks(found))
    else:
        for name, own in evaluation.decisions.items():
            out.print(f"{name}: {own.reason}")
    for warning in evaluation.warnings:
        out.print(f"\nWarning ({warning.code}): {warning.message}")


def _looks(found: Replay) -> Table:
    """A few of the looks, evenly spread, with the one at which the test could stop."""
    plan, evaluation, decision = found.plan, found.evaluation, found.evaluation.decision
    looks = list({look.at: look for look in trace(plan, found.results)}.values())
    rows = {
        look.at: (look.value, look.lower, look.upper, "")
        for look in looks[:: -(len(looks) // _ROWS + 1)]
    }
    if decision.at is not None:
        value = next((look.value for look in looks if look.at == decision.at), None)
        rows[decision.at] = value, decision.lower, decision.upper, f"<- stop: {decision.verdict}"
    name = words.subject(plan, unit=True)
    table = Table(plan.test.looks_name, name, "Bounds", "", box=None, pad_edge=False)
    for at, (value, lower, upper, mark) in sorted(rows.items()):
        estimate = "-" if value is None else words.estimated(evaluation, value)
        table.add_row(number(at), estimate, words.bounds(plan, lower, upper) or "-", mark)
    return table
