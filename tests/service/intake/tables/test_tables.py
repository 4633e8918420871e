"""However a table is saved, it gives the same results or a question."""

import csv
import datetime
import io
import zipfile
from importlib.resources import files

import pytest

from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import cells, sheets
from tests.service.intake.saving import (
    LIFE,
    MEASUREMENT,
    SENSITIVITY,
    delimited,
    faults,
    ods,
    questions,
    read,
    saved,
    values,
    workbook,
    xls,
    xlsx,
)

DATA = files("curtail.validation.data")

TABLES = {
    "life": (
        LIFE,
        [["specimen", "days", "status"], ["007", 26.5, "failed"], ["Jörg 7-38", 1234.5, "runout"]],
        [
            {"specimen": "007", "status": "failed", "value": 26.5},
            {"specimen": "Jörg 7-38", "status": "intact", "value": 1234.5},
        ],
    ),
    "measurement": (
        MEASUREMENT,
        [["sample id", "result"], ["é", "<0.7"], ["b", -1.25], ["c", 2.125]],
        [
            {"specimen": "é", "value": "<0.7"},
            {"specimen": "b", "value": -1.25},
            {"specimen": "c", "value": 2.125},
        ],
    ),
    "sensitivity": (
        SENSITIVITY,
        [["trial", "height (cm)", "outcome"], [2, 3.8, "O"], [1, 4, "X"]],
        [
            {"level": 4, "response": True, "sequence": 1},
            {"level": 3.8, "response": False, "sequence": 2},
        ],
    ),
}


def with_commas(rows):
    return [[str(cell).replace(".", ",") for cell in row] for row in rows]


WAYS = {
    "csv": delimited,
    "byte-order mark": lambda rows: delimited(rows).encode("utf-8-sig"),
    "cp1252": lambda rows: delimited(rows).encode("cp1252"),
    "Excel's Unicode text": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "old Macintosh": lambda rows: delimited(rows, lineterminator="\r"),
    "semicolons": lambda rows: delimited(rows, ";"),
    "decimal commas": lambda rows: delimited(with_commas(rows), ";"),
    "quoted decimal commas": lambda rows: delimited(with_commas(rows)),
    "all quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "spaces": lambda rows: delimited(rows).replace(",", " , "),
    "sep line": lambda rows: "sep=;\r\n" + delimited(rows, ";"),
    "titles": lambda rows: delimited([["Tank 3; lab B"], ["Date", "2026-01-02"], [], *rows]),
    "empty rows": lambda rows: delimited([rows[0], [], ["", ""], *rows[1:], [" "], ["", "", ""]]),
    "capitals": lambda rows: delimited([[name.upper() for name in rows[0]], *rows[1:]]),
    "reversed, with more": lambda rows: delimited([["", *row[::-1], "Kim", ""] for row in rows]),
    "page breaks": lambda rows: delimited([*rows[:2], rows[0], *rows[2:], ["Total", 99]]),
    "Markdown": lambda rows: f"```\n{delimited([rows[0], ['---'] * 2, *rows[1:]], '|')}```\n",
    "xlsx": lambda rows: xlsx([[], ["Tank 3"], *rows]),
    "xls": xls,
    "ods": ods,
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", TABLES)
def test_a_table_reads_the_same_however_it_is_saved(kind, way):
    plan, rows, expected = TABLES[kind]
    assert read(plan, WAYS[way](rows)) == expected


def test_the_published_tables_read_as_they_are():
    hampton = read(SENSITIVITY, (DATA / "hampton-example-1.csv").read_bytes())
    assert (len(hampton), hampton[4]) == (44, {"specimen": "5", "level": 3.2, "response": False})
    assert (
        sum(r["response"] for r in read(SENSITIVITY, (DATA / "neyer-1994.csv").read_bytes())) == 7
    )
    benenson = (DATA / "benenson-days.csv").read_text()
    assert values(LIFE, "\n".join(benenson.splitlines()[:21]))[:3] == [26, 34, 34]
    [question] = questions(LIFE, benenson)
    assert question.choices[3].mapping == {"where": {"series": "7-sack-steam"}}
    assert max(values(LIFE, benenson, **question.choices[3].mapping)) == 326


def test_a_single_column_keeps_its_decimal_commas():
    assert values(MEASUREMENT, "value\n1,5\n2,25\n") == [1.5, 2.25]


@pytest.mark.parametrize(
    "text",
    ["specimen,value\na,1,5\n", "specimen,value,\na,1,5,\n", "id,value,note\na,1,5,\nb,2,\n"],
)
def test_a_bare_decimal_comma_between_commas_is_refused(text):
    [fault] = faults(MEASUREMENT, text)
    assert (fault.row, "more cells" in fault.message) == (2, True)


def test_a_row_of_units_belongs_to_the_header():
    assert values(LIFE, "specimen,time\n-,[h]\na,36\n") == [1.5]
    assert values(LIFE, "specimen,days,status\n,-,\na,36,failed\n") == [36]
    assert faults({"kind": "measurement"}, "value\n(5)\n6\n")[0].row == 2


def test_summaries_are_passed_over_but_not_an_operator_called_max():
    assert values(LIFE, "operator,id,days\nMax,a,1\nMax,b,3\nMean,,2\nMax,,3\n") == [1, 3]
    assert values(LIFE, "id,days\nM,1\nN,3\nSD,1.4\nn,2\n") == [1, 3]


def test_a_name_is_the_same_after_other_programs_have_saved_it():
    assert [r["specimen"] for r in read(LIFE, "id,days\n1.0,3\n2.0,4\n")] == ["1", "2"]
    assert [r["specimen"] for r in read(LIFE, "id,days\n1.0,3\n1.1,4\n")] == ["1.0", "1.1"]
    assert read(LIFE, "id,days\nJo\u0308rg,3\n")[0]["specimen"] == "J\u00f6rg"


def test_a_total_with_no_label_is_refused():
    assert faults(LIFE, "specimen,days\na,10\nb,30\n,40\n")[0].row == 4


@pytest.mark.parametrize(
    ("name", "encoding"), [("Проба", "cp1251"), ("试样甲", "gbk"), ("サンプル", "cp932")]
)
def test_another_code_page_is_asked_for(name, encoding):
    data = f"specimen,value\n{name},1\n".encode(encoding)
    [question] = questions(MEASUREMENT, data)
    [choice] = [choice for choice in question.choices if name in choice.label]
    assert read(MEASUREMENT, data, **choice.mapping)[0]["specimen"] == name


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"a,26\nb,34\n", "no header"),
        (b'specimen,days\n"a,26\nb,34\n', "quotation mark"),
        (b"%PDF-1.7\n\xe2\xe3\xcf\xd3", "neither text nor a workbook"),
        (b"<html><table>", "web page"),
        (b"specimen,days\na,1\n\nspecimen,days,status\nb,2,failed\n", "one table"),
        (b"specimen,days,days\na,1,2\n", "twice"),
        (xlsx([["days"], [1]])[:500], "cut short"),
        (xls([["days"], [1]])[:900], "cut short"),
        ("days\n12".encode("utf-16")[:-1], "not whole"),
        (b'[{"value": 1},', "not valid JSON"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_file_that_is_no_table_is_refused_with_the_cause(data, cause):
    assert cause in str(faults(LIFE, data)[0])


def test_json_is_read_in_any_encoding_and_by_the_line():
    assert values(LIFE, '[{"value": 3}]'.encode("utf-16")) == [3]
    assert values(LIFE, '\ufeff{"value": 3}\r\n{"value": 4}\r\n') == [3, 4]
    assert values(LIFE, '{"results": [{"value": 3}]}') == [3]
    assert faults(LIFE, '[{"value": 3}, {"value": -1}]')[0].field == "results[1].value"


def test_of_several_sheets_with_results_one_must_be_chosen():
    one, other = [["days"], [1]], [["days"], [2]]
    assert values(LIFE, saved(workbook(Cover=[["Report 7"]], A=one))) == [1]
    data = saved(workbook(A=one, B=other))
    assert [c.mapping for c in questions(LIFE, data)[0].choices] == [{"sheet": "A"}, {"sheet": "B"}]
    assert values(LIFE, data, sheet="b") == [2]


def test_a_workbook_gives_its_dates_merged_labels_and_row_numbers():
    start, end = datetime.date(2026, 1, 2), datetime.datetime(2026, 2, 3, 12)  # noqa: DTZ001
    book = workbook(
        A=[[], ["series", "start", "failure date"], ["s", start, end], [None, start, end]]
    )
    book["A"].merge_cells("A3:A4")
    assert values(LIFE, saved(book), where={"series": "s"}) == [32.5, 32.5]
    assert questions(LIFE, xlsx([["days"], [3], [4, "?"]]))[0].column == "unnamed 2"
    [question] = questions(LIFE, xlsx([[], ["specimen", "days"], [start, 3]]))
    assert (question.row, question.field) == (3, "names")


def test_a_tiny_workbook_that_asks_for_gigabytes_is_refused():
    book = workbook(A=[["days"], [1]])
    book["A"]["XFD1048576"] = "stray"
    with pytest.raises(TooLargeError, match="stray cell"):
        read(LIFE, saved(book))


def test_a_workbooks_rows_are_counted_before_they_are_read(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 3)
    assert len(read(LIFE, xlsx([["days"], [0.5], [" "], [], [2]]))) == 2
    with pytest.raises(TooLargeError, match="split it"):
        read(LIFE, xlsx([["days"], [1], [2], [3]]))


def test_the_limits_on_rows_and_unpacked_size_hold(monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 10)
    for rows in ("1\n" * 11, "\n" * 3_000_000):
        with pytest.raises(TooLargeError, match="split it"):
            read(MEASUREMENT, "value\n" + rows)
    monkeypatch.setattr(sheets, "LARGEST_UNPACKED", 2**20)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", bytes(2**21))
    with pytest.raises(TooLargeError, match="unpacks"):
        read(MEASUREMENT, packed.getvalue())
