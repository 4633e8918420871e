import pytest

from curtail.validation.examples import Example, examples


def test_every_published_example_is_reproduced():
    found = examples()
    assert len(found) > 300
    assert [example for example in found if not example.holds] == []


@pytest.mark.parametrize(("expected", "computed"), [(1, 1.2), (1, None), (None, 1)])
def test_an_example_that_disagrees_does_not_hold(expected, computed):
    assert not Example("source", "quantity", expected, computed, 0.1).holds
