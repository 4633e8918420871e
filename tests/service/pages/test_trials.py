"""Finished go/no-go trials with no design: their table of levels, and the offer of a design."""

import re

from curtail.validation import data
from tests.service.campaign import Campaign


def test_imported_trials_show_their_levels_and_are_offered_their_staircase(client):
    plan = {"kind": "sensitivity", "distribution": "logistic", "goal": {"type": "fixed"}}
    campaign = Campaign(client, specimens=44, **plan)
    campaign.send(data.trials("hampton-example-1"))
    assert campaign.verdict() == "complete"
    page = client.get(f"/campaigns/{campaign.id}").text
    for text in (page, client.get(f"/api/v1/campaigns/{campaign.id}/report").text):
        assert re.search(r"50% \(H50\)</th><td>3.45</td><td>3.2\d to 3.6\d", text)
        assert "95% limits on each level" in text
    [address] = re.findall(r'href="([^"]+)">Use this design', page)
    assert re.search(r'name="design.step"[^>]*value="0.2"', client.get(address).text)
