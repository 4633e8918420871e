"""What holds for every study."""

import json

import pytest

from curtail import InputError, study
from curtail.core.planning import STUDIES, parse_study
from curtail.core.planning.findings import Findings, chance
from curtail.core.planning.study import batches, resume


def stored(document):
    return json.loads(json.dumps(document, allow_nan=False))


@pytest.mark.parametrize("name", STUDIES)
def test_each_example_gives_one_answer_however_its_parts_are_done(name):
    [spec] = STUDIES[name].model_json_schema()["examples"]
    spec |= {"runs": 500} if name in ("search", "curve") else {}
    shares, earlier = [], []
    found = study(spec, progress=shares.append)
    again = parse_study(stored(parse_study(spec).to_dict()))
    while not isinstance(step := resume(again, earlier), Findings):
        earlier.append([stored(part()) for part in reversed(step)][::-1])
    assert stored(step.to_dict()) == found.to_dict()
    assert shares == sorted(shares)
    assert all(0 < share < 1 for share in shares)
    assert found.summary.endswith(".")
    assert all(len(row) == len(table.columns) for table in found.tables for row in table.rows)
    assert all(len(line.x) == len(line.y) for curve in found.curves for line in curve.lines)


@pytest.mark.parametrize("spec", [[], {}, {"type": "guess"}, {"type": ["rehearsal"]}])
def test_what_is_no_study_is_refused(spec):
    with pytest.raises(InputError, match=r"JSON object|must be one of rehearsal"):
        study(spec)


def test_batches_share_out_every_run():
    assert batches(10, 4) == [4, 3, 3]


def test_a_chance_is_never_rounded_to_a_certainty():
    assert [chance(p) for p in (1e-5, 0.5, 0.99999)] == ["under 0.1%", "50.0%", "over 99.9%"]
