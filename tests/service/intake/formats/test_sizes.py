"""The quick count of a file's rows and cells refuses what the reader would, and no more."""

import csv
import io
import random
import re
import zipfile

import pytest

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import sheet_sizes, sizes
from tests.service.intake.saving import saved, workbook

CELLS = ["", " ", "1", "Ø 12", "a, b; c", 'the "long" one', "two\nlines"]


def refused(text, separator):
    try:
        sizes.require_readable_size(text, separator)
    except TooLargeError:
        return True
    return False


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_it_agrees_with_the_reader_at_each_limit(monkeypatch, separator, quoting, end):
    draw, text = random.Random(1), io.StringIO(newline="")
    rows = [draw.choices(CELLS, [4, 2, 1, 1, 1, 1, 1], k=draw.randint(1, 4)) for _ in range(200)]
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
    filled = [row for row in rows if "".join(row).strip()]
    monkeypatch.setattr(sizes, "_SCANNED", 64)
    counts = len(filled), sum(map(len, filled)), max(map(len, filled))
    for limit, size in zip(("MOST_ROWS", "MOST_CELLS", "MOST_COLUMNS"), counts, strict=True):
        monkeypatch.setattr(sizes, limit, size - 1)
        assert refused(text.getvalue(), separator)
        monkeypatch.setattr(sizes, limit, size)
        assert not refused(text.getvalue(), separator)


def test_a_line_of_millions_of_cells_is_named():
    with pytest.raises(TooLargeError, match="row 3 has more than 1,000 columns"):
        sizes.require_readable_size("value\r\n1\r\n" + "ab," * 10**6, ",")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("scanned", [3000, 3001, 3002])
def test_a_late_wide_row_has_the_number_that_a_spreadsheet_shows(monkeypatch, end, scanned):
    monkeypatch.setattr(sizes, "_SCANNED", scanned)
    rows = [f'"two{end}lines",1', "", *["1"] * 5000, "a," * 1000 + "a", "1"]
    with pytest.raises(TooLargeError, match="row 5003 has"):
        sizes.require_readable_size(end.join(rows), ",")


def test_a_run_of_spaces_is_one_separator():
    assert not refused("  " + "a   " * 999 + "a", " ")
    assert refused("a " * 1000 + "a", " ")


def test_an_inch_mark_does_not_turn_the_quoted_text_after_it_into_cells():
    assert not refused('pipe,note\n2" pipe,"' + "a," * 1001 + '"\n', ",")


def refusal(book, wanted=""):
    try:
        sheet_sizes.require_readable_sheets(zipfile.ZipFile(io.BytesIO(book)), wanted)
    except TooLargeError as error:
        return str(error)
    return ""


@pytest.fixture
def small_sheets(monkeypatch):
    monkeypatch.setattr(sheet_sizes, "_SCANNED", 2000)
    monkeypatch.setattr(sheet_sizes, "MOST_ROWS", 90)


def with_shared_strings(book):
    """As Excel saves it: each text once, in a part of its own."""
    source, packed, strings = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO(), {}

    def shared(cell):
        return b't="s"><v>%d</v>' % strings.setdefault(cell[1], len(strings))

    with zipfile.ZipFile(packed, "w") as parts:
        for name in source.namelist():
            parts.writestr(
                name, re.sub(rb't="inlineStr"><is>(.*?)</is>', shared, source.read(name))
            )
        assert strings
        parts.writestr("xl/sharedStrings.xml", b"".join(b"<si>%s</si>" % x for x in strings))
    return packed.getvalue()


@pytest.mark.usefixtures("small_sheets")
@pytest.mark.parametrize("resaved", [bytes, with_shared_strings])
def test_a_sheets_filled_rows_are_counted_from_its_xml(resaved):
    rows = [["a", " "], [" "], [], ["#N/A"], [None, 2.5], [" ", True], ["  "]] * 30
    assert not refusal(resaved(saved(workbook(A=rows))))
    assert "split it" in refusal(resaved(saved(workbook(A=[*rows, ["one more"]]))))


@pytest.mark.usefixtures("small_sheets")
def test_only_the_sheets_that_would_be_read_are_counted():
    book = workbook(Results=[[1]], Log=[[1]] * 91)
    assert refusal(saved(book))
    assert not refusal(saved(book), "results")
    book["Log"].sheet_state = "hidden"
    assert not refusal(saved(book))
    assert refusal(saved(book), "log")


@pytest.mark.usefixtures("small_sheets")
def test_a_sheets_width_and_span_are_seen_in_its_xml():
    assert not refusal(saved(workbook(A=[[1], [1] * 1000])))
    assert "row 2 has more than 1,000" in refusal(saved(workbook(A=[[1], [1] * 1001])))
    book = workbook(A=[[1] * 1000])
    book["A"]["A10001"] = "stray"
    assert "stray cell" in refusal(saved(book))
