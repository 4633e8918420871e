from playwright.sync_api import expect

from tests.service.pages.browser.steps import require_sound
from tests.service.pages.test_rounds import MIXES

PASTE = """(box, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""


def test_a_round_is_typed_or_pasted_and_a_lost_sign_is_questioned(page, demo):
    campaign = demo.api.start(MIXES | {"name": "Two mixes"})
    page.goto(f"/campaigns/{campaign}/bench")
    boxes = page.locator("[data-reading]")
    page.get_by_label("Time of this round").focus()
    for text in ("7", "-101", "-102", "-103", "-104"):
        page.keyboard.type(text)
        page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Last: −104 mV at 7 days")).to_be_visible()
    require_sound(page)

    def pasted(first, text):
        boxes.nth(first).evaluate(PASTE, text)
        return [box.input_value() for box in boxes.all()]

    assert pasted(0, "mV\r\n-1\r\n\r\n-3\r\n-4\r\n") == ["-1", "", "-3", "-4"]
    assert pasted(2, "2\t-114\n1\t410") == ["-1", "", "410", "-114"]
    assert pasted(3, "Plain\t2\t-112\nplain\t1\t-111") == ["-111", "-112", "410", "-114"]
    page.get_by_role("button", name="Record the round").click()
    expect(page.get_by_text("Is a minus sign missing?").last).to_be_visible()
    boxes.nth(2).fill("-410")
    page.get_by_role("button", name="Record the round").click()
    expect(page.get_by_text("Last: −410 mV at 14 days")).to_be_visible()
    states = [each["state"] for each in demo.api.evaluation(campaign)["specimens"]]
    assert states == ["intact", "intact", "failed", "intact"]
