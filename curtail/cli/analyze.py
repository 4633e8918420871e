"""`curtail analyze`."""

import json
from collections.abc import Iterator
from functools import partial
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
from curtail.core.analysis import evaluate
from curtail.core.campaign.evaluation import Evaluation
from curtail.core.campaign.plan import Plan
from curtail.core.planning import findings
from curtail.core.wording import amount, as_bound, counted, number, percent, sidedness
from curtail.service.report import analyses, groups, render
from curtail.service.report.words import subject


@click.command("analyze")
@click.argument("plan_file", metavar="PLAN.json", type=FILE)
@click.argument("results_file", metavar="RESULTS", type=FILE)
@click.option("--json", "as_json", is_flag=True, help="Print the evaluation as JSON, and no more.")
@click.option("--mapping", metavar="FILE|JSON", help="How to read RESULTS, where it is unclear.")
@where_option
@click.option(
    "--report",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write the report, as one HTML file.",
)
@simulating()
def command(
    plan_file: Path,
    results_file: Path,
    as_json: bool,
    mapping: str | None,
    where: tuple[str, ...],
    report: Path | None,
) -> None:
    """Evaluate a file of results under a plan. Nothing is stored.

    RESULTS is CSV, TSV, xlsx, xls, ods, JSON or FHIR; - is the standard input.
    """
    plan, results, read = campaign_at(plan_file, results_file, mapping, where)
    evaluation = evaluate(plan, results)
    if as_json:
        click.echo(json.dumps(evaluation.to_dict(), indent=2))
    else:
        _show(plan, evaluation, read)
    if report is not None:
        try:
            report.write_text(render(plan, results, evaluation), encoding="utf-8")
        except OSError as error:
            raise click.ClickException(f"cannot write {report}: {error.strerror}") from None


def _show(plan: Plan, evaluation: Evaluation, read: str) -> None:
    out, decision = console(), evaluation.decision
    headline = f"Stop: {decision.verdict}" if decision.verdict else "Keep testing"
    out.print(f"{plan.name}\n" * bool(plan.name) + headline, style="bold")
    out.print(decision.reason, end="\n\n")
    out.print(f"Read {read}", end="\n\n", soft_wrap=True)
    grid = Table.grid(padding=(0, 2))
    for label, line in _figures(plan, evaluation):
        grid.add_row(label, line)
    out.print(grid)
    if evaluation.groups:
        out.print("", _table(groups.table(plan, evaluation)), sep="\n")
    for name, own in evaluation.decisions.items() if len(evaluation.decisions) > 1 else ():
        out.print(f"\n{name}: {own.reason}")
    for each in groups.samples(plan, evaluation):
        if each.evaluation.levels:
            levels = analyses.levels(each.plan, each.evaluation, each.of)
            out.print("", _table(levels), sep="\n")
        for name, figures in each.evaluation.methods.items():
            simple = {key: value for key, value in figures.items() if type(value) in (int, float)}
            listed = ", ".join(f"{key} {number(value)}" for key, value in simple.items())
            out.print(f"\n{name}{each.of}: {listed or 'no figures; --json says why'}")
    for warning in evaluation.warnings:
        out.print(f"\nWarning ({warning.code}): {warning.message}")


def _table(found: findings.Table) -> Table:
    table = Table(*found.columns, title=found.title, title_justify="left", box=None, pad_edge=False)
    for row in found.rows:
        table.add_row(*row)
    return table


def _figures(plan: Plan, evaluation: Evaluation) -> Iterator[tuple[str, str]]:
    progress, target, estimate = evaluation.progress, evaluation.target, evaluation.estimate
    tested = counted(progress.specimens, plan.test.noun)
    yield "Results", f"{tested}, {progress.observed:,} {plan.test.observed_as}"
    if count := evaluation.acceptance:
        yield "Count", f"{count.met:,} met, {count.missed:,} missed, {count.open:,} open"
        shown = f"{100 * count.reliability - 0.005:.2f}% reliability"
        yield "A pass shows", f"{shown}, with {percent(target.confidence)} confidence"
        return
    if len(evaluation.decisions) > 1:
        return
    figure = partial(plan.goal.figure, plan)
    yield subject(plan), "no estimate yet" if target.value is None else figure(target.value)
    bounds = [
        f"{words} {figure(bound)}"
        for words, bound in (("at least", target.lower), ("at most", target.upper))
        if bound is not None and as_bound(plan, bound) is not None
    ]
    yield (
        f"{percent(target.confidence)} bounds",
        f"{', '.join(bounds)} ({sidedness(target)})" if bounds else "none yet",
    )
    if estimate is not None:
        scale = ", of the logarithm" if plan.family.log else ""
        fitted = f"mu {number(estimate.mu)}, sigma {number(estimate.sigma)}{scale}"
        yield "Fit", f"{plan.distribution}: {fitted}"
    if evaluation.next.level is not None:
        yield "Next level", amount(plan, evaluation.next.level, 6)
