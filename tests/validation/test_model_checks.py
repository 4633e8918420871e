import pytest

from curtail.validation.model_checks import CASES, CheckRate, rates


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.label)
def test_sound_samples_are_seldom_warned_of_and_the_others_often(case):
    measured = rates(40, (case,))
    assert measured
    assert [rate for rate in measured if not rate.holds] == []
    assert all(rate.sound or rate.warned > 0 for rate in measured)


def test_a_broken_promise_is_seen_on_either_side():
    assert not CheckRate("outlier", "", True, 0.1, 500, 0.05).holds
    assert not CheckRate("outlier", "", False, 0.7, 500, 0.8).holds
