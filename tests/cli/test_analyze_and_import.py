import csv
import json
from importlib.resources import files

import pytest
from click.testing import CliRunner

import curtail
from curtail.cli import main
from tests.service.intake.saving import LIFE, campaign, in_force

BENENSON = files("curtail.validation.data") / "benenson-days.csv"
STEAM = ("--where", "series=7-sack-steam")


def run(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), **options)


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(LIFE | {"name": "Küre [7]"}), encoding="utf-16")
    return path


def test_analyze_prints_what_the_python_function_returns(plan):
    rows = [
        r
        for r in csv.DictReader(BENENSON.read_text().splitlines())
        if r["series"] == "7-sack-steam"
    ]
    results = [{"specimen": row["specimen"], "value": float(row["days"])} for row in rows]
    expected = curtail.analyze(LIFE, results).to_dict()
    assert json.loads(run("analyze", plan, BENENSON, *STEAM, "--json").stdout) == expected
    piped = run("analyze", plan, "-", "--json", input=json.dumps(results).encode("utf-8-sig"))
    assert json.loads(piped.stdout) == expected


def test_analyze_sums_up_and_writes_the_report(plan, tmp_path):
    done = run("analyze", plan, BENENSON, *STEAM, "--report", tmp_path / "report.html")
    for words in ("Küre [7]", "Stop: complete", "20 specimens, 20 failed", "152.1 days"):
        assert words in done.stdout
    assert "Küre [7]" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_analyze_says_which_file_is_at_fault_and_prints_no_json(plan):
    mixed = run("analyze", plan, BENENSON, "--json")
    assert (mixed.exit_code, mixed.stdout) == (1, "")
    assert '{"where": {"series": "5-sack-moist"}}' in mixed.stderr
    assert "benenson-days.csv cannot be taken" in run("analyze", BENENSON, plan).stderr


def test_import_tries_stores_and_keeps_its_mapping(client, database_url, monkeypatch, tmp_path):
    monkeypatch.setenv("CURTAIL_DATABASE_URL", database_url)
    url = campaign(client, LIFE, reference="J-1")
    assert run("import", BENENSON, "--campaign", 1, "--dry-run").exit_code == 1
    tried = run("import", BENENSON, "--campaign", 1, *STEAM, "--dry-run", "--save-mapping", "steam")
    assert ("20 added" in tried.stdout, in_force(client, url)) == (True, [])
    done = run("import", BENENSON, "--reference", "J-1", "--mapping", "steam", "--json")
    assert json.loads(done.stdout)["accepted"] == len(in_force(client, url)) == 20

    archive = client.get(f"{url}/export").text.replace("J-1", "J-2")
    (tmp_path / "whole.json").write_text(archive)
    assert "--whole" in run("import", tmp_path / "whole.json", "--campaign", 1).stderr
    assert "campaign 2" in run("import", tmp_path / "whole.json", "--whole").stdout
