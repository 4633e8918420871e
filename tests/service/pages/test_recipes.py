"""From a job's few answers to a plan, which is read back before it starts."""

import pytest

from curtail.service import campaigns
from curtail.service.pages.kinds.recipes import RECIPES

LIFE = {"unit": "h", "requirement": "1000", "goal.reliability": "90", "specimens": "29"}
LIFE["time_limit"] = "1000"
GROUPS = {"groups.0.name": "plain", "groups.0.specimens": "10", "contrast": "1.5"}
GROUPS |= {"groups.2.name": "coated", "groups.2.specimens": "8"}


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def read(admin, job, typed):
    return admin.send(f"/campaigns/new?job={job}", "name", {"name": "Lot", "act": "read"} | typed)


def started(ctx, admin, page):
    admin.send(page, "name", {"act": "start"})
    return campaigns.listed(ctx, campaigns.CampaignSearch()).items[0].plan


def test_ninety_is_a_reliability_and_a_life_test_is_cautious(ctx, admin):
    page = read(admin, "life", LIFE)
    assert "At least 90% of specimens last 1,000 h." in page.text
    plan = started(ctx, admin, page)
    assert (plan.goal.quantile, plan.goal.gives_up, plan.clock) == (0.1, True, "checks")
    assert [family.name for family in plan.families] == ["lognormal", "normal", "weibull"]


@pytest.mark.parametrize(
    ("job", "typed", "sentence", "stated"),
    [
        (
            "count",
            {
                "counted": "measurement:at_most",
                "requirement": "2",
                "specimens": "5",
                "allowed": "1",
            },
            "To pass, at least 4 of 5 specimens must measure at most 2.",
            {"kind": "measurement", "size": 5},
        ),
        (
            "count",
            {"requirement": "1000", "specimens": "3"},
            "at least 36.8% of all such specimens meet",  # 0.05 ** (1 / 3)
            {"time_limit": 1000},
        ),
        (
            "extreme_level",
            {"side": "at_least", "requirement": "0,5", "goal.reliability": "95"},
            "At least 95% of specimens give no response at 0.5.",
            {"size": 59},
        ),
        (
            "limit",
            {"side": "at_most", "requirement": "5", "specimens": "12"},
            "At least 50% of specimens measure at most 5.",
            {"distribution": "lognormal", "also": ("normal",)},
        ),
    ],
)
def test_a_job_is_read_back_in_its_own_words(ctx, admin, job, typed, sentence, stated):
    page = read(admin, job, typed)
    assert sentence in page.text
    plan = started(ctx, admin, page)
    assert {name: getattr(plan, name) for name in stated} == stated


@pytest.mark.parametrize("job", RECIPES)
def test_an_empty_form_is_refused_beside_its_own_fields(admin, job):
    page = read(admin, job, {})
    assert page.status == 422
    assert "Mend what is marked below" in page.text


def test_a_plan_that_changed_since_it_was_read_is_read_again(ctx, admin):
    page = admin.send(read(admin, "life", LIFE), "name", {"act": "start", "unit": "days"})
    assert "last 1,000 days." in page.text
    assert campaigns.count(ctx, campaigns.CampaignSearch()) == 0


def test_every_option_starts_from_the_answers_and_a_copy_from_the_plan(ctx, admin):
    short = read(admin, "life", LIFE | {"reference": "J-1", "started": "2026-01-05"})
    full = admin.send(short, "name", {"act": "expand", "reference": "J-2"})
    plan = started(ctx, admin, short)
    assert started(ctx, admin, full) == plan.replace(reference="J-2")
    [link] = [link for link in admin.open("/campaigns/copy?q=j-1").links if "copy=" in link]
    copy = started(ctx, admin, admin.send(link, "name", {"name": "Next", "act": "read"}))
    assert copy == plan.replace(name="Next", reference=None, started=None)


def test_a_fault_finds_its_groups_row(admin):
    page = read(admin, "control", GROUPS | {"groups.2.name": "Plain"})
    assert "is taken" in page.fault("groups.2.name")


def test_an_amendment_keeps_the_groups(ctx, admin, start):
    groups = [{"name": "a", "specimens": [{"specimen": "a1"}, {"specimen": "a2", "start": 7}]}]
    groups.append({"name": "b", "specimens": 3})
    plan = {"kind": "life", "groups": groups, "goal": {"type": "accept", "at_least": 50}}
    address = start(plan) + "/amend"
    before = campaigns.get(ctx, 1).plan
    admin.send(address, "name", {"requirement": "60"})
    assert campaigns.get(ctx, 1).plan.groups == before.groups
    admin.send(address, "name", {"groups.1.specimens": "4"})
    first, second = campaigns.get(ctx, 1).plan.groups
    assert (first, second.specimens) == (before.groups[0], 4)
