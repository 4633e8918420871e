import io
import re

import pytest

from curtail.core.campaign.plan import Plan
from curtail.core.planning import STUDIES, parse_study
from curtail.service import campaigns, studies
from curtail.service.accounts.actors import Actor
from curtail.service.campaigns import results
from curtail.service.intake import mappings, sources
from curtail.service.pages.forms import Form
from curtail.service.pages.plan_form import fields_of, plan_from
from curtail.workers.pool import run_due
from tests.service.pages.visitor import Visitor

LIFE = {"name": "Mix", "unit": "days", "specimens": "20", "requirement": "35"}
PASSING = {"kind": "life", "specimens": 20, "goal": {"type": "demonstrate", "at_least": 35}}
PLANS = [
    PASSING | {"inspection": 3.5, "time_limit": 1e3, "clock": "checks", "started": "2026-03-01"},
    {
        "kind": "life",
        "specimens": [{"specimen": "7-38, top"}, {"specimen": "9-1", "start": 14}],
        "inspection": [7, 14.5],
        "started": "2026-03-01T08:00+01:00",
        "goal": {"type": "fixed", "failures": 2, "quantile": 0.001, "confidence": 0.999},
    },
    {
        "kind": "measurement",
        "specimens": 30,
        "distribution": "lognormal",
        "also": ["normal", "weibull"],
        "sigma": 0.3,
        "methods": ["gleit", "basis"],
        "goal": {"type": "precision", "relative": 0.07},
    },
    PASSING | {"goal": {"type": "demonstrate", "at_least": 35, "reliability": 0.9}},
    PASSING | {"goal": {"type": "demonstrate", "at_least": 35, "quantile": 0.9}},
    {
        "kind": "life",
        "groups": [{"name": "a", "specimens": [{"specimen": "a1"}]}, {"name": "b", "specimens": 5}],
        "goal": {"type": "compare", "control": "b", "at_most": -2, "by": "difference"},
    },
    {
        "kind": "sensitivity",
        "design": {"type": "bruceton", "start": 4, "step": 1},
        "groups": [
            {"name": "a"},
            {"name": "b", "design": {"type": "langlie", "lower": 0, "upper": 9}},
        ],
    },
    {"kind": "measurement", "specimens": 9, "goal": {"type": "precision", "absolute": 1e-12}},
    {"kind": "sensitivity", "specimens": 9, "goal": {"type": "demonstrate", "at_most": -0.1}},
    {"kind": "sensitivity", "design": {"type": "bruceton", "start": 4, "ratio": 1.1, "maximum": 9}},
    {"kind": "sensitivity", "design": {"type": "langlie", "lower": 0, "upper": 16}},
    {
        "kind": "sensitivity",
        "design": {"type": "neyer", "mu_min": 0, "mu_max": 1, "sigma_guess": 1},
    },
]


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def upload(text):
    return {"file": (io.BytesIO(text.encode()), "export.csv")}


@pytest.mark.parametrize("plan", PLANS)
def test_the_form_can_state_any_plan(plan):
    assert plan_from(Form(fields_of(Plan.parse(plan)))) == Plan.parse(plan)


@pytest.mark.parametrize(
    ("typed", "field", "said"),
    [
        ({"name": " "}, "name", "give the campaign a name"),
        ({"specimens": "twenty"}, "specimens", "Must be a number"),
        ({"specimens": "2.5"}, "specimens", "whole number"),
        ({"requirement": "-1"}, "requirement", "above zero"),
        ({"goal.confidence": "0.95"}, "goal.confidence", "percentage from 60 to 99.9"),
        ({"time_limit": "20", "distribution": "normal"}, "time_limit", "could never pass"),
        ({"roster": "a\nb"}, "specimens", "the 2 names"),
        ({"times": "14, 7"}, "times", "rising order"),
        ({"started": "1 March"}, "started", "date"),
        ({"kind": "sensitivity", "design.step": "1"}, "design.start", "Required"),
        ({"act": "read", "truth.median": "48", "truth.sigma": "-1"}, "truth.sigma", "0"),
        ({"goal.reliability": "0.9"}, "goal.reliability", "percentage from 50"),
        ({"goal.reliability": "10"}, "goal.reliability", "percentage from 50"),
        ({"goal.quantile": "0.1"}, "goal.quantile", "Write 10 for 10%, or 0.1%"),
        ({"sigma": "0.3"}, "distribution", "whose scale"),
    ],
)
def test_a_fault_stands_beside_its_field_and_nothing_typed_is_lost(ctx, admin, typed, field, said):
    page = admin.send("/campaigns/new?job=other", "name", LIFE | {"act": "start"} | typed)
    assert page.status == 422
    assert said in page.fault(field)
    assert all(page.field(name) == (LIFE | typed)[name] for name in (LIFE | typed).keys() - {"act"})
    assert campaigns.count(ctx, campaigns.CampaignSearch()) == 0


def test_renaming_is_no_amendment_but_a_new_requirement_is(ctx, admin, start):
    plan = PASSING | {"clock": "results", "methods": ["tiku", "benenson"]}
    address = start(plan, {"specimen": "a", "value": 26})
    assert "Edited the plan" in admin.send(address + "/amend", "name", {"name": "Mix B"}).text
    assert campaigns.get(ctx, 1).plan == Plan.parse(plan | {"name": "Mix B"})
    page = admin.send(address + "/amend", "name", {"requirement": "30"})
    assert "frozen" in page.fault("reason")
    admin.send(page, "name", {"reason": "the customer relented"})
    run_due(ctx)
    report = admin.open(address + "/report").text
    assert "at least 35”, now “Show that the median life is at least 30”" in report
    assert "the customer relented" in report
    assert "(amended)" in report


def test_the_overview_sorts_searches_and_pages(ctx, admin, start):
    assert "No campaigns yet" in admin.open("/").text
    start(PASSING | {"name": "Done"}, {"status": "intact", "value": 40})
    start(PASSING | {"name": "Open", "inspection": 7}, {"specimen": "a", "value": 14})
    for number in range(52):
        campaigns.create(
            ctx, Plan(name=f"Lot {number}%", kind="measurement"), Actor("admin", "admin")
        )
    text = admin.open("/").text
    assert re.search("Can stop now Done .* Needs a check Open .* Running Lot 51%.*See all 52", text)
    first = admin.open("/?show=running")
    second = admin.open(next(link for link in first.links if "cursor" in link))
    assert (first.text.count("Lot "), second.text.count("Lot ")) == (50, 2)
    assert admin.open("/?q=51%25").text.count("Lot ") == 1


def test_a_long_log_is_shown_a_page_at_a_time_and_a_current_page_is_not_sent_again(admin, start):
    address = start(
        {"kind": "measurement"}, [{"specimen": f"s{n}.", "value": n} for n in range(70)]
    )
    first = admin.open(address)
    older = admin.open(next(link for link in first.links if "cursor" in link))
    shown = [set(re.findall(r"s(\d+)\.", page.text)) for page in (first, older)]
    assert (len(shown[0]), len(shown[1]), len(shown[0] | shown[1])) == (60, 10, 70)
    version = next(given["data-version"] for _, given in first.tags if "data-version" in given)
    assert admin.client.get(f"{address}?seen={version}").status_code == 204


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_starts_as_its_example(ctx, admin, name):
    page = admin.send(f"/studies/new/{name}", f"/{name}")
    example = STUDIES[name].model_json_schema()["examples"][0]
    assert parse_study(studies.get(ctx, 1).spec) == parse_study(example)
    assert "was cancelled" in admin.send(page, "/cancel").text


def test_a_study_takes_ranges_and_rows_and_shows_its_answer(ctx, admin):
    typed = {"prior.median": "120, 160", "results": "130, no, 2\n150, Yes"}
    page = admin.send("/studies/new/proof_load", "sigma", typed)
    run_due(ctx)
    found = studies.get(ctx, 1)
    assert found.spec["prior"]["median"] == [120, 160]
    assert [list(row.values()) for row in found.spec["results"]] == [
        [130, False, 2],
        [150, True, 1],
    ]
    assert found.findings.summary in admin.open(page.address.path).text
    again = admin.send("/studies/new/proof_load?like=1", "sigma")
    assert (again.address.path, studies.get(ctx, 2).spec) == ("/studies/2", found.spec)


def test_a_sheet_in_unknown_words_is_imported_by_choosing_alone(ctx, admin, start):
    start({"kind": "life", "groups": [{"name": x, "specimens": 5} for x in ("plain", "nitrite")]})
    sheet = "Seos;Days;Tila\nP;26;murtui\nP;34;murtui\nN;60;ehjä\nN;41;murtui\nN;60;ehjä\n"
    page = admin.send("/import?campaign=1", "campaign", upload(sheet))
    for _ in range(4):
        radios = [tag for _, tag in page.tags if tag.get("name", "").startswith("answer-")]
        page = admin.send(page, "campaign", {x["name"]: x["value"] for x in reversed(radios)})
    assert "2 specimens of plain: 2 failed; 3 specimens of nitrite: 1 failed, 2 intact" in page.text
    admin.send(page, "campaign", {"act": "import"})
    assert len(results.in_force(ctx, 1)) == 5


def test_a_file_is_stored_only_as_it_was_shown(ctx, admin, start):
    start({"kind": "measurement"})
    page = admin.send(
        "/import?campaign=1", "campaign", upload("specimen;value\na;1,250\nb;2,500\n")
    )
    answers = [given["value"] for _, given in page.tags if given.get("name") == "answer-1"]
    comma = next(answer for answer in answers if "comma" in answer)
    page = admin.send(page, "campaign", {"answer-1": comma, "act": "import"})
    assert "a: 1.25" in page.text
    assert results.in_force(ctx, 1) == []
    page = admin.send(page, "campaign", {"act": "import", "save_as": "Old LIMS"})
    assert "Stored 2 results" in page.text
    assert [result.value for result in results.in_force(ctx, 1)] == [1.25, 2.5]
    assert mappings.resolve(ctx, "Old LIMS").decimal == "comma"

    saved = upload("specimen;value\nc;3,750\n") | {"saved": "Old LIMS"}
    assert "c: 3.75" in admin.send("/import?campaign=1", "campaign", saved).text


def test_a_column_can_be_given_another_role(ctx, admin, start):
    start({"kind": "measurement"})
    page = admin.send(
        "/import?campaign=1", "campaign", upload("specimen,value,dry\na,1,5\nb,x,6\n")
    )
    assert "cannot be taken" in page.text
    page = admin.send(page, "campaign", {"role-2": "", "role-3": "value"})
    admin.send(page, "campaign", {"act": "import"})
    assert [result.value for result in results.in_force(ctx, 1)] == [5, 6]


def test_a_replay_takes_rows_as_one_look_until_they_are_said_to_be_in_order(ctx, admin):
    values = "value\n" + "\n".join(map(str, [52, 47, 55, 49, 51, 46, 53, 50, 48, 54]))
    plan = {"kind": "measurement", "specimens": "10", "requirement": "35"}
    page = admin.send("/replay", "unit", plan | upload(values))
    assert "are judged together" in page.text
    assert "could have stopped after" in admin.send(page, "unit", {"in_order": "yes"}).text
    assert campaigns.count(ctx, campaigns.CampaignSearch()) == 0


def test_a_token_is_shown_once_works_and_can_be_revoked(ctx, admin):
    page = admin.send("/settings", "role", {"name": "Bench 2"})
    bench = Visitor(ctx, secret := re.search(r"curtail_\S+", page.text)[0])
    assert "Bench 2" in bench.open("/").text
    assert secret not in admin.send("/settings", "/revoke").text
    assert bench.open("/").address.path == "/sign-in"


def test_a_subscription_shows_its_secret_once_and_lists_its_deliveries(admin):
    assert admin.send("/settings/alerts", "url", {"url": "nonsense"}).fault("url")
    page = admin.send("/settings/alerts", "url", {"url": "http://127.0.0.1:9/hook"})
    assert "whsec_" in page.text
    page = admin.send(page, "/alerts/1", {"act": "test"})  # no worker runs, so nothing is sent
    assert "Pending" in page.text
    assert "whsec_" not in page.text
    assert "Nowhere yet" in admin.send(page, "/alerts/1", {"act": "remove"}).text


def test_a_source_is_added_changed_without_its_password_and_removed(ctx, admin):
    site = {"type": "senaite", "name": "LIMS", "url": "http://127.0.0.1:9/senaite", "username": "u"}
    page = admin.send("/settings/sources", "type", site | {"query": "Pb", "password": "hunter2"})
    assert "getKeyword=Pb" in page.fault("query")
    admin.send(page, "type", {"query": "getKeyword = Pb", "mapping": '{"decimal": "comma"}'})
    settings = sources.get(ctx, 1).settings
    assert settings["query"] == {"getKeyword": "Pb"}

    page = admin.open("/settings/sources/1")
    assert "hunter2" not in page.response.text
    admin.send(page, "type", {"name": "Main LIMS"})
    assert sources.get(ctx, 1).settings == settings | {"name": "Main LIMS"}
    assert "No folder or LIMS" in admin.send(page, "type", {"act": "remove"}).text
