import pytest
from scipy import stats

from curtail.core.validation.model_checks import CASES, rates


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.label)
def test_sound_samples_are_seldom_warned_of_and_the_others_often(case):
    measured = rates(40, (case,))
    assert measured
    for check, _, sound, share, runs in measured:
        if sound:
            assert share * runs <= stats.binom.isf(0.001, runs, 0.05), check
        else:
            assert share > (0.15 if check == "distribution-matters" else 0.45)
