"""What is exported comes back as it was."""

import csv
import io

import pytest

from curtail.workers.pool import run_due
from tests.service.intake.saving import LIFE, MEASUREMENT, SENSITIVITY, campaign

AWKWARD = ["=1+1", "-5", "'quoted", "@x", "10-Jan", "Total", 'a,"b"\nc', "Jo\u0308rg", "007"]
HISTORIES = {
    "life": (
        LIFE,
        [
            [
                {"specimen": name, "value": 20.125 + at, "note": name}
                for at, name in enumerate(AWKWARD)
            ],
            [{"value": 30}, {"value": 30}, {"value": 31, "after": 0}, {"value": ">33"}],
            [{"status": "intact", "value": 35}, {"status": "withdrawn", "value": 12, "count": 2}],
            [
                {"specimen": "x", "status": "intact", "value": 36},
                {"specimen": "y", "status": "invalid"},
            ],
            [{"specimen": "007", "value": 9, "reason": "misread", "metadata": {"é": [1, None]}}],
            [{"specimen": "-5", "void": True, "reason": "wrong tank"}],
        ],
    ),
    "measurement": (
        MEASUREMENT,
        [
            [{"value": -1.5, "sequence": 7}, {"value": "<0.7", "sequence": 2}, {"value": 1e-7}],
            [{"value": -1.5}, {"value": ">1e7"}, {"after": -3, "value": 0.1 + 0.2}],
            [{"specimen": "a", "status": "invalid", "value": 4}],
            [{"specimen": "a", "value": 1.234, "mode": "+x"}],
        ],
    ),
    "sensitivity": (
        SENSITIVITY,
        [
            [{"level": level, "response": response}]
            for level, response in [
                (4, True),
                (3, False),
                (4, False),
                (5, True),
                (4, True),
                (3, True),
            ]
        ]
        + [[{"level": -2, "response": False, "count": 3}, {"status": "invalid", "level": 4}]],
    ),
}


def recorded(client, kind):
    plan, batches = HISTORIES[kind]
    url = campaign(client, plan)
    for batch in batches:
        assert client.post(f"{url}/results", json=batch).json["accepted"] == len(batch)
    return url


@pytest.mark.parametrize("kind", HISTORIES)
def test_results_csv_imports_again_unchanged(client, ctx, kind):
    url, fresh = recorded(client, kind), campaign(client, HISTORIES[kind][0])
    data = client.get(f"{url}/results.csv").data
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    again = client.post(f"{url}/results", data=data).json
    assert (again["accepted"], again["duplicates"]) == (0, len(rows) - 1)
    assert client.post(f"{fresh}/results", data=data).json["accepted"] == len(rows) - 1
    assert client.get(f"{fresh}/results.csv").data == data
    run_due(ctx)
    assert client.get(fresh).json["evaluation"] == client.get(url).json["evaluation"] is not None
    for row in rows:
        for column, cell in zip(rows[0], row, strict=True):
            if cell.startswith(("=", "+", "-", "@")):
                assert column in ("value", "after", "level")
                assert float(cell) < 0


def test_a_whole_campaign_comes_back_with_its_logs_and_raises_no_second_alert(client, ctx):
    goal = {"type": "demonstrate", "at_least": 35}
    url = campaign(client, LIFE, goal=goal, reference="J-1")
    for result in (
        {"specimen": "a", "value": 26},
        {"specimen": "a", "value": 28, "reason": "misread"},
    ):
        client.post(f"{url}/results", json=result)
    client.post(f"{url}/results", data="days,status\n40,check\n")
    run_due(ctx)
    archive = client.get(f"{url}/export").json
    assert client.post("/api/v1/campaigns/import", json=archive).status_code == 409

    del archive["plan"]["reference"]
    copy = f"/api/v1/campaigns/{client.post('/api/v1/campaigns/import', json=archive).json['id']}"
    run_due(ctx)
    again = client.get(f"{copy}/export").json
    assert again["calibration"] == archive["calibration"] is not None
    assert (again["results"], again["evaluations"][:-1]) == (
        archive["results"],
        archive["evaluations"],
    )
    assert (again["history"][:-1], again["history"][-1]["type"]) == (
        archive["history"],
        "campaign.imported",
    )
    assert client.get(copy).json["evaluation"] == client.get(url).json["evaluation"]
    assert [alert["type"] for alert in client.get("/api/v1/alerts").json["items"]] == [
        "decision.stop"
    ]


def test_a_damaged_archive_is_refused_with_its_place(client):
    archive = client.get(f"{recorded(client, 'life')}/export").json
    first, *rest = archive["results"]
    for change, field in (
        ({"version": 2}, "version"),
        ({"revision": 1}, "results"),
        ({"results": [first | {"replaces": [5]}, *rest]}, "results[0].replaces"),
        ({"results": [first | {"result": {"value": -1}}, *rest]}, "results[0].value"),
    ):
        answer = client.post("/api/v1/campaigns/import", json=archive | change)
        assert (answer.status_code, answer.json["errors"][0]["field"]) == (422, field)
    assert len(client.get("/api/v1/campaigns").json["items"]) == 1
