"""Rows out of CSV, TSV and their like."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from curtail.core.errors import InputError
from curtail.service.intake.formats.cells import MOST_COLUMNS, Row, within_limits
from curtail.service.intake.formats.skimming import TOP, Screen, Skim
from curtail.service.intake.formats.skimming.text import skim_text
from curtail.service.intake.mapping import Mapping, refuse
from curtail.service.intake.tables.table import HEADER_WITHIN, SheetTable, best_header

_SEPARATORS = {"comma": ",", "tab": "\t", "semicolon": ";", "bar": "|", "space": " "}
# As a result's text is trimmed: Python alone counts the four ASCII separators as spaces.
_SPACE = "".join(chr(code) for code in range(0x3001) if chr(code).isspace() and not 27 < code < 32)
_DECLARED = re.compile(r'"?sep=([,;|\t])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(text: str, mapping: Mapping, screen: Screen | None = None) -> SheetTable:
    """The table in a text, whichever separator it has."""
    if text.lstrip()[:200].lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise refuse("this is XML or a web page; open it in a spreadsheet, and save it as xlsx")
    separator = _SEPARATORS.get(mapping.separator or "")
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    text = text.replace("\0", "")  # fixed-width exports pad with it
    separator = separator or _likeliest(text[:200_000], mapping)
    skim = skim_text(text, separator, screen.draws if screen else 0)
    if screen and skim and len(skim.rows) >= TOP and (mapping.header_row or 0) <= HEADER_WITHIN:
        screen.check(_table_of(skim, mapping, separator))
    return SheetTable.of(within_limits(_rows(text, separator)), mapping, "text", separator)


def _table_of(skim: Skim, mapping: Mapping, separator: str) -> SheetTable:
    rows = (_rows(data.decode(), separator, first=number) for number, data in skim.rows.items())
    table = SheetTable.of(within_limits(chain.from_iterable(rows)), mapping, "text", separator)
    table.unread = skim.unread
    return table


def _likeliest(start: str, mapping: Mapping) -> str:
    """The separator that gives the best header, and then the fewest rows wider than it."""

    def merit(separator: str) -> tuple[int, bool, bool, int]:
        try:
            rows = _rows(start, separator, strict=False)
            top = list(islice((row for row in rows if any(row[1])), 2 * HEADER_WITHIN))
        except InputError:
            top = []
        if (best := best_header(top, mapping)) is None:
            return -1, False, False, 0
        at, score = best
        if not score and len(top[at][1]) == 1 and set(top[at][1][0]) & set(",;\t"):
            return -1, False, False, 0
        widths = [len(cells) for _, cells in top[at:]]
        fits = max(widths) == widths[0]
        if separator == "," and all(";" in "".join(cells) for _, cells in top[at:]):
            fits = False  # the commas may all be decimal marks, or part of a name
        if separator == " " and not (fits and min(widths) == widths[0] > 1):
            return -1, False, False, 0  # spaces are also within names, and show no empty cell
        return score, separator != " ", fits and widths[0] > 1, widths[0] + fits

    return max(_SEPARATORS.values(), key=merit)


def _rows(text: str, separator: str, strict: bool = True, first: int = 1) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    shared: dict[str, str] = {}  # a LIMS repeats most cells, so this saves most of the memory
    number = first - 1
    try:
        for number, cells in enumerate(reader, start=first):
            if len(cells) > MOST_COLUMNS:  # it will be refused unless it is empty, so keep little
                cells[MOST_COLUMNS:] = ["".join(cells[MOST_COLUMNS:])]
            yield number, [shared.get(x) or shared.setdefault(x, x.strip(_SPACE)) for x in cells]
    except csv.Error:
        message = 'a quotation mark (") is not closed at the end of its cell, or a cell is too long'
        raise refuse(message, number + 1) from None
