"""Setting up a source on the page ends with a trial run."""

from curtail.service.intake import sources
from curtail.service.storage.paging import Window
from tests.service.intake.saving import MEASUREMENT, campaign, in_force


def test_the_trial_shows_what_would_be_read_and_then_offers_to_add(ctx, client, admin, tmp_path):
    url, drop = campaign(client, MEASUREMENT), tmp_path / "drop"
    folder = {"name": "Tank", "campaign": "1", "path": str(drop), "act": "try"}
    page = admin.send("/settings/sources", "type", folder)
    assert ("would fail as it is" in page.text, "No such file" in page.text) == (True, True)

    drop.mkdir()
    (drop / "lead.csv").write_text("Sample,Result (ug/L)\nA,<700\n")
    page = admin.send(page, "type", {"act": "try"})
    assert ("It works" in page.text, "<0.7" in page.text) == (True, True)
    assert (sources.listed(ctx, Window()).items, in_force(client, url)) == ([], [])
    admin.send(page, "type")
    assert sources.get(ctx, 1).place == str(drop)
