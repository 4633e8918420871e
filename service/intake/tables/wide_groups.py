"""Columns side by side whose headers name the plan's groups."""

from collections import defaultdict

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row, squeezed
from curtail.service.intake.kinds.headings import Heading
from curtail.service.intake.mapping import Mapping, refuse
from curtail.service.intake.tables import units
from curtail.service.intake.tables.groups import GroupNames
from curtail.service.intake.tables.table import SheetTable
from curtail.service.intake.tables.wide import Unstacked, fresh_name


def by_group(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Unstacked | None:
    """The groups' columns under one another, if each group has the same ones."""
    if not (plan.groups and table.is_a_labs_own) or mapping.group or "group" in mapping.columns:
        return None
    names = GroupNames(plan, mapping)
    own: dict[str, dict[str, int]] = defaultdict(dict)
    headers: dict[str, str] = {}
    for at, header in enumerate(table.header):
        whole = names.of(header)
        if header not in mapping.ignore and (
            found := (whole, "") if whole else names.within(header)
        ):
            name = _what_it_holds(found[1])
            own[found[0]].setdefault(squeezed(name), at)
            headers.setdefault(squeezed(name), name)
    if len(own) < 2:
        return None
    if any(columns.keys() != headers.keys() for columns in own.values()):
        if len({Heading.of(name).name for name in headers.values()}) == 1:
            raise refuse("the groups' columns are in different units; give them all in one")
        return None
    wide = [at for columns in own.values() for at in columns.values()]
    kept = [at for at in range(len(table.header)) if at not in wide]
    group = fresh_name(table, "group")
    long = [
        (number, [*(cells[at] for at in kept), name, *part])
        for name, columns in own.items()
        for number, cells in rows
        if set(part := [cells[columns[each]] for each in headers]) - {"", "-"}
    ]
    table.note(f"The file has columns for {len(own)} groups side by side.")
    stacked = table.rearranged([*(table.header[at] for at in kept), group, *headers.values()], long)
    mapping = mapping.settled({"columns": {"group": group}})
    return Unstacked(stacked, mapping, {table.header[at]: "group" for at in wide})


def _what_it_holds(words: str) -> str:
    """A header without its group's name. If no more than a unit is left, it holds the results."""
    unit = words.strip("()[] ")
    if not unit or squeezed(unit) in ("group", "mix", "series"):
        return "result"
    return f"result ({unit})" if words[0] in "([" or units.is_known(unit) else words
