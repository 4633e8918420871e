import random

from playwright.sync_api import expect

from tests.service.pages.browser.steps import fill, press, require_sound


def test_a_campaign_refreshes_itself_as_results_arrive(page, demo):
    name = "<img src=x onerror=alert(1)> $x^2$"
    campaign = demo.api.start({"name": name, "unit": name, "kind": "measurement", "specimens": 6})
    page.goto(f"/campaigns/{campaign}")
    draw = random.Random(1)
    demo.api.send(campaign, [{"value": draw.gauss(5, 1), "note": name} for _ in range(6)])
    expect(page.locator(".verdict h2")).to_have_text("Complete: the test can stop")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    expect(page.locator(".plot .axis.x").last).to_have_text(f"Value ({name})")
    assert page.locator("main img").count() == 0


def test_a_file_is_replayed_and_imported(page, demo):
    rows = "".join(f"s{day},{day}\n" for day in range(40, 64, 2))
    file = {"name": "old.csv", "mimeType": "text/csv", "buffer": f"specimen,days\n{rows}".encode()}
    page.goto("/replay")
    page.get_by_label("File", exact=True).set_input_files(file)
    fill(page, Unit="days", Specimens="12", Requirement="21")
    page.get_by_label("Distribution", exact=True).select_option("normal")
    press(page, "Replay")
    expect(page.locator(".verdict")).to_contain_text("stopped at 21 days, which saves 66%")
    require_sound(page)

    campaign = demo.api.start({"name": "Old", "kind": "life", "unit": "days", "specimens": 12})
    page.goto(f"/import?campaign={campaign}")
    page.get_by_label("File", exact=True).set_input_files(file)
    press(page, "Read the file")
    require_sound(page)
    press(page, "Import these results")
    assert demo.api.evaluation(campaign)["progress"]["observed"] == 12


def test_the_other_pages_are_accessible(page, demo):
    campaign = demo.api.start({"name": "Other", "kind": "life", "specimens": 4})
    demo.api.send(campaign, {"specimen": "a", "value": 3})
    of_campaign = (f"/campaigns/{campaign}/{part}" for part in ("results/0", "close"))
    settings = (f"/settings{part}" for part in ("", "/alerts", "/alerts/1", "/sources"))
    for address in ("/", "/sign-in", "/studies", "/docs", *of_campaign, *settings):
        page.goto(address)
        require_sound(page)
    page.goto("/studies/new/proof_load")
    require_sound(page)
    press(page, "Work it out")
    expect(page.locator(".answer")).to_be_visible()
    require_sound(page)
