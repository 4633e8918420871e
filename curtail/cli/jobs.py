"""`curtail jobs`."""

import click
from rich.console import Console
from rich.table import Table

from curtail.cli._running import opened_context
from curtail.core.wording import counted
from curtail.service import jobs


@click.command("jobs")
@click.option("--retry", is_flag=True, help="Try them all again now.")
def command(retry: bool) -> None:
    """List the background jobs that are failing. The workers' log says why."""
    with opened_context() as ctx:
        if retry:
            click.echo(f"{counted(jobs.retry(ctx), 'job')} will be tried again.")
            return
        failing = jobs.failing(ctx)
    table = Table("Job", "Attempts", "Error", "Next try", box=None)
    for job in failing:
        when = f"{job.next_try:%Y-%m-%d %H:%M:%S} UTC" if job.next_try else "set aside"
        table.add_row(f"{job.kind} {job.subject}", str(job.attempts), job.error, when)
    Console().print(table if failing else "No job is failing.")
