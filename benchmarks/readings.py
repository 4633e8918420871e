"""A tank that is logged hourly for a year: python -m benchmarks.readings [HOURS]

48 specimens, on SQLite, with the application and its jobs called in this process. Most of the log
is sent a week at a time. Early and late in the year, single rounds are sent and evaluated, and the
page is opened for each new revision. Times are processor times.
"""

import resource
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from curtail.cli._running import opened_context
from curtail.service.app import create_app
from curtail.service.campaigns import evaluations
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage.ledgers import LedgerCache
from curtail.workers.tasks.poll import poll

SPECIMENS, ROUNDS, WEEK = 48, 15, 168
TOKEN = "a-token-for-the-benchmark"


class Tank:
    """Lognormal lives, about half of which end within the year."""

    def __init__(self, ctx: AppContext, hours: int) -> None:
        self.ctx, self.hour, self.draw = ctx, 0, np.random.default_rng(1)
        self.lives = hours * self.draw.lognormal(0, 0.6, SPECIMENS)
        self.client = create_app(ctx).test_client()
        self.client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {TOKEN}"
        self.client.get(f"/sign-in?token={TOKEN}")
        plan = {
            "name": "Tank",
            "kind": "life",
            "unit": "hours",
            "distribution": "lognormal",
            "specimens": SPECIMENS,
            "criterion": {"below": -350, "unit": "mV", "hold": 24},
            "goal": {"type": "demonstrate", "at_least": hours},
        }
        self.id = self.client.post("/api/v1/campaigns", json=plan).get_json()["id"]
        evaluations.set_boundaries(ctx, self.id)

    def log(self, hours: int) -> None:
        """Send the next so many rounds in one request, and have them evaluated."""
        ages = np.arange(self.hour, self.hour + hours)[:, None]
        table = np.where(ages < self.lives, -120, -450) + self.draw.normal(
            0, 15, (hours, SPECIMENS)
        )
        readings = [
            {"specimen": f"B{index}", "age": self.hour + row, "reading": reading}
            for row, each in enumerate(table.round(1).tolist())
            for index, reading in enumerate(each)
        ]
        receipt = self.client.post(f"/api/v1/campaigns/{self.id}/results", json=readings)
        assert receipt.get_json()["accepted"] == len(readings)
        evaluations.refresh(self.ctx, self.id)
        self.hour += hours

    def append(self, file: Path) -> None:
        """Have a logger add the next round to its file, and the folder's worker take it."""
        row = [self.hour, *(np.where(self.hour < self.lives, -120, -450).tolist())]
        with file.open("a") as stream:
            print(*row, sep=",", file=stream)
        poll(self.ctx, 1)
        evaluations.refresh(self.ctx, self.id)
        self.hour += 1

    def page(self, path: str = "") -> None:
        assert self.client.get(f"/campaigns/{self.id}{path}").status_code == 200

    def measure(self) -> None:
        rounds, pages = [], []
        for _ in range(ROUNDS):
            rounds.append(milliseconds(lambda: self.log(1)))
            pages.append(milliseconds(self.page))
        found = self.client.get(f"/api/v1/campaigns/{self.id}").get_json()
        failed = found["evaluation"]["progress"]["observed"]
        medians = " | ".join(f"{statistics.median(times):.0f} ms" for times in (rounds, pages))
        print(f"| {self.hour * SPECIMENS:,} | {failed} | {medians} |", flush=True)


def milliseconds(work: Callable[[], None]) -> float:
    started = time.process_time()
    work()
    return 1000 * (time.process_time() - started)


def from_a_logger(tank: Tank, folder: Path) -> float:
    """The median time of a round that comes through a drop folder, on top of the year's log."""
    (drop := folder / "drop").mkdir()
    source = {"name": "Logger", "type": "folder", "path": str(drop), "campaign": tank.id}
    tank.client.post("/api/v1/sources", json=source)
    names = ",".join(f"B{index}" for index in range(SPECIMENS))
    (file := drop / "tank.csv").write_text(f"hours,{names}\n")
    times = [milliseconds(lambda: tank.append(file)) for _ in range(ROUNDS)]
    assert tank.client.get("/api/v1/sources/1").get_json()["accepted"] == ROUNDS * SPECIMENS
    return statistics.median(times)


def main(hours: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(data_dir=Path(folder), admin_token=TOKEN)
        with opened_context(settings) as ctx:
            tank = Tank(ctx, hours)
            print(
                "| Readings | Failed | A round, taken and evaluated | The page |\n|---|---|---|---|"
            )
            for until in (24 + ROUNDS, hours // 2, hours):
                while (left := until - ROUNDS - tank.hour) > 0:
                    tank.log(min(left, WEEK))
                tank.measure()
            print(f"\nThe bench: {milliseconds(lambda: tank.page('/bench')):.0f} ms")
            print(f"The report: {milliseconds(lambda: tank.page('/report')):.0f} ms")
            print(f"A round from a logger's file: {from_a_logger(tank, Path(folder)):.0f} ms")
            ctx.ledgers = LedgerCache()
            print(f"With nothing cached, the page: {milliseconds(tank.page):.0f} ms")
            print(f"and the first round: {milliseconds(lambda: tank.log(1)):.0f} ms")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 8760)
