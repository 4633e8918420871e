"""The README and the tutorials do what they show."""

import json
import re

import pytest

from curtail.core.campaign.plan import Plan
from curtail.service import campaigns
from curtail.workers.pool import run_due
from tests.conftest import ADMIN_TOKEN, require
from tests.installation import ROOT, free_port, installation
from tests.manual.reader import TUTORIALS, blocks, run_python, steps, terminal
from tests.service.pages.visitor import Visitor


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def text(name):
    return (TUTORIALS / f"{name}.md").read_text(encoding="utf-8")


def test_the_readme(tmp_path, capsys):
    page = (ROOT / "README.md").read_text(encoding="utf-8")
    with terminal(TUTORIALS / "first", tmp_path / "first") as shell:
        for step in steps(page):
            shell.follow(step)
    run_python(page, capsys)


@pytest.mark.parametrize("name", ["salt-spray", "half-cell"])
def test_a_tutorial_on_the_command_line(name, tmp_path):
    with terminal(TUTORIALS / name, tmp_path / name) as shell:
        for step in steps(text(name)):
            shell.follow(step)
    assert 'class="verdict pass"' in (tmp_path / name / "report.html").read_text(encoding="utf-8")


def test_the_lims_tutorial(tmp_path):
    require("curl")
    with installation(tmp_path) as lab, terminal(TUTORIALS / "lims", tmp_path / "lims") as shell:
        page = text("lims").replace("=curtail_…", f"={lab.api.token}")
        page = page.replace("http://127.0.0.1:8000", lab.api.url).replace("8001", str(free_port()))
        for step in steps(page):
            waits = step.command in ("api /campaigns/1", "cat verdicts.log")
            shell.follow(step, patience=120 * waits)


def test_the_bruceton_tutorial_on_the_pages(ctx):
    page, admin = text("bruceton"), Visitor(ctx, ADMIN_TOKEN)
    form = admin.open("/campaigns/new?job=median_level")
    typed = {
        field_labelled(form, label): value
        for label, value in re.findall(r"^\| (.*?) \| `(.*?)` \|", page, re.MULTILINE)
    }
    admin.send(admin.send(form, "name", typed | {"act": "read"}), "name", {"act": "start"})
    written = Plan.parse(json.loads((TUTORIALS / "bruceton" / "plan.json").read_text()))
    [campaign] = campaigns.listed(ctx, campaigns.CampaignSearch()).items
    assert campaign.plan == written

    bench = f"/campaigns/{campaign.id}/bench"
    for key in re.findall("[RN]", blocks(page, "text")[0]):
        admin.send(bench, "once", {"outcome": {"R": "response", "N": "none"}[key]})
    run_due(ctx)
    [verdict] = re.findall(r"^> (.*)", page, re.MULTILINE)
    assert verdict in admin.open(bench).text


def test_the_bruceton_tutorial_in_python(monkeypatch, capsys):
    monkeypatch.chdir(TUTORIALS / "bruceton")
    run_python(text("bruceton"), capsys)


def test_the_example_of_readings(capsys):
    run_python((ROOT / "docs" / "guides" / "readings.md").read_text(encoding="utf-8"), capsys)


def field_labelled(form, label):
    return re.search(rf'<label for="([^"]*)-field">{re.escape(label)}<', form.response.text)[1]
