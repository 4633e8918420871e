"""What is past a limit is refused before the costly work, and what is within it is not."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtail.core.campaign import ledger
from curtail.service import limits
from curtail.service.campaigns import capacity
from curtail.service.errors import TooLargeError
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
