import random
import re

from playwright.sync_api import expect

from tests.service.pages.browser.steps import fill, press, require_sound


def start(page, kind, **fields):
    page.goto("/campaigns/new")
    page.get_by_role("radio", name=kind).check()
    fill(page, **fields)


def see_it_through(page, verdict, plots):
    """From the bench to the verdict, the closing and the report."""
    expect(page.locator("#decided")).to_contain_text(f"{verdict}: can stop")
    require_sound(page)
    press(page, "← The campaign", "link")
    expect(page.get_by_role("heading", name=f"{verdict}: the test can stop")).to_be_visible()
    assert page.locator(".plot svg path").count() > 10
    require_sound(page)
    press(page, "Close the test", "link")
    press(page, "Close the test")
    press(page, "Report", "link")
    expect(page.locator(".verdict h2")).to_have_text(verdict)
    expect(page.locator(".plot")).to_have_count(plots)
    assert page.locator(".verdict").evaluate("each => getComputedStyle(each).display") == "flex"


def test_a_life_test_from_its_rehearsal_to_its_report(page):
    start(page, "Life test", Name="5-sack mix", Unit="days", Specimens="12", Requirement="21")
    fill(page, Time_between_inspections="7", Expected_median="45", Expected_spread="9")
    expect(page.get_by_label("First level")).to_be_hidden()
    press(page, "Rehearse")
    expect(page.locator(".answer")).to_contain_text("If the true median life is 45 days")
    require_sound(page)
    press(page, "Start the campaign")
    press(page, "Enter results", "link")
    for failed in ([], ["3"], [], ["8"]):
        for name in failed:
            page.get_by_role("checkbox", name=name, exact=True).check()
        press(page, "Record the inspection")
    expect(page.get_by_role("checkbox")).to_have_count(10)
    see_it_through(page, "Pass", plots=3)
    expect(page.get_by_text("Failed between 7 and 14 days")).to_be_visible()
    require_sound(page)


def test_measurements_from_the_keyboard(page):
    start(page, "Measurements", Name="Lead", Unit="µg/L", Specimens="10", Requirement="0.2")
    press(page, "Start the campaign")
    press(page, "Enter results", "link")
    for value in ("1.4", "<0.7", "1,1", "1.3", "0.9", "1.2", "1.0"):
        page.keyboard.type(value + "\n")
    see_it_through(page, "Pass", plots=2)
    expect(page.get_by_text("Non-detect")).to_be_visible()


def test_trials_with_double_taps_keys_and_undo(page):
    start(page, "Go/no-go trials", Name="Igniter", Unit="A", First_level="4", Step="0.2")
    page.get_by_role("radio", name="A fixed end").check()
    fill(page, Specimens="8")
    press(page, "Start the campaign")
    press(page, "Enter results", "link")
    level = page.locator(".level")
    page.get_by_role("button", name="Response", exact=True).dblclick(delay=60)
    expect(level).to_have_text(re.compile(r"Trial 2: test at\s*3.8 A"))
    for key in "xu" + "nnrrrnn":
        page.keyboard.press(key)
    see_it_through(page, "Complete", plots=3)
    assert page.get_by_role("group", name="Results").get_by_role("row").count() == 1 + 8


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
