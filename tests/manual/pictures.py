"""Remake campaign.png from the demo: python -m tests.manual.pictures"""

import io
from pathlib import Path

from PIL import Image

from curtail.cli._demo.examples import CORROSION, failures
from curtail.cli._demo.stage import stage
from tests.chromium import chromium

DAY = 140  # part of the way through, when the verdict is in and half the tank is still intact


def main() -> None:
    with stage() as demo, chromium() as browser:
        campaign = demo.api.start(CORROSION)
        so_far = [failure for failure in failures() if failure["value"] <= DAY]
        demo.api.send(campaign, [*so_far, {"status": "intact", "value": DAY}])
        demo.api.evaluation(campaign)
        page = browser.new_page(viewport={"width": 1152, "height": 1100})
        page.goto(f"{demo.sign_in}&next=/campaigns/{campaign}")
        height = page.evaluate("document.querySelector('.card').getBoundingClientRect().bottom")
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1152, "height": height + 18})
    few_colours = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256)
    few_colours.save(Path("docs/images/campaign.png"), optimize=True)


if __name__ == "__main__":
    main()
