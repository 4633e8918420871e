"""A lab's first weeks in real Chromium: three people, each in a browser of their own."""

import io
import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from curtail.cli._demo.stage import stage
from tests.chromium import chromium
from tests.conftest import require
from tests.service.accounts.staff import PASSWORD
from tests.service.campaigns.files import picture
from tests.service.pages.browser.steps import PATIENCE, fill, press, require_sound

PLAN = {
    "name": "Coating on rail clips",
    "reference": "J-104",
    "kind": "measurement",
    "unit": "µm",
    "specimens": 4,
}
HOME = "/campaigns/1"


@pytest.fixture
def lab():
    require("chromium")
    with stage() as running:
        yield running


@pytest.fixture
def new_page(lab):
    """Opens an address in a browser that has no cookie yet."""
    expect.set_options(timeout=PATIENCE)
    errors = []
    with chromium() as browser, ExitStack() as contexts:

        def new_page(address):
            context = contexts.enter_context(browser.new_context(base_url=lab.api.url))
            context.set_default_timeout(PATIENCE)
            page = context.new_page()
            page.on("pageerror", errors.append)
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto(address)
            return page

        yield new_page
    assert errors == []


def upload(page, label, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    page.get_by_label(label, exact=True).set_input_files(file)


def invite(admin, new_page, name, role):
    admin.goto("/settings/people")
    fill(admin, Name=name)
    admin.get_by_role("radio", name=role).check()
    press(admin, "Make the invitation")
    theirs = new_page(admin.locator(".secret").inner_text())
    fill(theirs, New_password=PASSWORD, New_password_again=PASSWORD)
    press(theirs, "Save and sign in")
    return theirs


def sign(lab, page):
    lab.api.evaluation(1)
    page.goto(HOME)
    press(page, "Sign", "link")
    fill(page, Your_password="not the password")
    press(page, "Sign as Grace Okafor")
    expect(page.locator("#password-fault")).to_be_visible()
    fill(page, Your_password=PASSWORD)
    press(page, "Sign as Grace Okafor")
    expect(page.locator("#standing")).to_contain_text("Approved by Grace Okafor")
    return lab.api.call("GET", HOME)["last_hash"]


def printed(page):
    """The text of each sheet of paper, without its white space."""
    sheets = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    return [squeezed(sheet.extract_text()) for sheet in sheets]


def squeezed(text):
    return re.sub(r"\s", "", text)


def test_from_an_invitation_to_a_second_signature(lab, new_page):
    admin = new_page(lab.sign_in)
    admin.goto("/settings/lab")
    admin.get_by_label("The lab's name").fill("Quay Road Testing")
    upload(admin, "Logo", "logo.png", picture("PNG"))
    press(admin, "Save")
    sam = invite(admin, new_page, "Sam Reyes", "Submit")
    grace = invite(admin, new_page, "Grace Okafor", "Approve")
    require_sound(admin)

    lab.api.start(PLAN)
    for number, value in enumerate(("81", "84", "97", "82"), 1):
        sam.goto(f"{HOME}/results/new")
        fill(sam, Specimen=f"C{number}")
        sam.locator("[name=value]").fill(value)
        press(sam, "Add the result")
    sam.goto(HOME)
    press(sam, "Edit the details", "link")
    fill(sam, Customer="Harbour Board", Test_method="M-7")
    press(sam, "Save")
    press(sam, "Attach a file", "link")
    upload(sam, "Photograph or PDF", "clip.jpg", picture())
    fill(sam, Specimen="C3", Caption="A run in the coat")
    press(sam, "Attach")
    expect(sam.get_by_role("link", name="Sign", exact=True)).to_have_count(0)

    # Sam has begun a correction when Grace signs.
    press(sam, "Correct C3", "link")
    sam.locator("[name=value]").fill("79")
    sam.locator("[name=reason]").fill("digits swapped")
    first_hash = sign(lab, grace)
    require_sound(grace)
    press(sam, "Save the correction")
    expect(sam.get_by_role("alert")).to_contain_text("is signed")
    assert lab.api.call("GET", HOME)["last_hash"] == first_hash

    press(grace, "Reopen", "link")
    fill(grace, Reason="C3 was typed wrongly")
    press(grace, "Reopen")
    expect(grace.locator("#standing")).to_contain_text("not yet signed again")
    press(sam, "Save the correction")  # the refusal kept what was typed
    second_hash = sign(lab, grace)

    press(grace, "Report", "link")
    require_sound(grace)
    assert grace.evaluate("[...document.images].map(each => each.naturalWidth > 0)") == [True] * 2
    sheets = printed(grace)
    assert len(sheets) > 1
    for number, sheet in enumerate(sheets, 1):
        assert squeezed("Quay Road Testing · Coating on rail clips · J-104") in sheet
        assert squeezed("campaign 1, revision 5 · signed") in sheet
        assert f"Page{number}of{len(sheets)}" in sheet
        assert "SUPERSEDED" not in sheet
    for said in ("Harbour Board", "Operators Sam Reyes", "was 97, now 79", second_hash):
        assert squeezed(said) in "".join(sheets)

    grace.goto(HOME)
    press(grace, "Revision 4", "link")
    expect(grace.locator(".superseded")).to_contain_text("C3 was typed wrongly")
    expect(grace.locator(".hash")).to_contain_text(first_hash)
    assert all("SUPERSEDED" in sheet for sheet in printed(grace))

    admin.goto("/settings/people")
    press(admin, "Sam Reyes", "link")
    press(admin, "Deactivate")
    sam.goto(HOME)
    expect(sam.get_by_role("heading", name="Sign in")).to_be_visible()
    require_sound(sam)
