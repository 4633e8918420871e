"""The bench drops no key, whatever the network does."""

import random

from playwright.sync_api import expect

from tests.service.pages.browser.steps import press, require_sound

STAIRCASE = {"kind": "sensitivity", "design": {"type": "bruceton", "start": 40, "step": 1}}


def open_bench(page, demo, plan):
    campaign = demo.api.start({"name": "Lot 7", "unit": "cm"} | plan)
    page.goto(f"/campaigns/{campaign}/bench")
    return campaign


def stored(page, demo, campaign, *fields):
    expect(page.locator("#unsaved")).to_be_hidden()
    lines = demo.api.call("GET", f"/campaigns/{campaign}/results")["items"]
    return [tuple(line.get(field) for field in fields) for line in lines if line["in_force"]]


def test_thirty_quick_keys_with_an_outage_store_thirty_trials_in_order(page, demo):
    campaign = open_bench(page, demo, STAIRCASE)
    keys = random.Random(1).choices("rn", k=30)
    for index, key in enumerate(keys):
        page.context.set_offline(10 <= index < 20)
        page.keyboard.press(key)
        page.wait_for_timeout(100)
        if index == 19:
            expect(page.locator("#waiting")).to_contain_text("not yet saved")
            expect(page.locator("#unsaved")).to_contain_text("There is no connection")
            expect(page.locator(".level b")).to_have_text("…")
    level, expected = 40, []
    for number, key in enumerate(keys, 1):
        expected.append((str(number), level, key == "r"))
        level += -1 if key == "r" else 1
    assert stored(page, demo, campaign, "specimen", "level", "response") == expected
    expect(page.locator("#said")).to_contain_text("Recorded trial 30:")
    expect(page.locator(".level b")).to_have_text(str(level))


def test_entries_outlive_the_page_and_a_lost_answer_stores_nothing_twice(page, demo):
    campaign = open_bench(page, demo, STAIRCASE)

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/bench", lose_the_answer)
    page.keyboard.type("rrxun")
    expect(page.locator("#unsaved")).to_contain_text("There is no connection")
    expect(page.locator("#unsaved li")).to_have_count(3)
    require_sound(page)
    page.on("dialog", lambda asked: asked.accept())
    page.goto("/")
    page.unroute_all(behavior="wait")
    with page.expect_navigation():
        page.locator("#left-unsaved").get_by_role("link", name="Lot 7").click()
    expect(page.locator("#said")).to_contain_text("trial 3")
    assert stored(page, demo, campaign, "level", "response") == [(40, 1), (39, 1), (38, 0)]


def test_a_double_tap_counts_once_and_undo_takes_it_back(page, demo):
    campaign = open_bench(page, demo, STAIRCASE)
    page.get_by_role("button", name="Response", exact=True).dblclick(delay=60)
    assert stored(page, demo, campaign, "level") == [(40,)]
    page.keyboard.type("nu")
    expect(page.locator("#said")).to_have_text("Struck out trial 2: no response at 39 cm.")
    assert stored(page, demo, campaign, "level") == [(40,)]


def test_a_trial_from_elsewhere_holds_back_those_whose_level_it_changes(page, demo):
    campaign = open_bench(page, demo, STAIRCASE)
    demo.api.send(campaign, {"specimen": "1", "level": 40, "response": False})
    expect(page.get_by_text("Changed elsewhere")).to_be_visible()
    page.keyboard.type("rr")
    expect(page.locator("#unsaved")).to_contain_text("already on record")
    page.get_by_role("button", name="Discard it").click()
    expect(page.locator("#unsaved")).to_contain_text("Is it still right?")
    page.get_by_role("button", name="Discard it").click()
    assert stored(page, demo, campaign, "response") == [(False,)]


def test_a_queued_trial_keeps_its_group_and_one_that_was_not_shown_is_confirmed(page, demo):
    high = {"name": "b", "design": STAIRCASE["design"] | {"start": 60}}
    campaign = open_bench(page, demo, STAIRCASE | {"groups": [{"name": "a"}, high]})
    page.keyboard.type("rn")
    expect(page.locator("#said")).to_contain_text("trial 2 of “b”")
    page.context.set_offline(True)
    page.keyboard.press("r")
    expect(page.locator("#unsaved")).to_contain_text("There is no connection")
    page.keyboard.press("r")
    page.context.set_offline(False)
    expect(page.locator("#unsaved")).to_contain_text("b, No. 4, Response at 61")
    page.get_by_role("button", name="Yes, that is right").click()
    expected = [("a", 40), ("b", 60), ("a", 39), ("b", 61)]
    assert stored(page, demo, campaign, "group", "level") == expected


def test_a_doubtful_value_is_changed_in_its_place_while_later_ones_wait(page, demo):
    campaign = open_bench(page, demo, {"kind": "measurement"})
    page.keyboard.type("1.2\n\n13\n1.1\n95\n")
    expect(page.locator("#unsaved")).to_contain_text("The value 13 cm is far from the others")
    page.get_by_role("button", name="Change it").click()
    page.keyboard.type("1.3\n")
    expect(page.locator("#unsaved")).to_contain_text("The value 95 cm")
    page.get_by_role("button", name="Yes, that is right").click()
    page.keyboard.type("1.4\n")
    assert stored(page, demo, campaign, "value") == [(1.2,), (1.3,), (1.1,), (95,), (1.4,)]


def test_an_inspection_waits_for_the_network_and_is_then_questioned(page, demo):
    goal = {"type": "accept", "at_least": 90, "failures": 1}
    plan = {"kind": "life", "unit": "days", "specimens": 4, "inspection": 7, "time_limit": 365}
    campaign = open_bench(page, demo, plan | {"goal": goal})
    demo.api.send(campaign, {"status": "intact", "value": 42})
    page.reload()
    time = page.get_by_label("Time of this inspection")
    expect(time).to_be_focused()
    time.fill("490")
    page.get_by_role("checkbox", name="2", exact=True).check()
    page.context.set_offline(True)
    time.press("Enter")
    expect(page.locator("#unsaved")).to_contain_text("There is no connection")
    page.context.set_offline(False)
    expect(page.get_by_text("490 days is past the time limit of 365 days")).to_be_visible()
    require_sound(page)
    time.fill("49")
    press(page, "Record the inspection")
    expect(page.locator("#said")).to_contain_text("inspection at 49 days, found failed: 2.")
    assert stored(page, demo, campaign, "specimen", "value") == [(None, 42), ("2", 49), (None, 49)]
