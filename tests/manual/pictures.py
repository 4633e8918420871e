"""Remake the manual's pictures: python -m tests.manual.pictures"""

import io
import json
import re

from PIL import Image

from curtail.cli._demo.examples import CORROSION, failures
from curtail.cli._demo.stage import stage
from tests.chromium import chromium
from tests.installation import ROOT
from tests.manual.reader import TUTORIALS, blocks
from tests.service.pages.browser.steps import PATIENCE, press

DAY = 140  # part of the way through, when the verdict is in and half the tank is still intact


def save(page, name, last):
    """Photograph the page from its top to the end of the first element that matches `last`."""
    box = page.locator(last).first.bounding_box()
    width, height = page.viewport_size["width"], box["y"] + box["height"] + 16
    shot = page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": width, "height": height})
    few_colours = Image.open(io.BytesIO(shot)).convert("RGB").quantize(128)
    few_colours.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def imported(api, tutorial, sheet, **fields):
    """Start a tutorial's campaign, and send it one of the sheets."""
    folder = TUTORIALS / tutorial
    campaign = api.start(json.loads((folder / "plan.json").read_bytes()))
    fields["file"] = sheet, (folder / sheet).read_bytes()
    api.pool.request("POST", f"{api.url}/api/v1/campaigns/{campaign}/results", fields=fields)
    api.evaluation(campaign)
    return f"/campaigns/{campaign}"


def corrosion(api, page):
    campaign = api.start(CORROSION)
    so_far = [failure for failure in failures() if failure["value"] <= DAY]
    api.send(campaign, [*so_far, {"status": "intact", "value": DAY}])
    api.evaluation(campaign)
    page.goto(f"/campaigns/{campaign}?plots=1")
    save(page, "campaign", "figure")


def bruceton(api, page):
    """Follows the tutorial, by the words on its buttons."""
    tutorial = (TUTORIALS / "bruceton.md").read_text(encoding="utf-8")
    page.goto("/")
    press(page, "New campaign", "link")
    page.get_by_role("link", name="Find a 50% level").click()
    for label, value in re.findall(r"^\| (.*?) \| `(.*?)` \|", tutorial, re.MULTILINE):
        page.get_by_label(label, exact=True).fill(value)
    press(page, "Read the plan back")
    press(page, "Start the campaign")
    press(page, "Enter results", "link")
    save(page, "bruceton-bench", ".bench")
    for number, key in enumerate(re.findall("[RN]", blocks(tutorial, "text")[0]), 1):
        page.keyboard.press(key.lower())
        page.locator(f'#latest[data-revision="{number}"]').wait_for()
    press(page, "See the result", "link")
    page.locator(".plots").wait_for()
    save(page, "bruceton-result", "figure")


def main():
    with stage() as demo, chromium() as browser:
        api, page = demo.api, browser.new_page(base_url=demo.api.url)
        page.set_default_timeout(PATIENCE)
        page.set_viewport_size({"width": 1100, "height": 900})
        page.goto(demo.sign_in)
        corrosion(api, page)
        page.set_viewport_size({"width": 900, "height": 900})
        page.goto(imported(api, "salt-spray", "720h.csv") + "/report")
        save(page, "salt-spray", ".figures")
        page.goto(imported(api, "half-cell", "week-18.csv") + "/report")
        save(page, "half-cell", "table")
        api.call("POST", "/mappings", json.loads((TUTORIALS / "lims/mapping.json").read_bytes()))
        page.goto(imported(api, "lims", "march-06.csv", mapping="LIMS export") + "?plots=1")
        save(page, "lims", "figure")
        bruceton(api, page)


if __name__ == "__main__":
    main()
