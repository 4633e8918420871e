import pytest

from curtail import Plan
from curtail.core.wording import amount


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(1, "days", "1 day"), (1.5, "days", "1.5 days"), (1, "ms", "1 ms"), (1, None, "1")],
)
def test_one_of_a_unit_is_singular_only_where_the_unit_is_a_plural(value, unit, text):
    assert amount(Plan.parse({"kind": "measurement", "unit": unit}), value) == text
