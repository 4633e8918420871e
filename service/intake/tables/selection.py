"""Which rows of a table belong to a campaign. Series are never pooled unasked."""

from collections import Counter
from collections.abc import Sequence

from curtail.core.wording import counted
from curtail.service.intake.formats.cells import Row, folded
from curtail.service.intake.kinds.headings import SERIES, SETTINGS, STRATA
from curtail.service.intake.mapping import Choices, Mapping, ask, quoted, refuse
from curtail.service.intake.tables.blocks import BLOCK
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.table import SheetTable


def filtered(table: SheetTable, mapping: Mapping) -> list[Row]:
    """The rows that the mapping's `where` keeps."""
    rows = table.rows
    for name, wanted in mapping.where.items():
        at = table.require(name)
        kept = _having(table, rows, at, wanted)
        if rows and not kept:
            choices = _one_of(name, _counted(table, rows, at))
            missing = " or ".join(map(quoted, wanted))
            raise ask(f"No row has {missing}. Which rows are to be read?", choices, column=name)
        rows = kept
    return rows


def of_one_series(layout: Layout, rows: list[Row]) -> list[Row]:
    """The rows with the plan's reference. If what is left mixes series, ask."""
    table, mapping = layout.table, layout.mapping
    if "reference" in layout.at:
        rows = _with_the_reference(layout, rows)
    chosen = {table.require(name) for name in mapping.where}
    unread = set(layout.free()) | {at for role, at in layout.at.items() if role == "reference"}
    for at in sorted(unread - chosen):
        name, header = layout.headings[at].name, table.header[at]
        if layout.groups.account_for(rows, at):
            continue
        if header == BLOCK and len(table.values(at)) > 1:
            question = "The file has blocks, each with a title. Which is to be read?"
            raise ask(question, _or_a_status(choices_of_series(layout, rows, at), header))
        if name not in SERIES | SETTINGS | STRATA or len(table.values(at)) == 0:
            continue
        counts = _counted(table, rows, at)
        named = len(counts.keys() - {""})
        if len(counts) < 2 or (name not in SERIES and counts.total() == len(counts)):
            continue
        if name in STRATA:
            table.notes += [f"{named:,} values of {header} are pooled."] * (named > 1)
        elif named > 1 or name in SERIES:
            question = f"The file mixes {len(counts):,} values of {header}. Which is to be read?"
            choices = choices_of_series(layout, rows, at)
            choices = _or_a_status(choices, header) if name == "condition" else choices
            raise ask(question, choices, column=header)
    return rows


def choices_of_series(layout: Layout, rows: list[Row], at: int) -> Choices:
    """The answers for a column that mixes series: the rows of one, or all of them."""
    header = layout.table.header[at]
    pooled = "pool them all", {"ignore": [header]}
    return [*_one_of(header, _counted(layout.table, rows, at)), pooled]


def _or_a_status(choices: Choices, header: str) -> Choices:
    marks = "all; these words give the results' status", {"columns": {"status": header}}
    return [*choices[:-1], marks, choices[-1]]


def _with_the_reference(layout: Layout, rows: list[Row]) -> list[Row]:
    table, at, reference = layout.table, layout.at["reference"], layout.plan.reference
    if reference is None or not rows:
        return rows
    if reference in table.values(at):
        wanted = [reference]
    elif folded(reference) in map(folded, table.values(at)):
        wanted = [value for value in table.values(at) if folded(value) == folded(reference)]
    elif layout.mapping.columns.get("reference"):
        raise refuse(
            f"no row has this campaign's reference, {reference!r}", column=table.header[at]
        )
    elif len(table.values(at)) == 1:
        other = quoted(next(iter(table.values(at))))
        question = (
            f"These rows are for {other}, but the campaign is {reference!r}. Are they its own?"
        )
        raise ask(question, [("yes", {"ignore": [table.header[at]]})], column=table.header[at])
    else:
        return rows
    for number, cells in rows:
        if cells[at] not in wanted:
            table.skipped[number] = f"its {table.header[at]} is {quoted(cells[at])}"
    return [row for row in rows if row[1][at] in wanted]


def _having(table: SheetTable, rows: list[Row], at: int, wanted: Sequence[str]) -> list[Row]:
    forms = set(map(folded, wanted))
    left_out = {
        value: f"its {table.header[at]} is {quoted(value) if value else 'empty'}"
        for value in (*table.values(at), "")
        if folded(value) not in forms
    }
    kept, empty = [], 0
    for row in rows:
        if row[1][at] not in left_out or _cancels(table, row):
            kept.append(row)
        else:
            table.skipped[row[0]] = left_out[row[1][at]]
            empty += row[1][at] == ""
    if empty:
        table.notes.append(f"Rows with no {table.header[at]} were passed over: {empty:,}.")
    return kept


def _cancels(table: SheetTable, row: Row) -> bool:
    """A LIMS's cancellation acts on its own record alone, so it needs no series."""
    return bool(table.origins) and "cancelled" in table.origins[row[0]]


def _counted(table: SheetTable, rows: list[Row], at: int) -> Counter[str]:
    """How many rows have each value, under the first of its spellings."""
    spellings: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for value, count in Counter(row[1][at] for row in rows if not _cancels(table, row)).items():
        counts[spellings.setdefault(folded(value), value)] += count
    return counts


def _one_of(header: str, counts: Counter[str]) -> Choices:
    return [
        (f"{value[:60] or 'empty'}: {counted(count, 'row')}", {"where": {header: value[:500]}})
        for value, count in counts.items()
    ]
