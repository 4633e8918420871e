import pytest

from curtail.core.validation import data
from curtail.core.validation.examples import Example, examples
from tests.core.builders import benenson, table, trials


def test_every_published_example_is_reproduced():
    found = examples()
    assert len(found) > 300
    assert [example for example in found if not example.holds] == []


@pytest.mark.parametrize(("expected", "computed"), [(1, 1.2), (1, None), (None, 1)])
def test_an_example_that_disagrees_does_not_hold(expected, computed):
    assert not Example("source", "quantity", expected, computed, 0.1).holds


def test_the_packaged_data_are_the_reference_files():
    for series, days in data.BENENSON_DAYS.items():
        assert list(days) == [result["value"] for result in benenson(series)]
    fits = [
        [float(row[k]) for k in ("mu", "sigma", "loglik")] for row in table("benenson-fits.csv")
    ]
    assert [list(row[3:]) for row in data.BENENSON_FITS] == fits
    for name, outcomes in (
        ("hampton-example-1.csv", data.HAMPTON_1[1]),
        ("hampton-example-2.csv", data.HAMPTON_2[1]),
        ("neyer-1994.csv", data.NEYER_OUTCOMES),
    ):
        assert outcomes == "".join("OX"[trial["response"]] for trial in trials(name))
