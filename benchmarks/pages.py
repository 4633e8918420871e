"""How long the server takes over a page: python -m benchmarks.pages

The application is called in this process, on SQLite, after one request that loads its templates
and matplotlib. The plots are drawn afresh for every request, as they are for a new revision.
"""

import random
import statistics
import tempfile
import time
from pathlib import Path

from flask.testing import FlaskClient
from sqlalchemy import insert, select

from curtail.cli._running import opened_context
from curtail.core.campaign.plan import Plan
from curtail.service import campaigns
from curtail.service.accounts.actors import SYSTEM
from curtail.service.app import create_app
from curtail.service.campaigns import results
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage.tables.campaigns import CampaignRow, EvaluationRow
from curtail.workers.pool import run_due

RESULTS, CAMPAIGNS, LOADS = 50, 10_000, 7
TOKEN = "a-token-for-the-benchmark"
PASS_OR_FAIL = {"type": "demonstrate", "at_least": 46}
PLANS = {
    "life": {"kind": "life", "goal": PASS_OR_FAIL},
    "life, fixed end": {"kind": "life", "distribution": "weibull"},
    "measurement": {"kind": "measurement", "goal": PASS_OR_FAIL},
    "measurement, fixed end": {"kind": "measurement"},
    "Bruceton": {
        "kind": "sensitivity",
        "goal": PASS_OR_FAIL,
        "design": {"type": "bruceton", "start": 46, "step": 10},
    },
    "Bruceton, fixed end": {
        "kind": "sensitivity",
        "design": {"type": "bruceton", "start": 46, "step": 10},
    },
}


def campaign(ctx: AppContext, name: str) -> int:
    plan = Plan.parse(PLANS[name] | {"name": name, "specimens": RESULTS})
    made, draw, level = campaigns.create(ctx, plan, SYSTEM).id, random.Random(1), 46
    for number in range(RESULTS):
        value = round(draw.gauss(50, 10), 2)
        result = {"value": "<38" if value < 38 and plan.kind == "measurement" else value}
        if plan.design:
            result = {"level": level, "response": level >= value}
        level = results.submit(ctx, made, [result | {"specimen": number}], SYSTEM).next.level
    run_due(ctx)
    return made


def multiply(ctx: AppContext) -> None:
    """Copy the campaigns with their evaluations, spread over the overview's four lists."""
    with ctx.writing() as session:
        rows = session.execute(select(CampaignRow.__table__).order_by("id")).mappings().all()
        evaluated = session.execute(select(EvaluationRow.__table__)).mappings().all()
        ids = range(len(rows) + 1, CAMPAIGNS + 1)
        states = ("running", "running", "decided", "closed")
        copies = [
            {**rows[n % len(rows)], "id": n, "name": f"Lot {n}", "state": states[n % 4]}
            | {"check_due_at": None if n % 4 else ctx.now()}
            for n in ids
        ]
        session.execute(insert(CampaignRow), copies)
        copies = [{**evaluated[n % len(rows)], "id": n, "campaign_id": n} for n in ids]
        session.execute(insert(EvaluationRow), copies)


def row(client: FlaskClient, what: str, address: str, target: int) -> None:
    wall, processor = [], []
    for _ in range(1 + LOADS):
        client.application.extensions["curtail.plots"].cache_clear()
        started = time.perf_counter(), time.process_time()
        assert client.get(address).status_code == 200
        wall.append(time.perf_counter() - started[0])
        processor.append(time.process_time() - started[1])
    measured = [1000 * statistics.median(times[1:]) for times in (wall, processor)]
    print(f"| {what} | {measured[0]:.0f} ms | {measured[1]:.0f} ms | {target} ms |", flush=True)


def main() -> None:
    print(f"| Page | Median of {LOADS} | Processor time | Target |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        database = f"sqlite:///{Path(folder) / 'curtail.db'}"
        with opened_context(Settings(database_url=database, admin_token=TOKEN)) as ctx:
            client = create_app(ctx).test_client()
            client.get(f"/sign-in?token={TOKEN}")
            for name in PLANS:
                address = f"/campaigns/{campaign(ctx, name)}"
                row(client, f"Campaign of {RESULTS} results: {name}", address, 500)
            multiply(ctx)
            row(client, f"Overview of {CAMPAIGNS:,} campaigns", "/", 300)
            row(client, "The same, searched", "/?q=lot+99", 300)


if __name__ == "__main__":
    main()
