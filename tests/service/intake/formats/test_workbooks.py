"""A workbook is read as its cells show, and one that is written keeps text as text."""

import datetime
import io

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from tests.service.intake.saving import (
    LIFE,
    MEASUREMENT,
    SENSITIVITY,
    campaign,
    questions,
    read,
    saved,
    values,
    workbook,
)
from tests.service.intake.test_exports import AWKWARD, HISTORIES, recorded


def as_xlsx(cells):
    book = workbook(A=[["value"], *([number] for number, _, _ in cells)])
    for row, (_, code, _) in enumerate(cells, start=2):
        book["A"].cell(row, 1).number_format = code
    return saved(book)


def as_xls(cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("A")
    sheet.write(0, 0, "value")
    for row, (number, code, _) in enumerate(cells, start=1):
        sheet.write(row, 0, number, xlwt.easyxf(num_format_str=code))
    return saved(book)


def as_ods(cells):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="A")
    for number, _, shown in [(None, None, "value"), *cells]:
        sort = "percentage" if shown.endswith("%") else "float"
        typed = {"valuetype": "string"} if number is None else {"valuetype": sort, "value": number}
        line, box = table.TableRow(), table.TableCell(**typed)
        box.addElement(text.P(text=shown))
        line.addElement(box)
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return saved(book)


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_a_number_format_s_sign_or_unit_is_read_but_not_its_rounding(save):
    below = '[<1]"<"0.0;0.0'
    cells = [
        (0.5, '"<"0.0', "<0.5"),
        (0.25, below, "<0.3"),
        (1.26, below, "1.3"),
        (9, "\\>0", ">9"),
        (700, '0" µg/L"', "700 µg/L"),
        (1234.5, '#,##0.00_);[Red](#,##0.00);"-"', "1,234.50"),
    ]
    assert values(MEASUREMENT, save(cells)) == ["<0.5", "<0.25", 1.26, ">9", 0.7, 1234.5]
    shares = [(0.012, "0.0%", "1.2%"), (0.07, "0%", "7%")]
    assert values(MEASUREMENT | {"unit": "%"}, save(shares)) == [1.2, 7]


def test_a_merged_date_or_level_belongs_to_each_of_its_rows():
    start, first, second = (datetime.date(2026, 1, day) for day in (5, 15, 25))
    book = workbook(A=[["id", "start", "failure date"], ["a", start, first], ["b", None, second]])
    book["A"].merge_cells("B2:B3")
    assert values(LIFE, saved(book)) == [10, 20]
    book = workbook(A=[["level", "response"], [4, "X"], [None, "O"], [5, "X"], [None, None]])
    for cells in ("A2:A3", "A4:A5", "B4:B5"):  # the last trial is only two rows high
        book["A"].merge_cells(cells)
    assert [trial["level"] for trial in read(SENSITIVITY, saved(book))] == [4, 4, 5]


def test_ages_that_a_formula_runs_on_to_today_are_asked_about():
    day = datetime.date(2026, 2, 3)
    rows = [["Specimen", "Failure date", "Days"], ["a", day, 29], ["b", None, 80]]
    data = saved(workbook(A=rows))
    [question] = questions(LIFE, data)
    answered = read(LIFE, data, **question.choices[0].mapping)
    assert [result["status"] for result in answered] == ["failed", "intact"]


@pytest.mark.parametrize("kind", HISTORIES)
def test_results_xlsx_imports_again_unchanged_and_holds_no_formula(client, kind):
    url, fresh = recorded(client, kind), campaign(client, HISTORIES[kind][0])
    data = client.get(f"{url}/results.xlsx").data
    assert client.post(f"{url}/results", data=data).json["accepted"] == 0
    assert client.post(f"{fresh}/results", data=data).status_code == 201
    assert client.get(f"{fresh}/results.csv").data == client.get(f"{url}/results.csv").data
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(data)).active for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    if kind == "life":
        assert set(AWKWARD) - {"-5"} <= {cell.value for cell in cells}
