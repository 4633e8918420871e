import json

import pytest
from click.testing import CliRunner

from curtail.cli import main

GOAL = {"type": "demonstrate", "at_least": 35}
VALUES = [52, 47, 55, 49, 51, 46, 53, 50, 48, 70]


@pytest.fixture
def replay(tmp_path):
    def replay(plan, table, *options):
        (tmp_path / "plan.json").write_text(json.dumps(plan))
        (tmp_path / "results.csv").write_text(table)
        files = str(tmp_path / "plan.json"), str(tmp_path / "results.csv")
        answer = CliRunner().invoke(main, ["replay", *files, *options])
        assert answer.exit_code == 0, answer.output
        return json.loads(answer.stdout) if "--json" in options else answer.stdout

    return replay


def column(values):
    return "value\n" + "\n".join(map(str, values))


def test_a_life_test_saves_the_time_after_its_stop(replay):
    plan = {"kind": "life", "unit": "days", "specimens": 10, "goal": GOAL}
    said = replay(plan, column(VALUES))
    assert "ran to 70 days. It could have stopped at 35 days, which saves 50%" in said
    assert "<- stop: pass" in said


def test_rows_are_one_look_unless_they_have_an_order_or_are_said_to(replay):
    plan = {"kind": "measurement", "specimens": 10, "goal": GOAL}
    assert "add --in-order" in replay(plan, column(VALUES))
    alone = replay(plan, column(VALUES), "--json")
    assert (alone["unordered"], alone["saved"], len(alone["looks"])) == (True, 0, 1)

    vouched = replay(plan, column(VALUES), "--json", "--in-order")
    rows = sorted(f"{value},{number}" for number, value in enumerate(VALUES, start=1))
    numbered = replay(plan, "value,sequence\n" + "\n".join(rows), "--json")
    assert vouched["saved"] == numbered["saved"] > 0


def test_sorted_rows_that_are_said_to_be_in_order_are_warned_of(replay):
    plan = {"kind": "measurement", "specimens": 10, "goal": GOAL}
    assert "sorted-values" in replay(plan, column(sorted(VALUES)), "--in-order")


def test_trials_that_follow_their_design_are_in_order_as_they_stand(replay):
    plan = {"kind": "sensitivity", "design": {"type": "bruceton", "start": 2, "step": 1}}
    found = replay(plan, "level,response\n2,yes\n1,no\n2,no\n3,yes\n", "--json")
    assert (found["unordered"], found["length"]) == (False, 4)
