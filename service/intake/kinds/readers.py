"""What reads each kind's sheets, step by step."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.kinds.membership import of_group
from curtail.core.wording import counted
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import grids, measurement, portal, sensitivity
from curtail.service.intake.kinds.life import inspections
from curtail.service.intake.kinds.life import rows as life
from curtail.service.intake.kinds.life.audit import LifeAudit
from curtail.service.intake.kinds.life.layout import LifeLayout
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.reading import Given, Reading, group_given
from curtail.service.intake.tables.audit import Audit
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.rows import RowReader
from curtail.service.intake.tables.table import SheetTable
from curtail.service.intake.tables.wide import Unstacked


class Readers(NamedTuple):
    """The steps from a table to results, in their order.

    Attributes:
        unstack: Turns a wide sheet into a long one; gives `None` for any other.
        layout: Finds the columns that are known by the mapping or by name.
        audit: Judges all other columns by their cells.
        rows: Makes the reader of the rows.
        account: Says in a sentence what the results come to.
    """

    unstack: Callable[[SheetTable, list[Row], Plan, Mapping], Unstacked | None]
    layout: type[Layout]
    audit: type[Audit]
    rows: Callable[[Layout, list[Row]], RowReader]
    account: Callable[[Plan, list[Given], Iterable[Result]], str]


READERS = {
    "life": Readers(inspections.unstack, LifeLayout, LifeAudit, life.reader_of, life.account_of),
    "measurement": Readers(
        lambda *_: None,
        measurement.MeasurementLayout,
        measurement.MeasurementAudit,
        portal.reader_of,
        measurement.account_of,
    ),
    "sensitivity": Readers(
        grids.unstack,
        sensitivity.SensitivityLayout,
        sensitivity.SensitivityAudit,
        sensitivity.SensitivityRows,
        sensitivity.account_of,
    ),
}


def say_back(reading: Reading, ledger: Ledger) -> str:
    """What a file's results come to, in one sentence. The ledger must have taken them."""
    standing = [line.result for line in reading.lines if not line.result.get("void")]
    results = [result for result in standing if result.get("reading") is None]
    parts = [said.removesuffix(".") for said in _accounts(results, ledger)]
    if readings := len(standing) - len(results):
        parts.append(counted(readings, "reading"))
    if voids := len(reading.lines) - len(standing):
        parts.append(f"{counted(voids, 'result')} struck out")
    return f"{'; '.join(filter(None, parts)) or '0 results'}."


def _accounts(results: list[Given], ledger: Ledger) -> Iterator[str]:
    """A sentence for each group. A check for all of them counts in each."""
    plan, account = ledger.plan, READERS[ledger.plan.kind].account

    def in_force(group: str) -> Iterator[Result]:  # few accounts need them, and they may be many
        yield from of_group(ledger.in_force(), group)

    groups = [group_given(plan, result) for result in results]
    for name, part in plan.samples.items():
        own = [x for x, group in zip(results, groups, strict=True) if group in (name, None)]
        said = account(part, own, in_force(name))
        yield said.replace(": ", f" of {name}: ", 1) if name else said
