import base64
import hashlib
import html
import json
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtail.core.analysis import evaluate, results_in_force
from curtail.core.campaign.plan import Plan
from curtail.core.wording import supported
from curtail.service.report import render
from curtail.service.report.drawing import Axis, Layer, draw

PASSING = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
MEASURED = {"kind": "measurement"}


def report(plan, results):
    plan = Plan.parse(plan)
    results = results_in_force(plan, results)
    return render(plan, results, evaluate(plan, results))


def values(*readings):
    return [{"value": value, "sequence": at} for at, value in enumerate(readings)]


def test_the_route_reports_the_latest_results_without_waiting_for_a_worker(client):
    made = client.post("/api/v1/campaigns", json=PASSING | {"name": "Mix"})
    url = f"/api/v1/campaigns/{made.json['id']}"
    results = [{"specimen": "7-38", "value": 62}, {"status": "intact", "value": 40}]
    client.post(f"{url}/results", json=results)
    client.post(
        f"{url}/results", json={"specimen": "7-38", "value": 26, "reason": "swapped digits"}
    )
    answer = client.get(f"{url}/report")
    assert answer.mimetype == "text/html"
    for said in (
        "revision 2",
        "The requirement is met",
        "was failed at 62",
        "swapped digits",
        "seed",
    ):
        assert said in answer.text
    assert client.get(url).json["evaluation"] is None
    assert client.get("/api/v1/campaigns/99/report").status_code == 404


def test_a_report_needs_nothing_outside_itself_and_holds_its_plan():
    text = report(PASSING, [{"value": 26}, {"value": 38}, {"value": 41}])
    assert not re.search(r'<script|@import|https?:|(src|href)="(?!#|data:)|url\((?!#)', text)
    [style] = re.findall("<style>(.*?)</style>", text, re.S)
    assert base64.b64encode(hashlib.sha256(style.encode()).digest()).decode() in text
    plan = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", text)[1]))
    assert Plan.parse(plan) == Plan.parse(PASSING)


def test_a_report_needs_no_server_or_database():
    code = "import sys, curtail.service.report; print({'flask', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("plan", "results"),
    [
        (PASSING, []),
        (PASSING, [{"status": "intact", "value": 40}]),
        (PASSING, [{"value": 0}, {"status": "invalid"}]),
        (PASSING | {"inspection": 7, "methods": ["benenson"]}, values(7, 14, 14, 28)),
        (MEASURED, values(3, 3, 3)),
        (MEASURED, values(0, 0)),
        (MEASURED, values("<1", "<2")),
        (MEASURED, values(1e9 + 0.1, 1e9 + 0.3, 1e9 + 0.2)),
        (MEASURED, values(-1e100, 1e100, 0)),
        (MEASURED | {"distribution": "weibull"}, values(1e-30, 1e30, 5, ">1e7")),
        (
            MEASURED | {"distribution": "lognormal", "methods": ["gleit", "tiku"]},
            values("<.7", 1, 2, 5),
        ),
        ({"kind": "sensitivity"}, [{"level": 1, "response": True}]),
        ({"kind": "sensitivity", "distribution": "loglogistic"}, [{"status": "invalid"}]),
    ],
)
def test_awkward_data_give_no_number_that_does_not_exist(plan, results):
    assert not re.search(r"\b(nan|inf|None(?! yet))\b", report(plan, results))


@pytest.mark.parametrize(
    ("value", "doubt", "shown"),
    [
        (49.034, 7, "49.0"),
        (49.034, 0.07, "49.034"),
        (49.034, 700, "49"),
        (1.2345e-9, None, "1.23e-09"),
    ],
)
def test_a_number_has_the_digits_that_its_doubt_supports(value, doubt, shown):
    assert supported(value, doubt) == shown


@settings(derandomize=True)
@given(st.floats(1e-30, 1e30), st.sampled_from([-1, 1]), st.floats(1e-6, 10))
def test_a_bound_is_never_rounded_inwards(size, sign, share):
    value, doubt = sign * size, share * size
    low, high = (float(supported(value, doubt, side).replace(",", "")) for side in (-1, 1))
    assert low - 1e-6 * doubt <= value <= high + 1e-6 * doubt
    assert high - low <= 0.101 * doubt


def test_a_mark_is_drawn_where_the_axes_say():
    axis = Axis("x", (1, 100), log=True), Axis("y", (0, 10))
    svg = draw("", "", *axis, [Layer("filled", [10], [4])]).svg
    mark = re.search(r'<use href="#\w+" x="([\d.]+)" y="([\d.]+)"', svg)
    across = re.search(r'<text x="([\d.]+)"[^>]*middle[^>]*>10<', svg)
    up = re.search(r'<text [^>]*y="([\d.]+)"[^>]*end[^>]*>4<', svg)
    assert float(mark[1]) == pytest.approx(float(across[1]))
    assert float(mark[2]) == pytest.approx(float(up[1]), abs=6)  # a label's baseline is lower
