"""Each job, from an installation that starts empty to its report."""

import pytest
from playwright.sync_api import expect

from tests.service.pages.browser.steps import AtAKeyboard, AtAPhone, require_sound


@pytest.fixture(params=[AtAPhone, AtAKeyboard])
def person(request, page):
    return request.param(page)


def begin(person, job):
    person.go("New campaign", "link")
    person.go(job, "link")
    person.write({"Name": job})


def start(person, claim, rehearsal):
    page = person.page
    person.go("Read the plan back")
    expect(page.locator(".claim")).to_have_text(claim)
    expect(page.locator("#plan")).to_contain_text(rehearsal)
    if not isinstance(person, AtAKeyboard):
        require_sound(page)
    person.go("Start the campaign")
    person.go("Enter results", "link")


def inspect(person, time, *failed):
    person.write({"Time of this inspection": time})
    for name in failed:
        person.choose(name, "checkbox")
    person.go("Record the inspection")


def finish(person, verdict, reason, close=False):
    """From the result at the bench to the report."""
    page = person.page
    expect(page.locator("#unsaved")).to_be_hidden()
    expect(page.locator("#decided")).to_contain_text(f"{verdict}: can stop")
    expect(page.locator("#result")).to_contain_text(reason)
    if close:
        person.go("Close the test", "link")
        person.go("Close the test")
    else:
        person.go("See the result", "link")
    if isinstance(person, AtAKeyboard):
        require_sound(page)
    person.go("Report", "link")
    expect(page.locator(".verdict h2")).to_have_text(verdict)
    expect(page.locator(".verdict")).to_contain_text(reason)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_minimum_life(person):
    begin(person, "Show a minimum life")
    person.write({"Unit": "h", "Required life": "1000", "Share that must last so long": "90"})
    person.write({"Specimens": "29", "Time limit": "1000"})
    start(person, "At least 90% of specimens last 1,000 h.", "the test passes")
    inspect(person, "1000")
    finish(person, "Pass", "it was shown that at least 90% of specimens last 1,000 h")


def test_a_count_from_four_typed_fields_and_then_its_copy(person):
    begin(person, "Pass a count")
    person.write({"Unit": "h", "Requirement": "720", "Specimens": "3"})
    start(person, "To pass, all 3 specimens must last 720 h.", "73% if 90% do")
    inspect(person, "500", "2")
    finish(person, "Fail", "the plan allows none", close=True)

    person.page.goto("/campaigns/new")
    person.go("Copy a campaign", "link")
    person.go("Pass a count", "link")
    person.write({"Name": "The next lot"})
    start(person, "To pass, all 3 specimens must last 720 h.", "73% if 90% do")
    inspect(person, "720")
    finish(person, "Pass", "The count is met")


def test_a_control_is_beaten(person):
    begin(person, "Beat a control")
    person.choose("Measures lower")
    person.write({"Unit": "mm", "Required ratio": "0.5"})
    person.write({"Control: name": "plain", "Control: specimens": "5"})
    person.write({"Candidate 1: name": "coated", "Candidate 1: specimens": "5"})
    claim = "Show that the median of “coated” is at most 0.5 times that of “plain”."
    start(person, claim, "the test passes")
    for group, values in (("plain", "9.8 10.4 10.1 9.5 10"), ("coated", "0.9 1.1 1 1.05 0.95")):
        person.choose(group)
        for value in values.split():
            person.write({"Value": value})
            person.page.keyboard.press("Enter")
    finish(person, "Pass", "“coated” is at most 0.5 times that of “plain”")


def test_a_fifty_percent_level(person):
    begin(person, "Find a 50% level")
    person.write({"Unit": "A", "Trials": "8", "First level": "4", "Step": "0.2"})
    start(person, "Estimate the 50% response level from every specimen.", "is completed")
    person.trials("rnnrrrnn")
    finish(person, "Complete", "after 8 trials")


def test_an_all_fire_level(person):
    begin(person, "Show an all-fire or no-fire level")
    person.choose("All-fire")
    person.write({"Unit": "A", "Level": "5", "Share that must do so": "75"})
    start(person, "At least 75% of specimens respond at 5 A.", "the test passes")
    person.trials("r" * 11)  # 0.75 ** 11 is the first power under 5%
    finish(person, "Pass", "after 11 trials")


def test_a_limit(person):
    begin(person, "Meet a limit")
    person.choose("At most the limit")
    person.write({"Unit": "µg/L", "Limit": "5", "Specimens": "8"})
    start(person, "At least 50% of specimens measure at most 5 µg/L.", "the test passes")
    for value in ("1.4", "<0.7", "1,1", "1.3", "0.9", "1.2", "1.0"):
        person.write({"Value": value})
        person.page.keyboard.press("Enter")
    finish(person, "Pass", "at most 5 µg/L")
