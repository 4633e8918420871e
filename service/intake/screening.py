"""Refusing a large file for what a few of its rows show, before the others are read."""

from collections.abc import Callable

from curtail.core.campaign.plan import Plan
from curtail.core.documents import LONGEST_NAME
from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.formats.skimming import LAST, Screen
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.reading import Given, ResultLine
from curtail.service.intake.tables.reader import read_rows
from curtail.service.intake.tables.rows import TEXTS
from curtail.service.intake.tables.selection import filtered
from curtail.service.intake.tables.shapes import lone_text
from curtail.service.intake.tables.table import SheetTable
from curtail.service.limits.texts import require_short_texts

_FIRST = 20  # rows, which show how the others are to be read

RoomCheck = Callable[[list[Given]], None]
"""Refuses results that their campaign has no room for."""


def screen_for(plan: Plan, mapping: Mapping, require_room: RoomCheck | None = None) -> Screen:
    """The screen of a file whose rows are all for one plan."""

    def check(table: SheetTable) -> None:
        try:
            rows = filtered(table, mapping)
        except InputError:
            return  # the whole file may settle it
        require_within_limits(table, rows, plan, mapping)
        if require_room:
            require_room(results_at_ends(table, rows, plan, mapping))

    return Screen(check)


def require_within_limits(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> None:
    """Refuse too many readings, or a text that is too long. Other faults need the whole file."""
    long = {number: cells for number, cells in rows if max(map(len, cells)) > LONGEST_NAME}
    if not (long or plan.criterion):
        return
    telling = [row for at, row in enumerate(rows) if at < _FIRST or row[0] in long]
    reading = read_rows(table, telling, plan, mapping)
    lines = [line for line in reading.lines if "void" not in line.result]
    if reading.questions or reading.faults:  # they hold rows up, but make no text shorter
        lines += [
            ResultLine(number, _texts(table.header, cells, reading.columns))
            for number, cells in long.items()
            if number not in table.skipped and not lone_text(cells)
        ]
    try:
        require_short_texts(enumerate(line.result for line in lines))
    except InputError as error:
        raise reading.placed(error, lines) from None


def results_at_ends(
    table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping
) -> list[Given]:
    """The named results of the first rows and the last, unless a question leaves them in doubt."""
    reading = read_rows(table, rows[:_FIRST] + rows[_FIRST:][-LAST:], plan, mapping)
    return [] if reading.questions else reading.named_results()


def _texts(header: list[str], cells: list[str], roles: dict[str, str]) -> Given:
    named = zip(map(roles.get, header), cells, strict=False)
    return {role: cell for role, cell in named if cell and role in TEXTS}
