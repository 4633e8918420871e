"""`curtail validate`."""

import os
import platform
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, as_completed
from datetime import UTC, datetime
from itertools import chain
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import click
import numpy as np
import scipy
from rich.console import Console
from rich.progress import track

from curtail.core.arrays import Floats
from curtail.core.version import VERSION
from curtail.validation import model_checks
from curtail.validation.campaigns import outcomes
from curtail.validation.cell import Cell
from curtail.validation.examples import examples
from curtail.validation.forecasts import SETTINGS, agreement, forecast_outcomes
from curtail.validation.grid import sections
from curtail.validation.page import Validation
from curtail.validation.rates import Rates

_RUNS = {True: 250, False: 2_000}  # campaigns in a cell of the quick form, and of the full one
_PART = 500


@click.command("validate")
@click.option(
    "--quick/--full",
    default=True,
    help="On two cores, the quick form (the default) takes a few minutes; the full one, about 45.",
)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    default="curtail-validation.md",
    show_default=True,
    help="The page to write.",
)
def command(quick: bool, output: Path) -> None:
    """Check this installation against reference values and simulated campaigns.

    Writes one page, and exits with 1 on a miss.
    """
    if not output.parent.is_dir():
        raise click.BadParameter(f"there is no folder {output.parent}", param_hint="--output")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # there is a process for each core
    pool = ProcessPoolExecutor(mp_context=get_context("spawn"))
    try:
        validation = _measured(pool, quick)
    finally:
        pool.shutdown(cancel_futures=True)
    output.write_text(validation.page(_provenance(quick)), encoding="utf-8")
    if faults := validation.faults():
        raise click.ClickException(f"the validation missed ({output}):\n" + "\n".join(faults))
    click.echo(f"Passed. The page is {output}")


def _measured(pool: Executor, quick: bool) -> Validation:
    forecasts = {
        setting: [
            pool.submit(forecast_outcomes, setting, min(_PART, runs - first), first + 1)
            for first in range(0, runs, _PART)
        ]
        for setting, runs in (
            [(SETTINGS[0], 200)] if quick else ((x, x.campaigns) for x in SETTINGS)
        )
    }
    checks, published = pool.submit(model_checks.rates, _RUNS[quick] // 4), pool.submit(examples)
    grid = {
        title: [
            (cell, list(_parts(pool, cell, quick))) for cell in cells if cell.quick or not quick
        ]
        for title, cells in sections().items()
    }
    parts = [part for section in grid.values() for _, each in section for part in each]
    everything: list[Future[Any]] = [*chain(*forecasts.values()), checks, published, *parts]
    console = Console(stderr=True)
    for done in track(as_completed(everything), "Validating", len(everything), console=console):
        done.result()
    return Validation(
        published.result(),
        {
            title: [Rates(cell, np.vstack([p.result() for p in each])) for cell, each in section]
            for title, section in grid.items()
        },
        checks.result(),
        {k: agreement(np.hstack([p.result() for p in each])) for k, each in forecasts.items()},
    )


def _parts(pool: Executor, cell: Cell, quick: bool) -> Iterator[Future[Floats]]:
    runs = round(_RUNS[quick] * cell.effort)
    for first in range(0, runs, _PART):
        yield pool.submit(outcomes, cell, first, min(_PART, runs - first))


def _provenance(quick: bool) -> str:
    return (
        f"Written by `curtail validate --{'quick' if quick else 'full'}` on "
        f"{datetime.now(UTC):%Y-%m-%d}, with Curtail {VERSION}, "
        f"Python {platform.python_version()}, NumPy {np.__version__} and "
        f"SciPy {scipy.__version__}, on {platform.system()} {platform.machine()}."
    )
