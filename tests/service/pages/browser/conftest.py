"""Real Chromium, on a real server with its workers. Each module has an empty installation."""

import re

import pytest
from playwright.sync_api import expect

from curtail.cli._demo.stage import stage
from tests.chromium import chromium
from tests.conftest import require
from tests.service.pages.browser.steps import PATIENCE, press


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
    # The browser itself logs a refused form, and an outage that a test has made.
    assert [each for each in errors if not re.search("status of 422|net::ERR_", str(each))] == []
    assert all(url.startswith(demo.api.url + "/") for url in requested)
