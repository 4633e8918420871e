"""What a person does on a page, and what every page must satisfy."""

import re

from axe_playwright_python.sync_playwright import Axe

PATIENCE = 120_000  # milliseconds; a calibration on a busy machine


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


class AtAPhone:
    """Someone who taps a small screen, in the dark."""

    def __init__(self, page):
        self.page = page
        page.set_viewport_size({"width": 360, "height": 740})
        page.emulate_media(color_scheme="dark")

    def find(self, role, name):
        return self.page.get_by_role(role, name=re.compile(f"^{re.escape(name)}")).first

    def write(self, answers):
        for label, text in answers.items():
            self.page.get_by_label(label, exact=True).fill(text)

    def choose(self, name, role="radio"):
        self.find(role, name).check()

    def tap(self, name, role="button"):
        self.find(role, name).click()

    def go(self, name, role="button"):
        with self.page.expect_navigation():
            self.tap(name, role)

    def trials(self, keys):
        for key in keys:
            self.tap({"r": "Response", "n": "No response"}[key])


class AtAKeyboard(AtAPhone):
    """Someone at a desk who never touches the mouse."""

    def __init__(self, page):
        self.page = page

    def reach(self, locator, key="Tab"):
        target = locator.element_handle()
        for _ in range(60):
            if (way := target.evaluate(_WAY, key == "Tab")) == "here":
                return
            self.page.keyboard.press("Shift+Tab" if way == "back" and key == "Tab" else key)
        raise AssertionError(f"the keyboard cannot reach {locator}")

    def write(self, answers):
        for label, text in answers.items():
            self.reach(self.page.get_by_label(label, exact=True))
            self.page.keyboard.press("Control+A")
            self.page.keyboard.insert_text(text)

    def choose(self, name, role="radio"):
        self.reach(self.find(role, name))
        self.reach(self.find(role, name), "ArrowDown")
        self.page.keyboard.press("Space")

    def tap(self, name, role="button"):
        self.reach(self.find(role, name))
        self.page.keyboard.press("Enter")

    def trials(self, keys):
        self.page.keyboard.type(keys)


# Tab stops once in a group of radio buttons, and the arrows move within it.
_WAY = """(target, orItsGroup) => {
    const at = document.activeElement;
    const beside = at.type === "radio" && at.name === target.name;
    if (at === target || (orItsGroup && beside)) return "here";
    return at.compareDocumentPosition(target) & Node.DOCUMENT_POSITION_PRECEDING ? "back" : "on";
}"""
