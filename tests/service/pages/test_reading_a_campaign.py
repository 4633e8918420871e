"""Figures, axes and lists that must not mislead."""

import re

import pytest

from curtail.core.campaign.plan import Plan
from curtail.core.wording import rounded_bounds
from curtail.service import campaigns
from curtail.service.accounts.actors import Actor
from tests.core.builders import at_least, check, failures

WEEKLY = {"kind": "life", "unit": "days", "specimens": 20, "inspection": 7, "goal": at_least(90)}
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def ticks(page, title):
    """The labels of a plot's two axes."""
    drawing = page.response.text.partition(f"<h3>{title}")[2].partition("</svg>")[0]
    return [
        [float(re.sub("[,%]", "", text)) for text in re.findall(f'"{anchor}"[^>]*>(.+?)<', drawing)]
        for anchor in ("middle", "end")
    ]


@on_sqlite
def test_an_ordinary_pass_is_plotted_from_zero_and_has_its_survival_curve(admin, start):
    page = admin.open(start(WEEKLY, [*failures(56, 70, 84, 91), check(91)]))
    times, lives = ticks(page, "How the bounds closed in")
    assert (times[0], lives[0]) == (0, 0)
    assert 90 < lives[-1] < 200
    assert ticks(page, "Survival curve")[1] == [0, 25, 50, 75, 100]
    assert "95% band" in page.text


@on_sqlite
def test_an_estimate_far_beyond_the_results_is_no_headline(admin, start):
    plan = WEEKLY | {"time_limit": 365, "distribution": "lognormal"}
    page = admin.open(start(plan, [*failures(14, 35), check(42), check(490)]))
    assert re.search("Pass.*490 days is past the time limit.*Too far out to tell", page.text)
    assert ticks(page, "How the bounds closed in")[1][-1] < 3000


@on_sqlite
def test_one_number_is_rounded_one_way(admin, start):
    values = [{"value": value} for value in (41.87, 56.21, 49.03, 44.44, 52.6)]
    text = admin.open(start({"kind": "measurement", "specimens": 5}, values)).text
    # The mean is 48.83, and Student's interval runs from 41.57 to 56.09.
    assert re.search(r"between 41.5 and 56.1,.*Median 48.8 .*41.5 to 56.1 .*μ48.8 ", text)


def test_a_bound_is_not_rounded_across_the_requirement():
    plan = Plan.parse(WEEKLY | {"goal": at_least(35.25)})
    assert rounded_bounds(plan, 35.25, 90) == ("35.25", "90")
    assert rounded_bounds(plan, 35.24, 90) == ("35", "90")


def test_search_takes_words_in_any_order_case_and_accent_and_the_list_sorts(ctx, client):
    for name, reference in ("Mix C", None), ("Béton armé Ø12", "LOT-7"), ("mix a, 50%", None):
        plan = Plan(name=name, reference=reference, kind="measurement")
        campaigns.create(ctx, plan, Actor("admin", "admin"))

    def found(**query):
        return [c["id"] for c in client.get("/api/v1/campaigns", query_string=query).json["items"]]

    assert found(q="ARME beton") == found(q="lot-7 o12") == found(q="be\u0301ton") == [2]
    assert (found(q="MIX"), found(q="%"), found(q="mix béton")) == ([3, 1], [3], [])
    assert (found(sort="oldest"), found(sort="name")) == ([1, 2, 3], [2, 3, 1])
    assert found(sort="name", cursor=2, limit=1) == [3]
    page = client.get("/?sort=name").text
    assert re.search(r"Béton.*?Created <time.*mix a.*Mix C", page, re.S)
