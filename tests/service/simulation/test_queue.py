"""Small jobs come first, and callers take turns."""

from curtail.core.parts import Part
from curtail.service.simulation.queue import FairQueue, Place


def ask(queue, caller, name, parts):
    place = Place(caller)
    return place, queue.put(place, [Part(lambda: name, 0.25)] * parts)


def taken(queue, count):
    return "".join(queue.take(0)[0].work() for _ in range(count))


def test_a_small_job_passes_the_large_ones_of_its_own_caller_and_of_others():
    queue = FairQueue()
    for caller in "aaab":
        ask(queue, caller, "L", 400)
    taken(queue, 50)
    ask(queue, "a", "s", 8)
    assert taken(queue, 9) == "ssssssssL"


def test_a_caller_gains_nothing_by_asking_for_more():
    queue = FairQueue()
    for _ in range(8):
        ask(queue, "a", "a", 100)
    taken(queue, 30)
    ask(queue, "b", "b", 1000)
    assert taken(queue, 40).count("b") == 20


def test_a_flood_of_small_jobs_does_not_starve_a_large_one():
    queue = FairQueue()
    ask(queue, "a", "L", 1000)
    for _ in range(100):
        ask(queue, "b", "s", 2)
    assert taken(queue, 100).count("L") >= 40


def test_what_is_cancelled_or_left_is_never_begun():
    queue = FairQueue()
    _, futures = ask(queue, "a", "a", 3)
    place, _ = ask(queue, "b", "b", 3)
    futures[0].cancel()
    queue.leave(place)
    assert taken(queue, 2) == "aa"
    assert queue.take(0) is None
