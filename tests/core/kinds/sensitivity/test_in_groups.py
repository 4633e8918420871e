"""A group of a plan gets the limits, the table of levels and the verdict that it would alone."""

import pytest

from curtail import analyze
from curtail.validation import data
from tests.core.kinds.sensitivity.test_tally import LEVELS, PROBIT, tally

TRIALS = {"kind": "sensitivity", "distribution": "logistic"}
NO_FIRE = {"type": "demonstrate", "at_least": 10, "reliability": 0.95}
MEANS = {"kind": "measurement", "distribution": "lognormal", "methods": ["mean_limits"]}


def beside_each_alone(plan, **groups):
    """For each group, given as its settings and its results: its evaluation, and that alone."""
    listed = [{"name": name} | own for name, (own, _) in groups.items()]
    results = [row | {"group": name} for name, (_, rows) in groups.items() for row in rows]
    together = analyze(plan | {"groups": listed}, results).groups
    return [(together[name], analyze(plan | own, rows)) for name, (own, rows) in groups.items()]


def test_each_group_has_its_own_limits_for_one_look_and_its_table_of_levels():
    by_hand = {"specimens": 44}, data.trials("hampton-example-1")
    probit = {"design": PROBIT["design"]}, tally(LEVELS, [0, 2, 5, 8, 10], 10)
    for group, alone in beside_each_alone(TRIALS, by_hand=by_hand, probit=probit):
        assert "one look" in group.target.method
        assert group.target.lower < group.target.value < group.target.upper
        assert len(group.levels) == 11
        assert (group.target, group.levels) == (alone.target, alone.levels)


@pytest.mark.parametrize("own", [{}, {"design": {"type": "levels", "levels": [10], "each": 59}}])
def test_each_group_at_the_requirement_is_counted(own):
    own = own | {"specimens": 59}
    sent = {"full": (own, tally([10], [0], 59)), "short": (own, tally([10], [0], 58))}
    pairs = beside_each_alone(TRIALS | {"goal": NO_FIRE}, **sent)
    assert [group.decision.verdict for group, _ in pairs] == ["pass", None]


def test_each_group_has_its_own_limits_on_the_mean():
    sent = {
        name: ({"specimens": 4}, [{"value": x, "sequence": n} for n, x in enumerate(values)])
        for name, values in {"well": (1.2, 2.5, 3.1, 4.4), "river": (6, 9.5, 7, 12)}.items()
    }
    for group, alone in beside_each_alone(MEANS, **sent):
        assert group.methods["mean_limits"]["upper"] > group.methods["mean_limits"]["mean"]
        assert group.methods == alone.methods
