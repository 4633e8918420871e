"""How long a file takes to import into a SQLite database, and in how much memory.

Each file is sent to the results route in a fresh process, whose peak includes the program itself.
"""

import multiprocessing
import random
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from curtail.service.app import create_app
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage.schema import upgrade

TOKEN = "a-token-for-the-benchmark-alone"
PLAN = {"name": "Lead", "kind": "measurement", "unit": "mg/L", "distribution": "lognormal"}


def table(rows: int) -> list[list[object]]:
    """A LIMS's export: named samples, their dates, and a fifth of them non-detects."""
    chance = random.Random(1)
    lines: list[list[object]] = [["Sample ID", "Date", "Analyte", "Result", "Unit", "Qualifier"]]
    for number in range(rows):
        day, value = f"2026-{number * 12 // rows + 1:02}-15", round(chance.lognormvariate(0, 1), 3)
        lines.append([f"W-{number}", day, "Lead", max(value, 0.43), "mg/L", "U" * (value < 0.43)])
    return lines


def write(path: Path, rows: int) -> None:
    """Save such a table in the format of the path's suffix."""
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in table(rows)))
        return
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for line in table(rows):
        sheet.append(line)
    book.save(path)


def measure(path: Path, database: Path, counted: str, rows: int) -> tuple[float, float, float]:
    """The seconds on the clock, the seconds of CPU and the peak megabytes of one import."""
    ctx = AppContext.open(Settings(database_url=f"sqlite:///{database}", admin_token=TOKEN))
    upgrade(ctx.database)
    client = create_app(ctx).test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {TOKEN}"
    client.post("/api/v1/campaigns", json=PLAN)
    data, started, before = path.read_bytes(), time.perf_counter(), time.process_time()
    receipt = client.post("/api/v1/campaigns/1/results", data=data).get_json()
    seconds, cpu = time.perf_counter() - started, time.process_time() - before
    assert receipt[counted] == rows, receipt
    own, child = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return (
        seconds,
        cpu + child.ru_utime + child.ru_stime,
        max(own.ru_maxrss, child.ru_maxrss) / 1024,
    )


def main() -> None:
    print("| What | Measured | Target |\n|---|---|---|")
    context, times = multiprocessing.get_context("spawn"), []
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        for what, rows, suffix, counted in (
            ("CSV", 10_000, ".csv", "accepted"),
            ("CSV", 100_000, ".csv", "accepted"),
            ("the same CSV again", 100_000, ".csv", "duplicates"),
            ("xlsx", 100_000, ".xlsx", "accepted"),
        ):
            path = Path(folder, f"{rows}{suffix}")
            pool.submit(write, path, rows).result()
            database = path.with_name(f"{path.name}.db")
            seconds, cpu, peak = pool.submit(measure, path, database, counted, rows).result()
            times.append(cpu)
            target = "under 10 s and 500 MB" if rows == 100_000 else ""
            figures = f"{seconds:.1f} s ({cpu:.1f} s of CPU), {peak:.0f} MB"
            print(f"| {rows:,} rows, {what} | {figures} | {target} |", flush=True)
    print(f"| CPU for 100,000 rows over that for 10,000 | {times[1] / times[0]:.1f} | about 10 |")


if __name__ == "__main__":
    main()
