"""What reads each kind's sheets, step by step."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.kinds.membership import of_group
from curtail.core.wording import counted
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import grids, measurement, portal, sensitivity
from curtail.service.intake.kinds.life import inspections
from curtail.service.intake.kinds.life import rows as life
from curtail.service.intake.kinds.life.audit import LifeAudit
from curtail.service.intake.kinds.life.layout import LifeLayout
from curtail.service.intake.kinds.life.readings import lims
from curtail.service.intake.kinds.life.readings.layout import ReadingsAudit, ReadingsLayout
from curtail.service.intake.kinds.life.readings.rows import ReadingRows
from curtail.service.intake.kinds.life.readings.shapes import Survey
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.reading import Given, Reading, group_given
from curtail.service.intake.tables.audit import Audit
from curtail.service.intake.tables.groups import with_groups
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.rows import RowReader
from curtail.service.intake.tables.table import SheetTable
from curtail.service.intake.tables.wide import Unstacked
from curtail.service.intake.tables.wide_groups import by_group
from curtail.service.intake.tables.wide_values import stacked


class Readers(NamedTuple):
    """The steps from a table to results, in their order.

    Attributes:
        unstack: Each turns one kind of wide sheet into a long one; it gives `None` for any other.
        layout: Finds the columns that are known by the mapping or by name.
        audit: Judges all other columns by their cells.
        rows: Makes the reader of the rows.
        account: Says in a sentence what the results come to.
    """

    unstack: tuple[Callable[[SheetTable, list[Row], Plan, Mapping], Unstacked | None], ...]
    layout: Callable[[SheetTable, Plan, Mapping], Layout]
    audit: type[Audit]
    rows: Callable[[Layout, list[Row]], RowReader]
    account: Callable[[Plan, list[Given], Iterable[Result]], str]


READERS = {
    "life": Readers(
        (by_group, stacked, inspections.unstack),
        LifeLayout,
        LifeAudit,
        life.reader_of,
        life.account_of,
    ),
    "measurement": Readers(
        (by_group, stacked),
        measurement.MeasurementLayout,
        measurement.MeasurementAudit,
        portal.reader_of,
        measurement.account_of,
    ),
    "sensitivity": Readers(
        (by_group, stacked, grids.unstack),
        sensitivity.SensitivityLayout,
        sensitivity.SensitivityAudit,
        sensitivity.SensitivityRows,
        sensitivity.account_of,
    ),
}


def readers_of(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Readers:
    """The steps for this table: its kind's, unless it holds readings."""
    shape = Survey(table, rows, plan, mapping).shape() if plan.criterion else None
    if shape is None:
        return READERS[plan.kind]
    layout = partial(ReadingsLayout, shape)
    return Readers((lims.unstack,), layout, ReadingsAudit, ReadingRows, life.account_of)


def holds_readings(table: SheetTable, plan: Plan, mapping: Mapping) -> bool:
    """Whether a table is one of readings, or may be once a question is answered."""
    try:
        mapping = with_groups(table, table.rows, plan, mapping)
        return readers_of(table, table.rows, plan, mapping) is not READERS[plan.kind]
    except InputError:
        return plan.criterion is not None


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

    for name, part in plan.samples.items():
        own = [x for x in results if group_given(plan, x) in (name, None)] if name else results
        said = account(part, own, in_force(name))
        yield said.replace(": ", f" of {name}: ", 1) if name else said
