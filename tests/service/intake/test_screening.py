"""A large file that is past a limit is refused from a few of its rows, and a good one is read."""

from itertools import product

import pytest

from curtail.core.campaign import ledger
from curtail.service.campaigns import capacity
from curtail.service.errors import TooLargeError
from curtail.service.intake import routing
from curtail.service.intake.formats import delimited as delimited_format
from curtail.service.intake.formats import workbooks as workbook_format
from curtail.service.intake.formats.skimming import text, workbooks
from curtail.service.intake.kinds.life.readings import layout
from tests.service.intake.saving import (
    LIFE,
    MEASUREMENT,
    campaign,
    delimited,
    faults,
    ods,
    read,
    saved,
    workbook,
    xls,
    xlsx,
)

LOGGED = LIFE | {"criterion": {"below": -350, "unit": "mV"}}
FORMATS = pytest.mark.parametrize("save", [delimited, xlsx, ods, xls])


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(text, "_SCANNED", 4100)
    monkeypatch.setattr(workbooks, "SCANNED", 0)
    monkeypatch.setattr(workbooks, "_SMALL", 1000)
    monkeypatch.setattr(layout, "MOST_READINGS", 600)


@pytest.fixture
def forbid_reading(monkeypatch):
    """After a call, the test fails if a file is read whole."""

    def forbid():
        monkeypatch.delattr(workbook_format, "unpacked")
        rows = delimited_format._rows

        def of_one_row(given, separator, **options):
            assert options
            return rows(given, separator, **options)

        monkeypatch.setattr(delimited_format, "_rows", of_one_row)

    return forbid


def log(count):
    """Three channels are read, one is idle, and the temperature is no reading."""
    header = ["days", "B1 (mV)", "B2 (mV)", "B3 (mV)", "B4 (mV)", "Temp"]
    return [["Tank 4"], header, *([n, -101, -102, -103, "", 21] for n in range(count))]


def noted(**last):
    rows = [{"specimen": f"s{n}", "value": n, "note": "dry", "shelf": "top"} for n in range(300)]
    rows[-1] |= last
    return [list(rows[0]), *(list(row.values()) for row in rows)]


@FORMATS
def test_readings_are_counted_to_the_row(save, forbid_reading):
    assert len(read(LOGGED, save(log(200)))) == 600
    forbid_reading()
    with pytest.raises(TooLargeError, match="at most 600 readings, and this one has 201 rows of 3"):
        read(LOGGED, save(log(201)))


def test_a_file_that_cannot_be_skimmed_is_held_to_the_same_count(client):
    url, title = campaign(client, LOGGED) + "/results", 'The 2" pipe\n'
    assert client.post(url, data=title + delimited(log(201))).status_code == 413
    assert client.post(url, data=title + delimited(log(200))).json["accepted"] == 600


def test_columns_that_the_mapping_ignores_are_not_counted():
    assert len(read(LOGGED, delimited(log(300)), ignore=["B3 (mV)"])) == 600


def test_a_long_log_on_another_sheet_does_not_refuse_the_workbook():
    book = saved(workbook(Round=log(2), Log=log(300)))
    assert "Which sheet" in faults(LOGGED, book)[0].message
    assert len(read(LOGGED, book, sheet="Round")) == 6


@FORMATS
@pytest.mark.parametrize(("column", "most"), [("specimen", 200), ("note", 4000)])
def test_a_long_text_in_the_last_row_is_named(save, column, most, forbid_reading):
    assert len(read(MEASUREMENT, save(noted(**{column: "s".ljust(most, "1")})))) == 300
    forbid_reading()
    [fault] = faults(MEASUREMENT, save(noted(**{column: "s".ljust(most + 1, "1")})))
    assert (fault.row, fault.column) == (301, column)


@pytest.mark.parametrize("doubt", [{"specimen": "last"}, {"value": ""}, {"value": "12 x"}])
def test_a_long_text_is_found_in_a_row_that_is_in_doubt(doubt, forbid_reading):
    assert faults(MEASUREMENT, delimited(noted(**doubt)))[0].column != "note"
    forbid_reading()
    [fault] = faults(MEASUREMENT, delimited(noted(note="x" * 4001, **doubt)))
    assert (fault.row, fault.column) == (301, "note")


def test_a_long_line_under_the_table_is_no_name():
    rows = [*noted(specimen="last"), ["Measured by the second shift. " * 10]]
    assert "looks like a summary" in faults(MEASUREMENT, delimited(rows))[0].message
    assert len(read(MEASUREMENT, delimited(rows), summaries="none")) == 300


def test_a_long_text_that_would_not_be_stored_is_no_fault():
    assert len(read(MEASUREMENT, delimited(noted(shelf="x" * 5000)), ignore=["shelf"])) == 300
    elsewhere = delimited(noted(note="x" * 5000, shelf="low"))
    assert len(read(MEASUREMENT, elsewhere, where={"shelf": "top"})) == 299


def test_a_header_far_down_is_left_to_the_reader(forbid_reading):
    numbers = [[1, 2]] * 150
    assert len(read(MEASUREMENT, delimited(numbers + noted()), header_row=151)) == 300
    forbid_reading()
    assert "no header" in faults(MEASUREMENT, delimited(numbers * 8))[0].message


def test_references_from_all_over_a_file_are_counted(client, monkeypatch, forbid_reading):
    monkeypatch.setattr(routing, "MOST_CAMPAIGNS", 50)
    campaign(client, MEASUREMENT, reference="r0")

    def sent(references):
        rows = [["reference", "value"], *([f"r{n // 20}", n] for n in range(20 * references))]
        return client.post('/api/v1/imports?mapping={"unrouted":"skip"}', data=delimited(rows))

    assert sent(50).json["accepted"] == 20
    forbid_reading()
    refused = sent(100)
    assert (refused.status_code, refused.json["errors"][0]["column"]) == (422, "reference")


@FORMATS
@pytest.mark.parametrize(
    ("plan", "most", "rows"), [(MEASUREMENT, 299, noted()), (LOGGED, 597, log(200))]
)
def test_a_file_that_has_outgrown_its_campaign_is_refused_by_its_last_row(
    client, monkeypatch, forbid_reading, save, plan, most, rows
):
    for module, name in product((capacity, ledger), ("MOST_RESULTS", "MOST_READINGS")):
        monkeypatch.setattr(module, name, most)
    url = campaign(client, plan | {"specimens": 300}) + "/results"
    assert client.post(url, data=save(rows[:-1])).json["accepted"] == most
    assert client.post(url, data=save(rows[:-1])).json["duplicates"] == most
    forbid_reading()
    assert "has room for 0 more" in client.post(url, data=save(rows)).json["detail"]


def test_a_routed_file_is_refused_for_a_full_campaign(client, monkeypatch, forbid_reading):
    monkeypatch.setattr(capacity, "MOST_RESULTS", 10)
    campaign(client, MEASUREMENT, reference="tank")
    rows = [["reference", "specimen", "value"], *(["tank", f"s{n}", n] for n in range(400))]
    forbid_reading()
    refused = client.post("/api/v1/imports", data=delimited(rows))
    assert "has room for 10 more" in refused.json["detail"]
