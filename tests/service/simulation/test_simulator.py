"""Parts are done in other processes, once, and only while they are wanted."""

import os
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from curtail.core.models.standards import NORMAL
from curtail.core.parts import Part, as_one_part, in_parts, runner
from curtail.core.planning import STUDIES, parse_study
from curtail.core.planning.findings import Findings
from curtail.core.planning.study import resume
from curtail.core.sequential.few_seen import beyond_the_cut
from curtail.core.sequential.rule import Calibration
from curtail.service import simulation
from curtail.service.errors import UnwantedError
from curtail.service.simulation import Simulator

EMPTY = Calibration(boundaries={})


@pytest.fixture(scope="module")
def simulator():
    with Simulator(1) as running:
        yield running


def test_another_process_gives_the_same_answer(simulator):
    question = NORMAL, 0.5, 0.05, 23, False, 0.1
    with simulator.turn("a"):
        assert as_one_part(os.getpid, 0) != os.getpid()
        assert beyond_the_cut(*question) == beyond_the_cut.__wrapped__.__wrapped__(*question)
        with pytest.raises(ValueError, match="invalid literal"):
            as_one_part(partial(int, "x"), 0)


def test_a_process_that_is_killed_is_replaced(simulator):
    with simulator.turn("a"):
        first = as_one_part(os.getpid, 0)
        os.kill(first, signal.SIGKILL)
        assert as_one_part(os.getpid, 0) != first


def test_work_stops_when_it_is_no_longer_wanted(simulator, monkeypatch):
    monkeypatch.setattr(simulation, "WATCH_SECONDS", 0.01)
    parts, done = [Part(partial(time.sleep, 0.02), 0.02)] * 1000, []
    with pytest.raises(UnwantedError), simulator.turn("a", lambda share: share < 0.01):
        runner().whole("key", 20, Calibration, lambda: done.extend(in_parts(parts)))
    assert 0 < len(done) < 1000
    assert simulator.queue.take(0) is None
    assert not simulator.under_way


@pytest.mark.parametrize(("owner_leaves", "runs"), [(False, 0), (True, 1)])
def test_the_same_work_is_shared_and_outlives_its_first_owner(owner_leaves, runs):
    simulator, begun, joined, own = Simulator(), threading.Event(), threading.Event(), []

    def first():
        begun.set()
        joined.wait(30)
        if owner_leaves:
            raise UnwantedError
        return EMPTY

    def ask(work):
        with simulator.turn("a", admit=joined.set):
            return runner().whole("key", 1, Calibration, work)

    with ThreadPoolExecutor() as threads:
        threads.submit(ask, first)
        begun.wait(30)
        assert ask(lambda: own.append(1) or EMPTY) == EMPTY
    assert len(own) == runs


@pytest.mark.parametrize("kind", STUDIES.values())
def test_the_parts_of_a_study_can_be_sent_to_a_process(kind):
    parts = resume(parse_study(kind.model_json_schema()["examples"][0]), [])
    assert isinstance(parts, Findings) or len(pickle.loads(pickle.dumps(parts))) == len(parts)
