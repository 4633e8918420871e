"""A FHIR document's readings: whose each is, and at which age it was taken."""

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds.life.readings.columns import is_a_time
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.tables.table import SheetTable
from curtail.service.intake.tables.wide import Unstacked


def unstack(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Unstacked | None:
    """An Observation's component in a unit of time is the age of its other values."""
    if table.format != "fhir":
        return None
    names = ("specimen", "subject", "characteristic", "value", "unit", "date")
    specimen, subject, code, value, unit, date = map(table.require, names)
    # The rows of one Observation share its origin.
    timed = [(number, cells) for number, cells in table.rows if is_a_time(cells[unit], plan)]
    ages = {id(table.origins[number]): f"{cells[value]} {cells[unit]}" for number, cells in timed}
    read = {id(table.origins[n]) for n, cells in table.rows if not is_a_time(cells[unit], plan)}
    long, origins = [], dict(table.origins)
    for number, cells in rows:
        origin, cells = table.origins[number], list(cells)
        if is_a_time(cells[unit], plan) and id(origin) in read:
            continue
        age = ages.get(id(origin), "")
        if cells[specimen] == origin.get("id") and cells[subject]:
            cells[specimen] = cells[subject]  # it names no Specimen
        elif origin.get("id") == f"{cells[specimen]} {cells[code]}"[:300]:
            # With no id, a specimen and a code are the same for every round.
            origins[number] = origin | {"id": f"{origin['id']} {age or cells[date]}"}
        long.append((number, [*cells, *[age] * bool(ages)]))
    rearranged = table.rearranged([*table.header, *["age"] * bool(ages)], long)
    rearranged.origins = origins
    return Unstacked(rearranged, mapping, {})
