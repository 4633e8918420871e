"""The machine's own Chromium, for the page tests and the README's screenshot."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

# Without these, Chromium itself calls other hosts at every start.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# Chromium's own toolbar and spare processes cost a third of a test's time. It heeds only the last
# such list, so this one repeats those of Playwright's that keep it off the network.
_UNUSED = (
    "InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,RenderDocument,"
    "SpareRendererForSitePerProcess,PaintHolding,AutofillServerCommunication,HttpsUpgrades,"
    "DialMediaRouteProvider,MediaRouter,OptimizationHints,Translate"
)
LEAN = [f"--disable-features={_UNUSED}", "--disable-software-rasterizer", "--num-raster-threads=1"]


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        program = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program, args=QUIET + LEAN)
        with browser:
            yield browser
