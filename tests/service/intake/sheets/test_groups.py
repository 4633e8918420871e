"""Files for a campaign with groups. The layouts themselves are in groups.txt."""

import pytest

from tests.service.intake.saving import campaign, faults, read

GROUPS = [{"name": "plain", "specimens": 4}, {"name": "=inhibitor", "specimens": 3}]
LIFE = {"name": "Tank", "kind": "life", "unit": "days", "groups": GROUPS}
TRIALS = {"name": "Drop", "kind": "sensitivity", "groups": [{"name": "old"}, {"name": "new"}]}
TANK = "Mix,Specimen,Days,Status\nplain,1,26,F\nplain,2,34,F\n=inhibitor,1,38,F\n,,40,check\n"


def sent(client, url, text, **query):
    return client.post(f"{url}/results", data=text.encode(), query_string=query).json


def test_each_group_is_said_back_and_a_check_speaks_for_all(client):
    assert sent(client, campaign(client, LIFE), TANK)["read"] == (
        "4 specimens of plain: 2 failed, 2 intact at 40 days; "
        "3 specimens of =inhibitor: 1 failed, 2 intact at 40 days."
    )


def test_a_correction_touches_only_its_own_groups_specimen(client):
    url = campaign(client, LIFE)
    sent(client, url, TANK)
    changed = TANK.replace("1,38", "1,37")
    assert client.post(f"{url}/results", data=changed.encode()).status_code == 409
    assert sent(client, url, changed, reason="misread")["accepted"] == 1
    exported = client.get(f"{url}/results.csv").text
    assert [row.split(",")[2] for row in exported.splitlines() if row[0] == "1"] == ["26", "37"]


def test_each_group_numbers_its_own_trials_and_may_have_its_own_file(client):
    url = campaign(client, TRIALS)
    old = "Lot,Trial,Level,Response\nold,1,20,X\nold,2,18,O\n"
    new = "Lot,Trial,Level,Response\nnew,1,20,O\nnew,2,22,X\n"
    assert [sent(client, url, text)["accepted"] for text in (old, new, old)] == [2, 2, 0]
    both = old + "old,3,20,X\n" + new.partition("\n")[2]
    assert sent(client, url, both)["accepted"] == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_keeps_the_groups(client, suffix):
    url, fresh = campaign(client, LIFE), campaign(client, LIFE)
    sent(client, url, TANK)
    data = client.get(f"{url}/results.{suffix}").data
    assert client.post(f"{url}/results", data=data).json["duplicates"] == 4
    assert client.post(f"{fresh}/results", data=data).json["accepted"] == 4
    exported = client.get(f"{fresh}/results.csv").text
    assert exported == client.get(f"{url}/results.csv").text
    assert ",'=inhibitor" in exported


def test_a_mapping_can_name_the_group_of_a_whole_file():
    text = "Specimen,Days\n1,26\n"
    assert read(LIFE, text, group="PLAIN")[0]["group"] == "plain"
    assert "not among the plan's groups" in faults(LIFE, text, group="other")[0].message
    alone = {"kind": "life", "unit": "days", "specimens": 3}
    assert "the plan has none" in faults(alone, text, group="plain")[0].message
