"""`curtail study`."""

import json

import pytest
from click.testing import CliRunner

from curtail import study
from curtail.cli import main

SPEC = {"type": "demonstration", "reliability": 0.9, "actual_reliability": 0.96}


def run(tmp_path, content, *flags, **options):
    file = tmp_path / "study.json"
    file.write_bytes(content)
    return CliRunner().invoke(main, ["study", str(file), *flags], **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_goes_to_standard_output_and_the_bar_to_standard_error(tmp_path, encoding):
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm"}
    found = run(tmp_path, json.dumps(SPEC).encode(encoding), "--json", env=terminal)
    assert json.loads(found.stdout) == study(SPEC).to_dict()
    assert "Working" in found.stderr


def test_the_table_shows_a_users_text_as_it_is(tmp_path):
    plan = {"kind": "life", "unit": "[/days]", "specimens": 4}
    spec = {"type": "rehearsal", "plan": plan, "truth": {"mu": 48, "sigma": 12}, "runs": 100}
    found = run(tmp_path, json.dumps(spec).encode())
    assert (found.exit_code, found.stderr) == (0, "")
    assert "Duration ([/days]), on average" in found.stdout


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"{,", "not valid JSON"), (json.dumps(SPEC | {"sed": 1}).encode(), "did you mean seed?")],
)
def test_a_bad_study_gets_a_message(tmp_path, content, words):
    found = run(tmp_path, content)
    assert (found.exit_code, words in found.stderr) == (1, True)
