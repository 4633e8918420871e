"""A logger's file in a drop folder."""

from datetime import date, timedelta

import pytest

from curtail.service.intake.sources import growing
from tests.service.intake.saving import campaign, in_force
from tests.service.intake.test_readings import TANK
from tests.workers.sources.test_folder import names, watch


@pytest.fixture
def log(client, later, tmp_path):
    """Appends to the file, lets a poll pass, and gives the readings in force."""
    (drop := tmp_path / "drop").mkdir()
    url = campaign(client, TANK)
    watch(client, drop)

    def append(text, seconds=60, mode="a", encoding="utf-8"):
        if text:
            with (drop / "tank.csv").open(mode, encoding=encoding, newline="") as stream:
                stream.write(text)
        later(seconds)
        return in_force(client, url, "reading")

    return append


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_whole_lines_are_taken_and_the_file_stays_until_it_is_done(log, tmp_path, encoding):
    assert log("day,B1,B2\r\n", encoding=encoding) == log("") == []
    assert log("7,-120,-110\r\n14,-390,-1", encoding=encoding) == log("") == [-120, -110]
    assert log("30\r\n", encoding=encoding) == [-120, -110, -390, -130]
    assert names(tmp_path / "drop") == ["tank.csv"]
    log("", 31 * 86_400)
    assert names(tmp_path / "drop") == ["done"]


def test_a_last_line_with_no_end_is_told_of_and_taken_after_a_day(client, log):
    assert log("id,day,mV\nB1,7,-120\nB1,14,-130") == [-120]
    assert "no line end" in client.get("/api/v1/sources/1").json["warnings"][0]
    assert log("", 86_400) == [-120, -130]


def test_a_bad_row_is_told_of_and_holds_up_no_other(client, log, failing):
    log("id,day,mV\nB1,7,-120\n")
    assert log("B1,7,-125\nB1,14,-130\n") == [-120, -130]
    assert log("B1,21,-140\n") == [-120, -130, -140]
    [alert] = failing()
    assert "row 3, column mV: 'B1' already has a reading" in alert
    assert "left out (3)" in client.get("/api/v1/sources/1").json["warnings"][0]


def test_a_question_holds_the_file_until_the_mapping_answers_it(client, log, tmp_path, failing):
    assert log("day,B1,B2\n7,-120,-9999\n") == []
    source = client.get("/api/v1/sources/1").json
    assert (source["state"], len(failing())) == ("failing", 1)
    answered = source["settings"] | {"mapping": {"words": {"-9999": "skip"}}}
    client.put("/api/v1/sources/1", json=answered)
    assert log("") == [-120]


def test_a_file_that_is_begun_anew_is_read_from_its_top(log):
    log("day,B1,B2\n7,-120,-110\n14,-121,-111\n")
    assert log("day,B2,B1\n21,-112,-122\n", mode="w") == [-120, -110, -121, -111, -112, -122]


def test_a_long_file_is_read_in_parts_that_keep_its_order_of_day_and_month(
    client, log, monkeypatch
):
    monkeypatch.setattr(growing, "_SMALL", 0)
    monkeypatch.setattr(growing, "_AT_ONCE", 0)
    days = [date(2026, 1, 5) + timedelta(n) for n in range(150)]
    log("id,date,mV\n" + "".join(f"B1,{day:%d/%m/%Y},-120\n" for day in days))
    log(""), log("")
    log("B1,05/06/2026,-130\n")
    assert in_force(client, "/api/v1/campaigns/1", "age") == [*range(150), 151]
    assert in_force(client, "/api/v1/campaigns/1", "origin")[-1]["row"] == 152


def test_a_file_of_plain_results_is_moved_as_ever(log, tmp_path):
    log("specimen,days,status\nB1,26,cracked\n"), log("")
    assert names(tmp_path / "drop" / "done") == ["tank.csv", "tank.csv.reason.txt"]
