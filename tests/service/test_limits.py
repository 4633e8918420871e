"""What is past a limit is refused before the costly work, and what is within it is not."""

import gc
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtail.core.campaign import ledger
from curtail.core.campaign.results import Result
from curtail.service import limits
from curtail.service.campaigns import capacity, results
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import text
from curtail.service.storage.ledgers import LedgerCache
from tests.service.campaign import MEASUREMENT, Campaign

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
        patch.setattr(limits, "_SCANNED", 3)
        patch.setattr(limits, "MOST_IN_A_BATCH", len(batch))
        assert limits.parse_json(data, batch_depth=1) == batch
        patch.setattr(limits, "MOST_IN_A_BATCH", len(batch) - 1)
        with pytest.raises(TooLargeError):
            limits.parse_json(data, batch_depth=1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("shape", ["[%s", '{"results": [%s'])
def test_a_batch_is_counted_before_it_is_parsed_however_it_is_written(monkeypatch, encoding, shape):
    monkeypatch.setattr(limits, "_SCANNED", 100)
    monkeypatch.setattr(limits, "MOST_IN_A_BATCH", 3)
    with pytest.raises(TooLargeError):
        limits.parse_json((shape % ('{"value": 1},' * 200)).encode(encoding), batch_depth=1)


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
    monkeypatch.setattr(results, "_QUICKLY_TAKEN", 1)
    campaign = Campaign(client, MEASUREMENT)
    refused = campaign.send([{"value": "?"}, {"value": 1, field: too_long}]).json
    assert [error["field"] for error in refused["errors"]] == [f"results[1].{field}"]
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
