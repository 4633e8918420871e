"""No file crashes a reader, and whatever is exported is read back exactly."""

import json
import random
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from curtail import InputError, Plan
from curtail.core.campaign.ledger import Ledger
from curtail.service.intake.files import File, read_results
from curtail.service.intake.formats.export import results_csv
from curtail.service.intake.mapping import AmbiguityError, Mapping
from tests.service.intake.saving import LIFE, MEASUREMENT, SENSITIVITY, delimited, ods, xls, xlsx

seeded = settings(
    derandomize=True,
    max_examples=150,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
PLANS = [
    Plan.parse(plan)
    for plan in (
        LIFE,
        LIFE | {"started": "2026-01-01"},
        MEASUREMENT,
        SENSITIVITY,
        {"kind": "measurement"},
    )
]
HEADERS = [
    *("specimen", "value", "days", "Time (h)", "result (µg/L)", "after", "status", "qualifier"),
    *("censored", "RL", "MDL", "unit", "level", "response", "fires", "n", "count", "trial", "date"),
    *("time", "start", "failure date", "series", "campaign", "metadata", "void", "reason", "", "?"),
]
CELLS = [
    *("", "", "", "1", "0", "2", "-3", "1,234", "1.234", "1,5", "<0.7", ">1e7", "120+", "1e308"),
    *("1e99 GPa", "9e99", "5 h", "0.7 U", "ND", "U", "R", "X", "O", "yes", "pass", "failed"),
    *("intact", "check", "invalid", "withdrawn", "pending", "mg/L", "h", "Total", "2026-01-31"),
    *("01/02/2026", "31.12.99 25:61", "08:00", "46024", '{"a": 1}', "{", "²", "٣", "\0", "'", '"'),
    *("é", "1-10", "10-Jan", "9" * 400),
]


def survives(data, choose=lambda choices: choices[0]):
    """Read a file under each plan, answering its questions. Only `InputError` may come of it."""
    for plan in PLANS:
        mapping = Mapping()
        for _ in range(4):
            try:
                results, _ = read_results(plan, File(data), mapping)
            except AmbiguityError as error:
                with suppress(InputError):
                    mapping = mapping.settled(choose(error.questions[0].choices).mapping)
                continue
            except InputError as error:
                message = str(error)
                assert message.encode()
            else:
                json.dumps([result.to_dict() for result in results], allow_nan=False)
            break


@seeded
@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode))
def test_any_bytes(data):
    survives(data)
    survives(b"value,level,response\n" + data)


def test_any_table_of_likely_cells():
    chance = random.Random(1)
    for _ in range(600):
        header = chance.sample(HEADERS, chance.randint(0, 5))
        header += chance.choice([["value"], ["level", "response"], ["failure date"], []])
        width = len(header) + (chance.random() < 0.1)
        rows = [chance.choices(CELLS, k=width) for _ in range(chance.randint(0, 3))]
        survives(delimited([header, *rows], chance.choice(",;\t")).encode(), chance.choice)


FIELDS = [
    *("id", "status", "code", "coding", "text", "specimen", "reference", "component", "value"),
    *("valueQuantity", "unit", "comparator", "valueBoolean", "valueString", "dataAbsentReason"),
    *("effectiveDateTime", "issued", "entry", "resource", "note", "void", "reason", "count"),
]
LEAVES = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from([*CELLS, "amended", "cancelled", "<"])
)
TREES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(FIELDS), inner, max_size=3)
    ),
    max_leaves=6,
)


@seeded
@given(st.dictionaries(st.sampled_from(FIELDS), TREES, max_size=4))
def test_any_json_and_any_observation(fields):
    sound = {"resourceType": "Observation", "status": "final", "valueQuantity": {"value": 1}}
    for document in ([fields], sound | fields, {"resourceType": "Bundle"} | fields):
        survives(json.dumps(document).encode())


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_damaged_workbook(save):
    whole, chance = save([["specimen", "value"], ["a", 1.5], ["b", "<2"]]), random.Random(2)
    refused = 0
    for _ in range(8):
        data = bytearray(whole)
        for _ in range(12):
            data[chance.randrange(8, len(data))] = chance.randrange(256)
        try:
            read_results(PLANS[2], File(bytes(data)))
        except InputError:
            refused += 1
    assert refused


TEXTS = st.text(min_size=1, max_size=12) | st.sampled_from(CELLS)
NUMBERS = st.floats(-1e100, 1e100)


@seeded
@given(
    st.lists(
        st.fixed_dictionaries(
            {"value": NUMBERS | NUMBERS.map("<{!r}".format)},
            optional={"specimen": TEXTS, "note": TEXTS, "sequence": st.integers(0, 2**53)},
        ),
        max_size=4,
    )
)
def test_whatever_is_exported_is_read_back_exactly(given_results):
    results = []
    for result in given_results:
        with suppress(InputError):
            ledger = Ledger(PLANS[2])
            ledger.take([*results, result])
            results = ledger.in_force()
    assert read_results(PLANS[2], File(results_csv(results)))[0] == results
