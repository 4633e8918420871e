from pathlib import Path

import pytest

from tests.service.intake.saving import LIFE, MEASUREMENT, campaign, in_force


@pytest.fixture
def drop(tmp_path):
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def watch(client, drop, **more):
    settings = {"name": "Tank 3", "type": "folder", "path": str(drop), "campaign": 1} | more
    return client.post("/api/v1/sources", json=settings)


def names(folder):
    return sorted(path.name.partition("Z-")[2] or path.name for path in folder.iterdir())


def test_a_file_is_left_alone_until_it_stops_changing(client, later, drop):
    url = campaign(client, LIFE)
    watch(client, drop)
    for name in ("~$tank.xlsx", "tank.csv.part", "manual.pdf"):
        (drop / name).write_text("specimen,days\nz,1\n")
    for text in ("specimen,days\na,2", "specimen,days\na,26\nb,3", "specimen,days\na,26\nb,34\n"):
        (drop / "tank.csv").write_text(text)
        later(60)
        assert in_force(client, url) == []
    later(10)
    assert in_force(client, url) == [26, 34]
    assert names(drop) == ["done", "manual.pdf", "tank.csv.part", "~$tank.xlsx"]
    assert names(drop / "done") == ["tank.csv", "tank.csv.reason.txt"]
    assert in_force(client, url, "actor")[0] == "source Tank 3"


def test_a_daily_export_adds_what_is_new_and_a_changed_one_fails_with_its_reason(
    client, later, drop, failing
):
    url = campaign(client, LIFE)
    source = f"/api/v1/sources/{watch(client, drop).json['id']}"

    def export(text):
        (drop / "tank.csv").write_text(text)
        later(86_400)
        later(10)
        return client.get(source).json["state"]

    assert [export("id,days\na,26\n"), export("id,days\na,26\nb,34\n")] == ["ok", "ok"]
    assert export("id,days\na,27\nb,34\nc,40\n") == "failing"
    [reason] = (drop / "failed").glob("*.reason.txt")
    assert "row 2, column id: 'a' is already on record" in reason.read_text()
    assert (len(failing()), in_force(client, url)) == (1, [26, 34])
    assert export("id,days\na,26\nb,34\nc,40\n") == "ok"
    assert (in_force(client, url), len(names(drop / "done"))) == ([26, 34, 40], 6)


def test_a_file_that_cannot_be_moved_is_not_counted_twice(client, later, drop, monkeypatch):
    url = campaign(client, LIFE)
    watch(client, drop, mapping={"cumulative": False})
    (drop / "one.csv").write_text("days\n26\n")

    def locked(*_):
        raise PermissionError(13, "in use")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", locked)
        for _ in range(3):
            later(10)
    later(10)
    assert (in_force(client, url), names(drop)) == ([26], ["done"])


def test_a_folder_that_is_gone_raises_an_alert_until_its_source_is_removed(
    client, later, drop, failing
):
    campaign(client, LIFE)
    source = f"/api/v1/sources/{watch(client, drop).json['id']}"
    assert watch(client, f"{drop}/").status_code == 409
    drop.rmdir()
    for _ in range(5):
        later(5)
    assert [str(drop) in message for message in failing()] == [True]
    assert client.delete(source).status_code == 204
    drop.mkdir()
    (drop / "late.csv").write_text("days\n1\n")
    later(60)
    later(60)
    assert (names(drop), client.get("/api/v1/sources").json["items"]) == (["late.csv"], [])


def test_a_trial_reads_the_oldest_file_and_leaves_it_there(client, tmp_path):
    url, drop = campaign(client, MEASUREMENT), tmp_path / "trial"

    def trial():
        given = {"name": "Drop", "type": "folder", "path": str(drop), "campaign": 1}
        return client.post("/api/v1/sources/trial", json=given).json

    assert "No such file" in trial()["problems"][0]
    drop.mkdir()
    assert "no file of results yet" in trial()["warnings"][0]
    (drop / "a.csv").write_text("specimen,value\nA,<0.7\n")
    assert trial()["preview"]["rows"][0]["result"] == {"specimen": "A", "value": "<0.7"}
    (drop / "a.csv").write_text("specimen,value\nA,4-5\n")
    assert (trial()["ready"], "'4-5' is not a number" in trial()["problems"][0]) == (False, True)
    assert (in_force(client, url), [each.name for each in drop.iterdir()]) == ([], ["a.csv"])
