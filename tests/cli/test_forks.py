"""A command's forks give what threads give, and none outlives its use."""

import json
import os
import signal
import subprocess
import sys
import time
from multiprocessing import active_children
from pathlib import Path

import pytest

import curtail
from curtail.cli._forks import in_forks
from tests.installation import CURTAIL, environment

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

NEYER = {
    "kind": "sensitivity",
    "design": {"type": "neyer", "mu_min": 32, "mu_max": 38, "sigma_guess": 1},
    "goal": {"type": "demonstrate", "at_least": 35},
}


def test_the_forks_do_the_work_and_it_comes_in_order():
    def work(number):
        time.sleep(0.05 * (number == 0))
        return number, os.getpid()

    numbers, doers = zip(*in_forks([lambda n=n: work(n) for n in range(7)], 2), strict=True)
    assert numbers == tuple(range(7))
    assert len(set(doers) - {os.getpid()}) == len(set(doers)) == 2


def test_work_is_not_lost_with_its_fork():
    parent = os.getpid()

    def fatal():
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return "done here"

    assert list(in_forks([fatal, int, fatal, str], 2)) == ["done here", 0, "done here", ""]


def test_an_error_is_raised_in_its_turn():
    found = in_forks([int, lambda: 1 / 0, int], 2)
    assert next(found) == 0
    with pytest.raises(ZeroDivisionError):
        next(found)


def test_a_reader_that_leaves_ends_the_forks():
    before = set(active_children())
    found = in_forks([int, signal.pause, signal.pause], 2)
    next(found)
    assert len(set(active_children()) - before) == 2
    found.close()
    assert set(active_children()) <= before


def analyzing(folder, plan):
    (folder / "plan.json").write_text(json.dumps(plan))
    (folder / "results.json").write_text('[{"level": 35, "response": true}]')
    command = [*CURTAIL, "analyze", "plan.json", "results.json", "--json"]
    env = environment() | {"CURTAIL_CACHE_DIR": str(folder)}
    return subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE)


def test_a_command_answers_as_the_library_does(tmp_path):
    plan = NEYER | {"specimens": 20}
    printed, _ = analyzing(tmp_path, plan).communicate()
    expected = curtail.analyze(plan, [{"level": 35, "response": True}])
    assert json.loads(printed) == expected.to_dict()


def test_the_forks_of_a_killed_command_end(tmp_path):
    command = analyzing(tmp_path, NEYER | {"specimens": 60})
    while not Path(f"/proc/{command.pid}/task/{command.pid}/children").read_text():
        assert command.poll() is None, "it never forked"
        time.sleep(0.01)
    command.kill()
    assert command.communicate(timeout=60)[0] == b""  # the pipe is open while any fork lives
