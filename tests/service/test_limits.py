"""What is past a limit is refused before the costly work, and what is within it is not."""

import gc
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtail.core.campaign import ledger
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.service.campaigns import capacity, results
from curtail.service.errors import TooLargeError
from curtail.service.intake import imports
from curtail.service.intake.formats import text
from curtail.service.limits import parsing, scanning
from curtail.service.limits.parsing import parse_json
from curtail.service.storage.ledgers import LedgerCache
from tests.service.campaign import LIFE, MEASUREMENT, Campaign
from tests.service.intake.saving import campaign as campaign_url

AWKWARD = st.text('\\",[]{}é', max_size=6)
VALUES = st.recursive(
    AWKWARD | st.integers(),
    lambda inner: st.lists(inner) | st.dictionaries(AWKWARD, inner),
    max_leaves=6,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(VALUES, min_size=4, max_size=6))
def test_a_batch_is_counted_as_the_parser_would_count_it(batch):
    data = json.dumps(batch, ensure_ascii=False).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parsing, "_QUICKLY_PARSED", 0)
        patch.setattr(scanning, "_SCANNED", 3)
        patch.setattr(scanning, "MOST_IN_A_BATCH", len(batch))
        assert parse_json(data, batch_depth=1) == batch
        patch.setattr(scanning, "MOST_IN_A_BATCH", len(batch) - 1)
        with pytest.raises(TooLargeError):
            parse_json(data, batch_depth=1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("shape", ["[%s", '{"results": [%s'])
def test_a_batch_is_counted_before_it_is_parsed_however_it_is_written(monkeypatch, encoding, shape):
    monkeypatch.setattr(parsing, "_QUICKLY_PARSED", 100)
    monkeypatch.setattr(scanning, "MOST_IN_A_BATCH", 3)
    with pytest.raises(TooLargeError):
        parse_json((shape % ('{"value": 1},' * 200)).encode(encoding), batch_depth=1)


def test_json_lines_are_counted_without_the_empty_ones(monkeypatch):
    monkeypatch.setattr(text, "MOST_IN_A_BATCH", 3)
    assert text.parsed("{}\n \n" * 3, batch=True) == [{}] * 3
    assert text.parsed("{}\n" * 5) == [{}] * 5
    with pytest.raises(TooLargeError):
        text.parsed("{}\n" * 4, batch=True)


@pytest.mark.parametrize(
    ("field", "fits", "too_long"),
    [
        ("specimen", " " + "x" * 200, "x" * 201),
        ("note", "x" * 4000, "x" * 4001),
        ("metadata", {"a": [0] * 3330}, {"a": [0] * 3332}),
        ("metadata", {"a": "x" * 9991}, {"a": [[0] * 6000] * 2}),
    ],
    ids=["name", "note", "metadata", "many values"],
)
def test_a_long_text_late_in_a_batch_is_found_first(client, monkeypatch, field, fits, too_long):
    monkeypatch.setattr(parsing, "_QUICKLY_PARSED", 0)
    campaign = Campaign(client, MEASUREMENT)
    refused = campaign.send([{"value": "?"}, {"value": 1, field: too_long}]).json
    [error] = refused["errors"]
    assert error["field"].startswith("results[1]")
    assert field in refused["detail"]
    assert campaign.send([{"value": 1}, {"value": 1, field: fits}]).json["accepted"] == 2


def test_a_refused_batch_is_let_go_without_waiting_for_the_garbage_collector(client):
    campaign = Campaign(client, MEASUREMENT)
    gc.disable()
    try:
        batch = [{"value": 1, "note": "let go"}] * 100 + [{"value": "?"}]
        assert campaign.send(batch).status_code == 422
        assert sum(type(x) is Result and x.note == "let go" for x in gc.get_objects()) == 0
    finally:
        gc.enable()


def test_a_full_campaign_refuses_without_reading_its_log_and_still_knows_repeats(
    client, ctx, monkeypatch
):
    for module in (capacity, ledger):
        monkeypatch.setattr(module, "MOST_RESULTS", 3)
    campaign = Campaign(client, MEASUREMENT)
    named = [{"specimen": name, "value": 1} for name in ("a", "b", "é")]
    campaign.send(named)
    ctx.ledgers = LedgerCache()
    for one_more in ({"value": 2}, {"specimen": "d", "value": 2}):
        refused = campaign.send([*named, one_more])
        assert refused.status_code == 422
        assert "at most 3 results" in refused.json["detail"]
    assert not ctx.ledgers.holds(1)
    assert campaign.send([*named, {"specimen": " a", "value": 1}]).json["duplicates"] == 4


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(VALUES, max_size=4), st.lists(VALUES, max_size=4), st.booleans())
def test_a_long_or_crowded_result_is_named_before_the_batch_is_parsed(before, after, wrapped):
    for fault in ({"note": "x" * 4001}, {"metadata": {"a": [0] * 11_000}}):
        batch = [*before, fault, *after]
        data = json.dumps({"plan": {"also": before}, "results": batch} if wrapped else batch)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(scanning, "_SCANNED", 997)
            with pytest.raises(InputError) as refusal:
                scanning.require_small(data.encode(), 1 + wrapped)
        assert refusal.value.faults[0].field.startswith(f"results[{len(before)}]")


def test_one_crowded_result_is_refused_unparsed_and_the_fullest_good_one_is_not():
    with pytest.raises(InputError, match="too many values"):
        scanning.require_small(b'{"value": 1, "metadata": {"a": [' + b"0," * 11_000, 1)
    fullest = {"value": 1, "metadata": {"a": [[]] * 2498}}
    assert Result.parse(fullest).metadata == fullest["metadata"]
    padded = b" " * 2**16 + json.dumps(fullest).encode()
    assert parse_json(padded, 1) == parse_json(b"[%s]" % padded, 1)[0] == fullest


def test_a_bundle_is_counted_by_its_observations_alone(monkeypatch):
    monkeypatch.setattr(scanning, "MOST_IN_A_BATCH", 3)
    pair = [{"resourceType": "Observation"}, {"resourceType": "Specimen", "note": [0] * 11_000}]
    scanning.require_small(json.dumps(pair * 3).encode(), 1)
    with pytest.raises(TooLargeError, match="split it"):
        scanning.require_small(json.dumps(pair * 4).encode(), 1)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"also": [' + b"1," * 2_200_000, "over 2,000,000 items"),
        (json.dumps(dict.fromkeys(map(str, range(100_001)))).encode(), "over 100,000 fields"),
        (b" " * 2**16 + b"[" * 33 + b"]" * 33, "nested more than 32"),
    ],
    ids=["items", "fields", "depth"],
)
def test_any_body_is_refused_for_its_size(body, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(body)


@pytest.mark.parametrize(("field", "most"), [("also", 6), ("specimens", 100_000), ("groups", 12)])
def test_a_list_is_counted_before_its_items_are_judged(client, field, most):
    plan = {"name": "Tank", "kind": "life", field: [1] * (most + 1)}
    [error] = client.post("/api/v1/campaigns", json=plan).json["errors"]
    assert (error["field"], error["message"]) == (field, f"must hold at most {most:,} items")


def test_a_full_campaign_refuses_a_file_without_reading_its_log(client, monkeypatch):
    for module in (capacity, ledger):
        monkeypatch.setattr(module, "MOST_RESULTS", 2)
    url = campaign_url(client, MEASUREMENT) + "/results"
    table = "specimen,value\na,1\nb,2\n"
    assert client.post(url, data=table).json["accepted"] == 2
    assert client.post(url, data=table).json["duplicates"] == 2
    monkeypatch.delattr(imports, "load_ledger")
    assert "has room for 0 more" in client.post(url, data=table + "c,3\n").json["detail"]


def test_only_new_readings_take_up_room(client, ctx, monkeypatch):
    monkeypatch.setattr(results, "_QUICKLY_TAKEN", 0)
    for module in (capacity, ledger):
        monkeypatch.setattr(module, "MOST_READINGS", 150)
    campaign = Campaign(client, LIFE | {"criterion": {"below": -350, "unit": "mV"}})
    readings = [{"specimen": "a", "age": age, "reading": -100} for age in range(151)]
    campaign.send([*readings[:100], {"specimen": "b", "value": 50}])
    assert "has room for 50 more" in campaign.send(readings).json["detail"]
    ctx.ledgers = LedgerCache()
    assert "has room for 50 more" in campaign.send(readings).json["detail"]
    assert not ctx.ledgers.holds(1)
    receipt = campaign.send(readings[:150] * 2).json
    assert (receipt["accepted"], receipt["duplicates"]) == (50, 250)
