import re

import pytest

from curtail.service.campaigns import audit, filings
from curtail.workers.pool import run_due
from tests.service.accounts.staff import PASSWORD, enrol
from tests.service.campaign import MEASUREMENT, Campaign, refused
from tests.service.campaigns.files import PDF, picture
from tests.service.pages.visitor import Document, Visitor

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
PLAN = MEASUREMENT | {"specimens": 3, "reference": "J-1"}
RESULTS = [{"specimen": name, "value": value} for name, value in zip("abc", (4, 5, 7), strict=True)]
CORRECTION = {"specimen": "c", "value": 6, "reason": "misread"}


@pytest.fixture
def campaign(ctx, client):
    """Complete, evaluated, and ready for Grace to sign."""
    enrol(ctx, "Grace", "approve")
    made = Campaign(client, PLAN)
    made.send(RESULTS)
    assert made.verdict() == "complete"
    return made


def sign(campaign, name="Grace", **changes):
    body = {"name": name, "password": PASSWORD, "revision": campaign.get()["revision"]} | changes
    return campaign.client.post(f"{campaign.url}/signatures", json=body)


def reopen(campaign, reason="the scale was out"):
    return campaign.client.post(f"{campaign.url}/reopen", json={"reason": reason})


def report(campaign):
    return Document(campaign.client.get(f"{campaign.url}/report"))


def test_a_signature_holds_name_time_and_meaning_and_the_report_the_last_hash(ctx, campaign, later):
    signature, found = sign(campaign, "grace", remark="as agreed").json, campaign.get()
    assert (signature["name"], signature["meaning"]) == ("Grace", "approved")
    assert signature["at"] == found["signed_at"] == found["closed_at"]
    assert (found["state"], found["last_hash"]) == ("closed", signature["hash"])
    text = report(campaign).text
    for said in (
        f"Approved by Grace, {ctx.now():%Y-%m-%d %H:%M} UTC, revision 1",
        "I approve this report",
        "Remark: as agreed",
        "Grace Closed the campaign",
        "Grace Signed revision 1 as approved",
        f"last hash: {found['last_hash']}",
    ):
        assert said in text


def test_a_signed_campaign_takes_no_change_by_any_way_in(ctx, client, campaign):
    client.post(f"{campaign.url}/attachments", data=PDF)
    before = sign(campaign).json["hash"]
    table = "reference,specimen,value\nJ-1,c,6\n"
    for answer in (
        campaign.send({"specimen": "d", "value": 1, "status": "invalid"}),
        campaign.send(CORRECTION),
        campaign.send({"specimen": "a", "void": True, "reason": "spilt"}),
        campaign.amend(name="Another name"),
        client.post("/api/v1/imports?reason=misread", data=table),
        client.put(f"{campaign.url}/details", json={"customer": "Someone else"}),
        client.post(f"{campaign.url}/attachments", data=picture()),
        client.post("/api/v1/attachments/1/withdraw", json={"reason": "wrong"}),
    ):
        assert (answer.status_code, "is signed" in answer.text) == (409, True), answer.request.path
    assert "is signed" in client.post("/api/v1/imports/preview?reason=x", data=table).text
    assert campaign.send(RESULTS).json["duplicates"] == 3  # a LIMS may go on repeating itself
    run_due(ctx)
    assert campaign.get()["last_hash"] == before


def test_a_signed_report_stays_as_it_was_and_is_marked_once_reopened(ctx, client, campaign, later):
    assert refused(reopen(campaign))[0] == 409
    sign(campaign)
    signed = report(campaign).response.text
    later(days=1)
    client.put("/api/v1/lab", json={"name": "A new name"})
    assert report(campaign).response.text == signed

    assert refused(reopen(campaign, " ")) == (422, "reason")
    assert reopen(campaign, "the <b>scale</b> was out").json["state"] == "decided"
    assert campaign.send(CORRECTION).status_code == 201
    assert "has not been signed" in report(campaign).text
    assert "being evaluated" in sign(campaign).text
    campaign.evaluated()
    assert sign(campaign).json["revision"] == 2
    assert "replaces the one signed" in report(campaign).text
    assert "Do not rely" not in report(campaign).text

    old = client.get("/api/v1/signatures/1/report")
    assert "Reason: the <b>scale</b> was out" in Document(old).text
    mark = r'<div class="superseded">.*?</div></div>\s*</div>\n?'
    unmarked = re.sub(mark, "<!--superseded-->", old.text, flags=re.S)
    assert unmarked.replace("Superseded · ", "").replace("<!--superseded-->", "") == signed
    assert [bool(each["superseded_by"]) for each in campaign.items("signatures")] == [True, False]
    with ctx.reading() as session:
        assert list(audit.tampering(session, campaign.id)) == []


@on_sqlite
def test_only_an_approver_with_the_password_signs_and_only_what_they_have_read(ctx, campaign):
    enrol(ctx, "Sam", "submit")
    read = campaign.get()
    assert refused(sign(campaign, password="a wrong guess")) == (422, "password")
    assert refused(sign(campaign, "admin")) == (422, "password")  # the token is nobody
    assert sign(campaign, "Sam").status_code == 403
    assert sign(campaign, revision=0).status_code == 409
    campaign.client.post(f"{campaign.url}/attachments", data=PDF)
    assert sign(campaign, last_hash=read["last_hash"]).status_code == 409
    assert (campaign.items("signatures"), campaign.get()["state"]) == ([], "decided")


@on_sqlite
@pytest.mark.parametrize("password", [PASSWORD, "a wrong guess", ""])
def test_the_page_never_moves_on_to_an_unread_revision_in_silence(ctx, campaign, password):
    grace = Visitor.named(ctx, "Grace")
    page = grace.open("/campaigns/1/sign")
    campaign.send(CORRECTION)
    campaign.evaluated()
    assert "changed since you read it" in grace.send(page, "revision", {"password": password}).text
    assert campaign.items("signatures") == []


@pytest.mark.parametrize("meanwhile", ["a result", "a deactivation"])
def test_what_happens_while_the_report_is_drawn_stops_the_signing(campaign, monkeypatch, meanwhile):
    render = filings.Draft.render

    def interrupted(draft):
        if meanwhile == "a result":
            campaign.send(CORRECTION)
        else:
            campaign.client.delete("/api/v1/people/1")
        return render(draft)

    monkeypatch.setattr(filings.Draft, "render", interrupted)
    assert sign(campaign).status_code == 409
    assert campaign.get()["signed_at"] is None


@on_sqlite
@pytest.mark.parametrize("by", ["password", "token"])
def test_whoever_entered_results_signs_only_where_the_setting_allows(ctx, client, campaign, by):
    token = client.post("/api/v1/tokens", json={"name": "grace", "role": "submit"}).json["token"]
    grace = Visitor(ctx, token) if by == "token" else Visitor.named(ctx, "Grace")
    grace.send("/campaigns/1/results/2", "once", {"value": "6", "reason": "misread"})
    campaign.evaluated()
    assert "someone else must sign" in sign(campaign).json["detail"]
    assert "someone else must sign" in Visitor.named(ctx, "Grace").open("/campaigns/1/sign").text
    ctx.settings.self_approval = True
    assert sign(campaign).json["own_results"] is True
    assert "The signer also entered results" in report(campaign).text


@on_sqlite
def test_another_signature_joins_the_first_and_one_reopening_ends_both(ctx, campaign):
    sign(campaign, enrol(ctx, "Alan", "approve").name, meaning="reviewed")
    assert sign(campaign, "Alan", meaning="reviewed").status_code == 409
    assert sign(campaign).status_code == 201
    assert re.search("Reviewed by Alan.*Approved by Grace", report(campaign).text)
    assert campaign.send(CORRECTION).status_code == 409
    reopen(campaign)
    assert all(each["superseded_by"] for each in campaign.items("signatures"))


@on_sqlite
def test_an_imported_copy_of_a_signed_campaign_is_not_signed(ctx, client, campaign):
    sign(campaign)
    archive = client.get(f"{campaign.url}/export").json
    del archive["plan"]["reference"]
    assert client.post("/api/v1/campaigns/import", json=archive).json["signed_at"] is None
    run_due(ctx)
    assert "has not been signed" in client.get("/api/v1/campaigns/2/report").text
    with ctx.reading() as session:
        assert list(audit.tampering(session, 2)) == []


@on_sqlite
@pytest.mark.parametrize("evaluated", ["before closing", "after closing"])
def test_the_page_and_the_report_say_when_a_closed_campaign_changed(ctx, client, later, evaluated):
    campaign = Campaign(client, PLAN)
    campaign.send(RESULTS)
    if evaluated == "before closing":
        campaign.evaluated()
    campaign.close()
    campaign.evaluated()
    assert "after closing" not in report(campaign).text
    later(days=2)
    campaign.send({"specimen": "a", "void": True, "reason": "spilt"})
    assert campaign.verdict() is None
    for page in report(campaign), Document(client.get("/campaigns/1")):
        headline = page.text.partition("Closed with no verdict")[0]
        assert "Changed after closing. It was closed with the verdict “Complete”" in headline
        assert f"changed on {ctx.now():%Y-%m-%d %H:%M} UTC, by admin (token)" in headline
    campaign.send({"specimen": "d", "value": 3, "reason": "found in the fridge"})
    assert "Added 1 resultReason: found in the fridge" in report(campaign).text


@on_sqlite
def test_the_history_gives_the_new_value_of_a_result_with_no_name(ctx, client):
    campaign = Campaign(client, MEASUREMENT)
    campaign.send([{"value": 4}, {"value": 55}])
    ada = Visitor.named(ctx, enrol(ctx, "Ada", "submit").name)
    page = ada.send("/campaigns/1/results/1", "once", {"value": "5.5", "reason": "a slip"})
    assert re.search(r"Ada Corrected a result: was \D*55, now \D*5.5", page.text)
    assert "Struck out" not in page.text


@on_sqlite
def test_the_history_shows_a_correction_of_the_last_digit(client):
    campaign = Campaign(client, MEASUREMENT)
    campaign.send({"specimen": "a", "value": 1234567})
    campaign.send({"specimen": "a", "value": 1234568, "reason": "misread"})
    assert "was 1234567, now 1234568" in Document(client.get("/campaigns/1")).text


@on_sqlite
def test_the_history_says_in_which_group_a_result_was_corrected(client):
    groups = [{"name": name, "specimens": 3} for name in ("plain", "coated")]
    campaign = Campaign(client, MEASUREMENT, groups=groups)
    plain, coated = ({"group": each["name"], "specimen": "1"} for each in groups)
    campaign.send(plain | {"value": 4})
    campaign.send(plain | {"value": 5, "reason": "misread"})
    moved = {"reason": "the wrong rack"}
    campaign.send([plain | moved | {"void": True}, coated | moved | {"value": 5}])
    text = Document(client.get("/campaigns/1/report")).text
    assert "Corrected specimen 1 of “plain”: was 4, now 5" in text
    assert "Corrected specimen 1 of “plain”: was 5, now 1 of “coated”, 5" in text
    assert "B1 of plain" in client.get("/campaigns/1/attach").text


@on_sqlite
def test_the_report_names_the_lab_the_customer_the_method_and_the_operators(client, campaign):
    hostile = '"; } </style><marquee>\\'
    client.put("/api/v1/lab", json={"name": hostile, "address": "1 Quay Road"})
    assert client.put("/api/v1/lab/logo", data=picture("PNG")).json["has_logo"]
    assert refused(client.put("/api/v1/lab/logo", data="<svg/>")) == (422, "file")
    client.put(f"{campaign.url}/details", json={"customer": "Harbour Board", "test_method": "M-7"})
    page = report(campaign)
    for said in (hostile, "1 Quay Road", "CustomerHarbour Board", "Test methodM-7"):
        assert said in page.text
    assert "Operatorsadmin (token)" in page.text
    assert re.search("Decision rule and its risks.*at most 5%", page.text)
    assert [given["src"][:15] for tag, given in page.tags if tag == "img"] == ["data:image/png;"]
    assert "marquee" not in dict(page.tags)
