"""Specimens that were looked at again and again: in a wide sheet, or in a log."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import zip_longest

from curtail.core.campaign.plan import Plan
from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import RANKS, Heading, is_known, names_a_row
from curtail.service.intake.kinds.life.layout import readings_or_ages
from curtail.service.intake.kinds.words import Words, key, said_in
from curtail.service.intake.mapping import Mapping, Meaning, Role, ask
from curtail.service.intake.reading import Reading, ResultLine, some_rows
from curtail.service.intake.tables import units
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.dates import are_serial_dates
from curtail.service.intake.tables.numbers import roughly
from curtail.service.intake.tables.rulers import Tick, ruler
from curtail.service.intake.tables.table import SUMMARY, SheetTable
from curtail.service.intake.tables.wide import Unstacked, fresh_name, unstacked

_UNSEEN = ("", "-", "–", "—", "n/a", "na")
_TICKS, _CROSSES = "✓✔√☑", "✗✘×☒"


def unstack(table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping) -> Unstacked | None:
    """A sheet with a row for each specimen and a column for each time or date, as a log."""
    ticks = ruler(table.header) if table.is_a_labs_own else {}
    ticks = {at: tick for at, tick in ticks.items() if at not in table.unnamed}
    if are_serial_dates([table.header[at] for at in ticks]) and units.factor(plan.unit or "d", "s"):
        ticks = {at: tick._replace(dated=True) for at, tick in ticks.items()}
    if mapping.columns.keys() & {"value", "end", "upper"}:
        return None
    if not (_are_times(table, ticks) or _are_in_an_unknown_unit(table, ticks, plan, mapping)):
        return _by_specimen(table, rows, plan, mapping) if table.is_a_labs_own else None
    others = [at for at in range(len(table.header)) if at not in ticks]
    others = [at for at in others if table.header[at] != mapping.columns.get("group")]
    ages = RANKS[plan.kind]["value"][0] | RANKS[plan.kind]["end"][0]
    if any(Heading.of(table.header[at]).name in ages and table.values(at) for at in others):
        return None  # the sheet gives the lives itself, beside what was seen on the way
    ticks = dict(sorted(ticks.items(), key=lambda item: item[1].place))
    rows = _without_totals(table, rows, ticks)
    seen = {cells[at] for at in ticks for _, cells in rows} - {""}
    numeric = any(roughly(cell) not in (None, 0, 1) for cell in seen)
    if len(ticks) < 2 and not (mapping.layout or (seen and not numeric)):
        return None
    if numeric and mapping.layout is None:
        raise readings_or_ages([table.header[at] for at in ticks])
    dated = any(tick.dated for tick in ticks.values())
    roles: dict[Role, str] = {
        "end" if dated else "value": fresh_name(table, _time_heading(table, ticks)),
        "reading" if numeric else "status": fresh_name(table, "finding"),
    }
    if "specimen" not in mapping.columns and others:
        named = [at for at in others if names_a_row(table.header[at])]
        distinct = [at for at in others if len(table.values(at)) == len(table.rows)]
        if not named:
            roles["specimen"] = table.header[(distinct or others)[0]]
    cells = _findings(
        rows, ticks, blank_is_intact=not numeric and _marks_only_failures(rows, ticks)
    )
    table.note(f"The file was read as a wide sheet, with {len(ticks)} columns of inspections.")
    return unstacked(table, mapping, list(ticks), cells, roles, "inspection")


def _are_times(table: SheetTable, ticks: dict[int, Tick]) -> bool:
    """Whether the headers are dates, ages with a unit, or bare numbers."""
    return bool(ticks) and all(
        tick.dated
        or (tick.unit and any(units.factor(tick.unit, kind) for kind in ("s", "cycles", "months")))
        or (len(ticks) > 1 and table.header[at].lstrip("tT= ") == tick.text)
        for at, tick in ticks.items()
    )


def _are_in_an_unknown_unit(
    table: SheetTable, ticks: dict[int, Tick], plan: Plan, mapping: Mapping
) -> bool:
    """Headers such as "Päivä 7" and "Päivä 14", over a few words, are times in some unit."""
    places = [tick.place for tick in ticks.values()]
    seen = {cell for at in ticks for cell in table.values(at)}
    if len(ticks) < 3 or len(seen) > 6 or any(roughly(x) not in (None, 0, 1) for x in seen):
        return False
    if any(Heading.of(name).name in RANKS[plan.kind]["value"][0] for name in table.header):
        return False
    if places == [places[0] + step for step in range(len(places))] and mapping.unit is None:
        return False  # they may as well number the inspections, or the specimens
    if mapping.unit is None and plan.unit:
        choices = [(each, {"unit": each}) for each in (plan.unit, *units.other_times(plan.unit))]
        question = "This is a wide sheet, with a column for each time. In which unit are the times?"
        raise ask(question, choices, column=table.header[min(ticks)])
    return True


def _without_totals(table: SheetTable, rows: list[Row], ticks: dict[int, Tick]) -> list[Row]:
    """Under rows of words, a row of numbers counts them."""
    end = len(rows)
    while end and all(roughly(rows[end - 1][1][at] or "0") is not None for at in ticks):
        end -= 1
    if not end or any(roughly(cells[at]) is not None for _, cells in rows[:end] for at in ticks):
        return rows
    totals = {number for number, cells in rows[end:] if any(cells[at] for at in ticks)}
    if totals:
        table.skipped |= dict.fromkeys(totals, SUMMARY)
        table.note(f"Rows that sum up the others were passed over: {some_rows(sorted(totals))}.")
    return [row for row in rows if row[0] not in totals]


def _by_specimen(
    table: SheetTable, rows: list[Row], plan: Plan, mapping: Mapping
) -> Unstacked | None:
    """A sheet with a row for each inspection and a column for each specimen, as a log."""
    if len(table.header) < 4 or mapping.columns or not 1 < len(rows) <= 1000:
        return None
    times, *others = (Column(table, at, rows) for at in range(len(table.header)))
    specimens = [c for c in others if c.labels and not (c.is_incidental or is_known(c.header))]
    seen = {cell for column in specimens for cell in column.labels}
    ages = [age for age in times.numbers if age is not None]
    in_order = bool(times.moments) or (len(ages) == len(rows) and ages == sorted(ages))
    if names_a_row(times.header) or not (in_order and times.is_distinct) or len(specimens) < 3:
        return None
    # All of them start alike, in the same few words.
    firsts = Counter(column.cells[0] for column in specimens)
    if len(seen) > 4 or 2 * max(firsts.values()) <= len(specimens) or "" in firsts:
        return None
    if any(roughly(cell) not in (None, 0, 1) for cell in seen):
        return None
    roles: dict[Role, str] = {
        "specimen": fresh_name(table, "specimen"),
        "status": fresh_name(table, "finding"),
        "end" if times.moments else "value": times.header,
    }
    cells = [
        (row, [column.header, row[1][column.at]])
        for column in specimens
        for row in rows
        if row[1][column.at].lower() not in _UNSEEN
    ]
    table.note(f"The file was read as a wide sheet, with {len(specimens)} columns of specimens.")
    return unstacked(table, mapping, [column.at for column in specimens], cells, roles, "specimen")


def _time_heading(table: SheetTable, ticks: dict[int, Tick]) -> str:
    """The name of the column of times. Bare numbers take a unit that is written over them."""
    above = table.titles[-1][min(ticks) :] if table.titles else []
    found = (units.within(cell, kind) for cell in above for kind in ("s", "cycles", "months"))
    unit = next(filter(None, found), None)
    return f"inspection ({unit})" if unit else "inspection"


def _marks_only_failures(rows: list[Row], ticks: dict[int, Tick]) -> bool:
    """Whether the sheet is blank but for one mark, which says that a specimen failed."""
    histories = [[cells[at] for at in ticks] for _, cells in rows]
    marks = {key(cell) for history in histories for cell in history if cell}
    if len(marks) != 1 or all(history[0] for history in histories):
        return False
    mark = marks.pop()
    return mark in ("x", "f", "fail", "failed", *_CROSSES)


def _findings(
    rows: list[Row], ticks: dict[int, Tick], blank_is_intact: bool
) -> list[tuple[Row, list[str]]]:
    """Each inspection of each specimen, with its time and what was found."""
    used = [at for at in ticks if any(cells[at] for _, cells in rows)]
    done = list(ticks)[: list(ticks).index(used[-1]) + 1] if used else []
    # Where nothing but a dash is written before a failure, the dash says "nothing found".
    others = {key(cells[at]) for _, cells in rows for at in done if cells[at] not in _UNSEEN}
    dash_is_intact = len(others) == 1 and any(cells[done[0]] in _UNSEEN[1:4] for _, cells in rows)
    found = []
    for row in rows:
        marked = False
        for at in done:
            cell = row[1][at]
            if cell.lower() not in _UNSEEN:
                marked, cell = True, "failed" if blank_is_intact else cell
            elif not marked and (blank_is_intact or (dash_is_intact and cell in _UNSEEN[1:4])):
                cell = "intact"
            else:
                continue
            found.append((row, [f"{ticks[at].text} {ticks[at].unit or ''}".strip(), cell]))
    return found


def shown_by_order(histories: Iterable[list[str]], words: Words, header: str) -> dict[str, Meaning]:
    """What a log's unknown words mean: a specimen is intact first, and stays failed.

    Only one word can be explained on each side, since a second may well mean "removed".
    """
    steps = {(a, b) for each in histories for a, b in zip_longest(each, each[1:])}
    meanings = {word: words.meaning(word, header) for word, _ in steps}
    shown: dict[str, Meaning] = {}
    for word in [word for word, meaning in meanings.items() if meaning is None]:
        text = hints.phrase(word)
        if word in _TICKS or hints.SOUND.fullmatch(text) or said_in(word) == "intact":
            shown[word] = meanings[word] = "intact"
        elif word in _CROSSES:
            shown[word] = meanings[word] = "failed"
    changes = {(a, b) for a, b in steps if b is not None and a != b}
    early = {a for a, _ in changes} - {b for _, b in changes}
    late = {b for _, b in changes} - {a for a, _ in changes}
    sides: tuple[tuple[set[str], Meaning], ...] = (early, "intact"), (late, "failed")
    for side, meaning in sides:
        unknown = [word for word in side if meanings[word] is None]
        if len(unknown) == 1 and meaning not in meanings.values():
            shown[unknown[0]] = meaning
    return shown


def as_intervals(reading: Reading, plan: Plan, wide: bool) -> dict[int, str]:
    """Put each failure between its specimen's inspections. Gives the rows that add nothing."""
    histories: dict[tuple[object, str], list[ResultLine]] = defaultdict(list)
    for line in reading.lines:
        plain = isinstance(line.result.get("value"), float) and "void" not in line.result
        if line.name and plain and "reason" not in line.result:
            histories[line.result.get("group"), line.name].append(line)
    intact = [
        x for lines in histories.values() for x in lines if x.result.get("status") == "intact"
    ]
    again = (len(histories[line.result.get("group"), line.name]) > 1 for line in intact)
    if not (wide or any(again)):
        return {}
    inspections = {line.result["value"] for line in intact}
    dropped: dict[int, tuple[int, str]] = {}
    for lines in histories.values():
        lines.sort(key=lambda line: line.result["value"])
        last: ResultLine | None = None
        failure: float | None = None
        for line in lines:
            age, status = line.result["value"], line.result.get("status")
            if failure is not None and age > failure and status in ("failed", "withdrawn"):
                dropped[id(line)] = line.row, "the specimen had failed before"
            elif failure is None and status in ("intact", "failed"):
                if wide and last and last.result["value"] < age:
                    dropped[id(last)] = last.row, "a later inspection says more"
                if status == "intact":
                    last = line
                    continue
                failure = age
                if last and last.result["value"] < age:
                    line.result.setdefault("after", last.result["value"])
                elif not last and age > 0 and not plan.schedule and (wide or age in inspections):
                    line.result.setdefault("after", 0.0)
    reading.lines = [line for line in reading.lines if id(line) not in dropped]
    if not wide:
        reading.notes.append(
            "The file was read as a log of inspections: each failure lies after the age at which "
            "its specimen was last seen intact."
        )
    return dict(dropped.values())
