"""A Bruceton sheet as it is kept at the rig: an X or an O for each trial, on its level's line."""

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds.words import Words
from curtail.service.intake.mapping import Mapping, Role, refuse
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.numbers import roughly
from curtail.service.intake.tables.rulers import Tick, ruler
from curtail.service.intake.tables.table import SheetTable
from curtail.service.intake.tables.wide import Unstacked, fresh_name, unstacked


def unstack(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Unstacked | None:
    """The grid's trials, each in a row. Its levels may run down the side or along the top."""
    if not table.is_a_labs_own or mapping.columns.keys() & {"response", "responses"}:
        return None
    ticks = ruler(table.header)
    marks = {cell for at in ticks for cell in table.values(at)}
    if (
        len(ticks) < 3
        or not 0 < len(marks) <= 6
        or any(roughly(x) not in (None, 0, 1) for x in marks)
    ):
        return None
    # A dash fills the empty places, unless it is one of only two marks, or a plus's opposite.
    signed = marks >= {"+", "-"} and not marks & set("0oO")
    empty = ("", "-", ".") if len(marks - {"-", "."}) > 1 and not signed else ("", ".")
    cells = [(row, at) for at in ticks for row in rows if row[1][at] not in empty]
    if signed:
        mapping = Mapping(words={"-": "no-response"}).settled(mapping.to_dict())
    others = [Column(table, at, rows) for at in range(len(table.header)) if at not in ticks]
    others = [column for column in others if column.header != mapping.columns.get("group")]
    counted = _count_trials(ticks, table)
    table.note(
        f"The file was read as a grid, with a column for each {'trial' if counted else 'level'}."
    )
    outcome = fresh_name(table, "outcome")
    if not counted:
        return _levels_along_the_top(table, mapping, ticks, cells, others, outcome)
    roles: dict[Role, str] = {"response": outcome}
    group = table.find(name)[:1] if (name := mapping.columns.get("group")) else []
    ordered = len({(at, *(row[1][each] for each in group)) for row, at in cells}) == len(cells)
    if ordered:
        roles["sequence"] = fresh_name(table, "trial")
    else:
        _require_replicates(table, cells)
    long = [(row, [row[1][at], *[ticks[at].text] * ordered]) for row, at in cells]
    totals = _totals(others, ticks, rows, Words(plan.kind, mapping.words))
    levels = [column for column in others if column.at < min(ticks) and column.is_numeric]
    if len(levels) == 1 and "level" not in mapping.columns:
        roles["level"] = levels[0].header
    found = unstacked(table, mapping, [*ticks, *totals], long, roles, "trial")
    return found._replace(columns=found.columns | {table.header[at]: "total" for at in totals})


def _count_trials(ticks: dict[int, Tick], table: SheetTable) -> bool:
    """Whether the headers number the trials. Otherwise they are levels."""
    places = [tick.place for tick in ticks.values()]
    if any(tick.unit for tick in ticks.values()) or places != [
        places[0] + n for n in range(len(places))
    ]:
        return False
    side = Column(table, 0)
    return not (
        side.is_numbering and all(sum(bool(row[at]) for at in ticks) == 1 for _, row in table.rows)
    )


def _require_replicates(table: SheetTable, cells: list[tuple[Row, int]]) -> None:
    """Columns with several marks hold replicates, unless just one trial has been marked twice."""
    columns = [at for _, at in cells]
    twice = [at for at in dict.fromkeys(columns) if columns.count(at) > 1]
    if 2 * len(twice) < len(set(columns)):
        message = "is one trial of the grid, but has marks at two levels; keep the right one"
        raise refuse(message, column=table.header[twice[0]])


def _totals(
    others: list[Column], ticks: dict[int, Tick], rows: list[Row], words: Words
) -> list[int]:
    """The columns right of the grid that count its marks."""
    totals = []
    for column in others:
        meaning = words.meaning(column.header)
        if column.at > max(ticks) and column.wholes:
            totals.append(column.at)
        for (number, cells), total in zip(rows, column.wholes, strict=False):
            said = [words.meaning(cells[at]) for at in ticks if cells[at]]
            if (
                meaning in ("response", "no-response")
                and None not in said
                and said.count(meaning) != total
            ):
                message = f"says {total}, but the grid has {said.count(meaning)}; check the marks"
                raise refuse(message, number, column.header)
    return totals


def _levels_along_the_top(
    table: SheetTable,
    mapping: Mapping,
    ticks: dict[int, Tick],
    cells: list[tuple[Row, int]],
    others: list[Column],
    outcome: str,
) -> Unstacked:
    roles: dict[Role, str] = {"response": outcome, "level": fresh_name(table, "level")}
    cells = sorted(cells, key=lambda cell: cell[0][0])
    numbered = [column for column in others if column.is_numbering]
    if len({row[0] for row, _ in cells}) < len(cells):
        mapping = mapping.settled({"columns": {"sequence": None, "specimen": None}})
    elif numbered and "sequence" not in mapping.columns:
        roles["sequence"] = numbered[0].header
    long = [
        (row, [row[1][at], f"{ticks[at].text} {ticks[at].unit or ''}".strip()]) for row, at in cells
    ]
    return unstacked(table, mapping, list(ticks), long, roles, "trial")
