"""Files through the API: what is new, what has changed, and what goes where."""

import hashlib
import io
import json

import pytest

from tests.service.intake.saving import LIFE, MEASUREMENT, SENSITIVITY, campaign, in_force, xlsx


def send(client, url, text, **query):
    if isinstance(query.get("mapping"), dict):
        query["mapping"] = json.dumps(query["mapping"])
    return client.post(url, data=text, content_type="text/csv", query_string=query)


def counts(answer):
    assert answer.status_code == 201, answer.json
    return answer.json["accepted"], answer.json["duplicates"]


def test_a_file_is_known_by_its_bytes_and_its_results_keep_their_origin(client):
    url, text = campaign(client, LIFE), b"Tank 3\nspecimen,days\na,26\n"
    assert counts(send(client, f"{url}/results", text, filename="tank.csv")) == (1, 0)
    origin = {"file": "tank.csv", "sha256": hashlib.sha256(text).hexdigest(), "row": 3}
    assert in_force(client, url, "origin") == [origin]
    book = xlsx([["specimen", "days"], ["a", 26]])
    for body in (
        {"data": text},
        {"data": text, "content_type": "application/x-www-form-urlencoded"},
        {"data": text[7:], "content_type": "application/json"},
        {"data": text.decode().encode("utf-16-le"), "content_type": "text/csv; charset=utf-16le"},
        {"data": b'{"specimen": "a", "value": 26}', "content_type": "text/plain"},
        {"data": book, "content_type": "application/vnd.ms-excel"},
        {"data": {"file": (io.BytesIO(book), "tank.xlsx"), "mapping": '{"sheet": "Results"}'}},
    ):
        assert counts(client.post(f"{url}/results", **body)) == (0, 1)


def test_a_faulty_file_is_refused_whole_with_each_place(client):
    url = campaign(client, LIFE)
    answer = send(
        client, f"{url}/results", "id,days,status\na,1,failed\nb,x,failed\nc,-2,failed\nd,4,pass\n"
    )
    places = [(error["row"], error["column"]) for error in answer.json["errors"]]
    assert (answer.status_code, places) == (422, [(5, "status"), (3, "days"), (4, "days")])
    assert answer.json["errors"][0]["field"] == "mapping.words"
    assert client.get(url).json["revision"] == 0


def test_a_changed_value_needs_a_reason_and_only_it_is_corrected(client):
    url = campaign(client, LIFE)
    send(client, f"{url}/results", "id,days\na,26\nb,30\n")
    changed = "id,days,note\na,26,rust\nb,31,\nc,40,\n"
    refused = send(client, f"{url}/results", changed)
    assert (refused.status_code, refused.json["errors"][0]["row"]) == (409, 3)
    assert counts(send(client, f"{url}/results", changed, reason="misread")) == (2, 1)
    assert in_force(client, url, "action") == ["added", "corrected", "added"]


def test_a_reason_undoes_no_correction_by_hand_and_hides_no_clash_within_the_file(client):
    url = campaign(client, LIFE)
    send(client, f"{url}/results", "id,days\na,26\n")
    client.post(f"{url}/results", json={"specimen": "a", "value": 27, "reason": "checked"})
    assert counts(send(client, f"{url}/results", "id,days\na,26\n", reason="again")) == (0, 1)
    for clash in ("id,days\nb,1\nb,2\n", "id,days\na,1\na,2\n"):
        assert send(client, f"{url}/results", clash, reason="again").status_code == 409


def test_a_value_that_a_file_changes_back_is_not_lost(client):
    url = campaign(client, LIFE)
    send(client, f"{url}/results", "id,days\na,26\n")
    send(client, f"{url}/results", "id,days\na,27\n", reason="misread")
    again = send(client, f"{url}/results", "id,days\na,26\n")
    assert (counts(again), "since been corrected" in str(again.json["warnings"])) == ((0, 1), True)
    send(client, f"{url}/results", "id,days\na,26\n", reason="it was right")
    assert in_force(client, url) == [26]


def test_a_cumulative_export_with_no_names_adds_only_what_is_new(client):
    url = campaign(client, LIFE)
    assert counts(send(client, f"{url}/results", "days\n26\n34\n")) == (2, 0)
    assert counts(send(client, f"{url}/results", "days\n26\n34\n")) == (0, 2)
    assert counts(send(client, f"{url}/results", "days\n34\n34\n26\n40\n")) == (2, 2)

    changed, cumulative = "days\n26\n34\n35\n40\n41\n", {"cumulative": True}
    assert (
        send(client, f"{url}/results", changed).json["errors"][0]["field"] == "mapping.cumulative"
    )
    assert send(client, f"{url}/results", changed, mapping=cumulative).status_code == 409
    send(client, f"{url}/results", changed, mapping=cumulative, reason="misread")
    assert sorted(in_force(client, url)) == [26, 34, 35, 40, 41]
    assert counts(send(client, f"{url}/results", changed, mapping=cumulative)) == (0, 5)
    assert counts(send(client, f"{url}/results", "days\n34\n34\n26\n40\n")) == (0, 4)


def test_an_unnamed_value_edited_in_an_export_is_a_change(client):
    url = campaign(client, LIFE)
    client.post(f"{url}/results", json=[{"value": 26}, {"value": 34}])
    edited = client.get(f"{url}/results.csv").text.replace("34", "35")
    assert send(client, f"{url}/results", edited).status_code == 409
    send(client, f"{url}/results", edited, reason="misread")
    assert in_force(client, url) == [26, 35]


def test_ties_between_files_of_new_results_are_kept(client):
    url = campaign(client, LIFE)
    send(client, f"{url}/results", "days\n26\n34\n")
    assert counts(send(client, f"{url}/results", "days\n34\n40\n")) == (2, 0)
    assert counts(
        send(client, f"{url}/results", "days\n34\n40\n", mapping={"cumulative": False})
    ) == (2, 0)


def test_a_trial_number_tells_an_unnamed_row_that_came_before(client):
    url = campaign(client, SENSITIVITY)
    send(client, f"{url}/results", "trial,level,response\n1,4,X\n")
    assert counts(send(client, f"{url}/results", "trial,level,response\n1,4,X\n2,4,X\n")) == (1, 1)
    assert counts(send(client, f"{url}/results", "trial,level,response\n3,4,X\n")) == (1, 0)
    assert send(client, f"{url}/results", "trial,level,response\n2,4,O\n").status_code == 409


def test_an_idempotency_key_makes_a_file_safe_to_send_again(client):
    url = f"{campaign(client, LIFE)}/results?mapping=" + '{"cumulative":false}'
    first, again, other = (
        client.post(url, data=text, headers={"Idempotency-Key": "k"})
        for text in ("days\n3\n", "days\n3\n", "days\n4\n")
    )
    assert (again.json, first.json["revision"], other.status_code) == (first.json, 1, 409)


def test_a_closed_campaign_takes_new_rows_only_with_a_reason(client):
    url = campaign(client, LIFE)
    send(client, f"{url}/results", "id,days\na,26\n")
    client.post(f"{url}/close")
    assert counts(send(client, f"{url}/results", "id,days\na,26\n")) == (0, 1)
    late = "id,days\na,26\nb,30\n"
    assert send(client, f"{url}/results", late).status_code == 409
    assert counts(send(client, f"{url}/results", late, reason="found late")) == (1, 1)


def test_a_saved_mapping_routes_rows_to_campaigns_whole_or_not_at_all(client):
    one, other = (campaign(client, MEASUREMENT, reference=name) for name in ("J-1", "J-2"))
    mapping = {"columns": {"reference": "Job", "value": "Pb"}, "where": {"Type": "sample"}}
    saved = client.post("/api/v1/mappings", json={"name": "ICP", "mapping": mapping}).json
    text = "Job,ID,Type,Pb\nJ-2,a,sample,1\nJ-1,a,Sample,2\nJ-1,b,blank,0\n"

    unknown = send(client, "/api/v1/imports", text + "J-9,c,sample,3\n", mapping="ICP")
    assert unknown.json["errors"][0]["field"] == "mapping.unrouted"
    assert (
        send(client, "/api/v1/imports", text + "J-2,a,sample,3\n", mapping="ICP").status_code == 409
    )
    assert in_force(client, one) == []

    answer = send(client, "/api/v1/imports", text, mapping="ICP")
    assert (counts(answer), answer.json["skipped"]) == ((2, 0), 1)
    assert (in_force(client, one), in_force(client, other)) == ([2], [1])
    assert counts(send(client, f"{other}/results", text, mapping="ICP")) == (0, 1)

    assert client.get("/api/v1/mappings").json["items"] == [saved]
    assert client.delete(f"/api/v1/mappings/{saved['id']}").status_code == 204
    assert "ICP" in send(client, "/api/v1/imports", text, mapping="ICP").json["detail"]


def test_a_dry_run_shows_each_row_and_stores_nothing(client):
    url = campaign(client, LIFE)
    send(client, f"{url}/results", "id,days\na,26\n")
    text = "Tank 3\nid,days,state\na,26,failed\nb,30,pass\nc,,pending\n"

    def dry_run(**mapping):
        return send(client, "/api/v1/imports/preview", text, campaign=1, mapping=mapping).json

    first = dry_run()
    [question] = first["questions"]
    assert (first["ready"], question["row"], question["column"]) == (False, 4, "state")
    second = dry_run(**question["choices"][0]["mapping"])
    assert [row["outcome"] for row in second["rows"]] == [
        "skipped",
        "duplicate",
        "added",
        "skipped",
    ]
    assert second["rows"][2]["result"] == {"specimen": "b", "value": 30, "status": "intact"}
    assert (second["ready"], second["columns"]["days"]) == (True, "value")
    assert client.get(url).json["revision"] == 1


@pytest.mark.parametrize("body", [b"", b"\xff\xfe\x00", b"PK\x03\x04", b"[1]"])
def test_a_dry_run_of_what_cannot_be_read_says_why(client, body):
    campaign(client, LIFE)
    preview = send(client, "/api/v1/imports/preview", body, campaign=1).json
    assert (preview["ready"], len(preview["faults"] + preview["questions"])) == (False, 1)


def test_what_was_read_is_said_back_in_the_preview_and_the_receipt(client):
    url, text = campaign(client, LIFE), "Day,Failures\n10,0\n20,6\n30,9\n40,1\n"
    said = "20 specimens: 16 failed, 4 intact at 40 days."
    assert send(client, "/api/v1/imports/preview", text, campaign=1).json["read"] == said
    assert send(client, f"{url}/results", text).json["read"] == said
    again = send(client, f"{url}/results", text).json
    assert (again["accepted"], again["read"]) == (0, said)
