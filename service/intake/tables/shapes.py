"""Tables that are not laid out as a row for each result under one header."""

from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds.headings import is_known
from curtail.service.intake.tables.numbers import is_amount

_MOST_FIELDS = 12


def upright(rows: list[Row]) -> list[Row] | None:
    """A table whose names run down its first column, turned. Its columns' numbers become rows'."""
    body = [cells for _, cells in rows[: 2 * _MOST_FIELDS] if sum(map(bool, cells)) > 2]
    if not 2 <= len(body) <= _MOST_FIELDS or len(rows) > 2 * _MOST_FIELDS:
        return None
    names = [cells[0] for cells in body]
    if not all(names) or any(any(map(str.isdigit, name)) for name in names):
        return None
    numeric = [cells[0] for cells in body if all(map(is_amount, filter(None, cells[1:])))]
    across = max(sum(map(is_known, filter(None, cells[1:]))) for cells in body)
    named = sum(map(is_known, names))
    if not any(map(is_known, numeric)) or across > 0 or 2 * named < len(names):
        return None
    width = max(map(len, body))
    turned = ([cells[at] if at < len(cells) else "" for cells in body] for at in range(width))
    return [(number, cells) for number, cells in enumerate(turned, start=1) if any(cells)]


def lone_text(cells: list[str]) -> str:
    """The words of a row that holds nothing else, as a title or a footnote does."""
    text = cells[0]
    return text if text and not any(cells[1:]) and not is_amount(text) else ""


def sections(header: list[str], above: list[str], rows: list[Row]) -> dict[int, str]:
    """The titles that divide the rows into sections, by their rows' numbers.

    The first may stand `above` the header, if the header comes again under each. It is number 0.
    """
    if len(header) < 2:
        return {}
    lone = [at for at, (_, cells) in enumerate(rows[:-1]) if not any(cells[1:]) and cells[0]]
    lone = [at for at in lone if lone_text(rows[at][1]) and any(rows[at + 1][1][1:])]
    titles = {rows[at][0]: rows[at][1][0].rstrip(":") for at in lone}
    if lone and all(rows[at + 1][1] == header for at in lone) and above and lone_text(above):
        return {0: above[0].rstrip(":")} | titles
    # A specimen with no result yet also stands alone, but its name is like its neighbour's.
    unlike = all(_form(rows[at][1][0]) != _form(rows[at + 1][1][0]) for at in lone)
    return titles if len(lone) > 1 and lone[0] == 0 and unlike else {}


def _form(name: str) -> tuple[bool, bool, bool]:
    return any(map(str.isdigit, name)), " " in name, len(name) > 3
