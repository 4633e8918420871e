"""Skimming counts rows as the reader would, and keeps the telling ones as they stand."""

import csv
import io
import random

import pytest

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import sheets, skimming
from curtail.service.intake.formats.skimming import parts, workbooks
from curtail.service.intake.formats.skimming import text as sizes
from tests.service.intake.saving import ods, ods_of, saved, with_shared_strings, workbook, xls, xlsx

CELLS = ["", " ", "1", "Ø 12", "a, b; c", 'the "long" one', "two\nlines"]


def refused(text, separator):
    try:
        sizes.skim_text(text, separator)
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
    limits = (skimming, "MOST_ROWS"), (sizes, "MOST_CELLS"), (sizes, "MOST_COLUMNS")
    for limit, size in zip(limits, counts, strict=True):
        monkeypatch.setattr(*limit, size - 1)
        assert refused(text.getvalue(), separator)
        monkeypatch.setattr(*limit, size)
        assert not refused(text.getvalue(), separator)


def test_a_line_of_millions_of_cells_is_named():
    with pytest.raises(TooLargeError, match="row 3 has more than 1,000 columns"):
        sizes.skim_text("value\r\n1\r\n" + "ab," * 10**6, ",")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("scanned", [3000, 3001, 3002])
def test_a_late_wide_row_has_the_number_that_a_spreadsheet_shows(monkeypatch, end, scanned):
    monkeypatch.setattr(sizes, "_SCANNED", scanned)
    rows = [f'"two{end}lines",1', "", *["1"] * 5000, "a," * 1000 + "a", "1"]
    with pytest.raises(TooLargeError, match="row 5003 has"):
        sizes.skim_text(end.join(rows), ",")


def test_a_run_of_spaces_is_one_separator():
    assert not refused("  " + "a   " * 999 + "a", " ")
    assert refused("a " * 1000 + "a", " ")


def test_an_inch_mark_does_not_turn_the_quoted_text_after_it_into_cells():
    assert not refused('pipe,note\n2" pipe,"' + "a," * 1001 + '"\n', ",")


def refusal(book, wanted=""):
    try:
        workbooks.skim_workbook(book, wanted, draws=0)
    except TooLargeError as error:
        return str(error)
    return ""


@pytest.fixture
def small_sheets(monkeypatch):
    monkeypatch.setattr(parts, "SCANNED", 2000)
    monkeypatch.setattr(workbooks, "SCANNED", 0)
    monkeypatch.setattr(workbooks, "_SMALL", 5000)


@pytest.mark.usefixtures("small_sheets")
@pytest.mark.parametrize("resaved", [bytes, with_shared_strings])
def test_a_sheets_filled_rows_are_counted_from_its_xml(monkeypatch, resaved):
    monkeypatch.setattr(skimming, "MOST_ROWS", 90)
    rows = [["a", " "], [" "], [], ["#N/A"], [None, 2.5], [" ", True], ["  "]] * 30
    assert not refusal(resaved(saved(workbook(A=rows))))
    assert "split it" in refusal(resaved(saved(workbook(A=[*rows, ["one more"]]))))


@pytest.mark.usefixtures("small_sheets")
def test_only_the_sheets_that_would_be_read_are_counted(monkeypatch):
    monkeypatch.setattr(skimming, "MOST_ROWS", 90)
    book = workbook(Results=[[1]], Log=[[1]] * 91)
    assert refusal(saved(book))
    assert not refusal(saved(book), "results")
    book["Log"].sheet_state = "hidden"
    assert not refusal(saved(book))
    assert refusal(saved(book), "log")


@pytest.mark.usefixtures("small_sheets")
def test_a_sheets_width_and_span_are_seen_in_its_xml(monkeypatch):
    monkeypatch.setattr(parts, "SCANNED", 2**20)
    assert not refusal(ods([[1], [1] * 1000]))
    assert "row 2 has more than 1,000" in refusal(ods([[1], [1] * 1001]))
    assert not refusal(saved(workbook(A=[[1], [1] * 1000])))
    assert "row 2 has more than 1,000" in refusal(saved(workbook(A=[[1], [1] * 1001])))
    book = workbook(A=[[1] * 1000])
    book["A"]["A10001"] = "stray"
    assert "stray cell" in refusal(saved(book))


def telling_rows():
    """Every seventh row is empty, and row 250 is the longest."""
    rows = [[f"s{n}", n, n / 4] if n % 7 else [] for n in range(1, 301)]
    rows[249][0] = "x" * 300
    return rows


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_texts_first_and_longest_rows_are_kept_with_their_numbers(monkeypatch, end):
    monkeypatch.setattr(sizes, "_SCANNED", 500)
    lines = [",".join(map(str, row)) for row in telling_rows()]
    filled = [number for number, line in enumerate(lines, start=1) if line]
    kept = sizes.skim_text(end.join(lines), ",", draws=30)
    assert kept.rows.keys() >= {*filled[:100], 250}
    assert len(kept.rows) + kept.unread == len(filled)
    assert 120 < len(kept.rows) <= 150
    assert all(row.decode().strip() == lines[number - 1] for number, row in kept.rows.items())


@pytest.mark.usefixtures("small_sheets")
@pytest.mark.parametrize("save", [xlsx, lambda rows: with_shared_strings(xlsx(rows)), ods, xls])
def test_a_workbooks_kept_rows_are_those_that_the_reader_finds(save):
    book = save(telling_rows())
    whole = dict(map(sheets.row_of, sheets.unpacked(book, "")["Results"]))
    kept = workbooks.skim_workbook(book, "", draws=30)["Results"]
    assert kept.rows.keys() >= {*list(whole)[:100], 250}
    assert len(kept.rows) + kept.unread == len(whole)
    assert kept.unread > 100
    assert all(sheets.row_of(line)[1] == whole[number] for number, line in kept.rows.items())


@pytest.mark.usefixtures("small_sheets")
def test_an_ods_sheet_is_skimmed_as_libreoffice_writes_it():
    typed = 'office:value-type="float" office:value="{0}"'
    cell = f"<table:table-cell {typed}><text:p>{{0}}</text:p></table:table-cell>"
    row = f'<table:table-row table:style-name="ro1">{cell}</table:table-row>'
    book = ods_of(
        '<office:automatic-styles><style:style style:name="ta2" style:family="table">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        '<office:body><office:spreadsheet><table:table table:name="R&amp;D" table:style-name="ta1">'
        f"<table:table-header-rows>{row.format(1)}</table:table-header-rows>"
        '<table:table-row table:style-name="ro1" table:number-rows-repeated="40">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
        f"<table:table-row-group>{row.format(42)}</table:table-row-group></table:table>"
        f'<table:table table:name="Log" table:style-name="ta2">{row.format(7)}</table:table>'
        "</office:spreadsheet></office:body>"
    )
    for wanted, expected in ("", {"R&D": {1: ["1"], 42: ["42"]}}), ("log", {"Log": {1: ["7"]}}):
        found = {
            name: {number: sheets.row_of(line)[1] for number, line in kept.rows.items()}
            for name, kept in workbooks.skim_workbook(book, wanted, draws=0).items()
        }
        assert found == expected
