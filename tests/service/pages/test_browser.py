"""The pages in real Chromium, on a real server with its workers."""

import random
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from curtail.cli._demo.stage import stage
from tests.chromium import chromium
from tests.conftest import require

PATIENCE = 120_000  # milliseconds; a calibration on a busy machine


@pytest.fixture(scope="module")
def demo():
    require("chromium")
    with stage() as running:
        yield running


@pytest.fixture(scope="module")
def browser(demo):
    expect.set_options(timeout=PATIENCE)
    with chromium() as running:
        yield running


@pytest.fixture
def page(demo, browser):
    """Signed in by the form. Any console error, or any request to another host, fails the test."""
    with browser.new_context(base_url=demo.api.url) as context:
        context.set_default_timeout(PATIENCE)
        page, errors, requested = context.new_page(), [], []
        page.on("console", lambda said: said.type == "error" and errors.append(said.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requested.append(request.url))
        page.goto("/")
        page.get_by_label("Token").fill(demo.api.token)
        press(page, "Sign in")
        yield page
    assert errors == []
    assert all(url.startswith(demo.api.url + "/") for url in requested)


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).first.click()


def fill(page, **fields):
    for label, text in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(text)


def require_sound(page):
    """Nothing serious for axe, and no sideways scrolling on a phone."""
    found = Axe().run(page).response["violations"]
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == [], page.url
    desktop = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360, page.url
    page.set_viewport_size(desktop)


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
        expect(page.locator("form[aria-busy]")).to_have_count(0)
        page.keyboard.type(value)
        with page.expect_navigation():
            page.keyboard.press("Enter")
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
        expect(page.locator("form[aria-busy]")).to_have_count(0)
        with page.expect_navigation():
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
