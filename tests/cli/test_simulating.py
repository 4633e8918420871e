"""The command line calibrates a plan once."""

import json

import pytest
from click.testing import CliRunner

from curtail.cli import main
from curtail.core.sequential.likelihood_ratio import CurtailedRule

PLAN = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}


@pytest.fixture
def analyze(tmp_path, monkeypatch):
    """Runs the command, and gives its output and how many calibrations it took."""
    (tmp_path / "plan.json").write_text(json.dumps(PLAN))
    (tmp_path / "results.json").write_text('[{"status": "intact", "value": 40}]')
    calls, calibrate = [], CurtailedRule.calibrate
    monkeypatch.setattr(CurtailedRule, "calibrate", lambda p: calls.append(p) or calibrate(p))

    def run(**environment):
        calls.clear()
        files = [str(tmp_path / name) for name in ("plan.json", "results.json")]
        done = CliRunner(env=environment).invoke(main, ["analyze", *files, "--json"])
        return json.loads(done.stdout), len(calls)

    return run


def test_a_second_call_finds_the_calibration_unless_it_is_damaged(analyze, tmp_path):
    answer, calibrations = analyze()
    assert calibrations == 1
    assert analyze() == (answer, 0)
    [file] = (tmp_path / "cache").glob("calibrations/*/*")
    file.write_text(file.read_text().replace('"upper":2', '"upper":1'))
    assert analyze() == (answer, 1)
    assert analyze() == (answer, 0)


def test_a_cache_that_cannot_be_written_only_costs_time(analyze, tmp_path):
    answer, _ = analyze(CURTAIL_CACHE_DIR=str(tmp_path / "plan.json"))
    assert answer["decision"]["verdict"] == "pass"
