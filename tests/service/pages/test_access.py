import re
from datetime import timedelta

import pytest
from sqlalchemy import select

from curtail.service.accounts import sessions, tokens
from curtail.service.app import create_app
from curtail.service.pages.site import COOKIE
from curtail.service.storage.tables.base import Row
from curtail.service.storage.tables.sessions import SessionRow
from tests.conftest import ADMIN_TOKEN
from tests.service.pages.visitor import Document, Visitor

OPEN_TO_ALL = {"pages.sign_in", "pages.welcome", "pages.static", "pages.look"}


def token(ctx, role):
    return tokens.create(ctx, tokens.TokenRequest(name=f"a {role}er", role=role))


def addresses(client, method):
    """Every page that takes the method, with 1 for each id."""
    rules = client.application.url_map.iter_rules()
    pages = [r for r in rules if r.endpoint.startswith("pages.") and r.endpoint not in OPEN_TO_ALL]
    found = [re.sub("<.*?>", "1", rule.rule) for rule in pages if method in rule.methods]
    assert len(found) > 12
    return found


def everything(ctx):
    with ctx.reading() as session:
        return [session.execute(select(table)).all() for table in Row.metadata.sorted_tables]


def signed_in(ctx, cookie):
    client = create_app(ctx).test_client()
    client.set_cookie(COOKIE, cookie)
    return client.get("/").status_code == 200


def test_no_page_opens_without_a_token(ctx):
    client = create_app(ctx).test_client()
    for method in ("GET", "POST"):
        for address in addresses(client, method):
            assert client.open(address, method=method).location.startswith("/sign-in"), address


def test_the_form_signs_in_and_leads_back_to_the_page_that_was_wanted(ctx, start):
    address, stranger = start({"kind": "measurement"}), Visitor(ctx, "wrong")
    refused = stranger.send(address, "token", {"token": "also wrong"})
    assert "Not known" in refused.fault("token")
    assert "also wrong" not in refused.response.text
    assert stranger.send(refused, "token", {"token": f" {ADMIN_TOKEN}\n"}).address.path == address


@pytest.mark.parametrize("elsewhere", ["//example.org", "https://example.org", "/\\example.org"])
def test_the_link_leaves_the_address_bar_and_never_the_site(ctx, elsewhere):
    client = create_app(ctx).test_client()
    answer = client.get("/sign-in", query_string={"token": ADMIN_TOKEN, "next": elsewhere})
    assert answer.location == "/"
    assert "HttpOnly" in answer.headers["Set-Cookie"]
    assert ADMIN_TOKEN not in answer.headers["Set-Cookie"]
    assert "mistyped" not in client.get("/sign-in?token=mistyped").location


@pytest.mark.parametrize("end", ["revoked", "signed out", "expired"])
def test_a_session_serves_in_any_process_until_it_ends(ctx, end):
    made = token(ctx, "read")
    reader = Visitor(ctx, made.token)
    page = reader.open("/replay")
    cookie = reader.client.get_cookie(COOKIE).value
    assert signed_in(ctx, cookie)
    if end == "revoked":
        tokens.revoke(ctx, made.id)
    elif end == "signed out":
        reader.send("/", "/sign-out")
    else:
        later = ctx.now() + sessions.LIFETIME + timedelta(seconds=1)
        ctx.now = lambda: later
    assert not signed_in(ctx, cookie)
    assert "was not saved" in reader.send(page, "carried").text


def test_nothing_in_the_database_signs_anyone_in(ctx, admin):
    with ctx.reading() as session:
        stored = session.execute(select(SessionRow.digest, SessionRow.token_digest)).one()
    for secret in stored:
        assert not signed_in(ctx, secret)
        assert Visitor(ctx, secret).open("/").address.path == "/sign-in"


def test_a_form_without_its_csrf_token_is_refused(ctx, admin, start):
    start({"kind": "measurement"}, {"value": 1}, {"value": 2})
    anothers = Visitor(ctx, ADMIN_TOKEN).open("/").field("csrf")
    before = everything(ctx)
    for address in [*addresses(admin.client, "POST"), "/sign-in", "/welcome"]:
        for data in ({}, {"csrf": anothers}, {"csrf": "é"}):
            answer = admin.client.post(address, data=data | {"value": "3", "token": ADMIN_TOKEN})
            assert answer.status_code == 403, address
    assert everything(ctx) == before


def test_a_read_token_sees_everything_and_changes_nothing(ctx, start):
    address = start({"kind": "measurement"}, {"value": 1}, {"value": 2})
    reader = Visitor(ctx, token(ctx, "read").token)
    before, page = everything(ctx), reader.open(address)
    for link in {*page.links, *reader.open("/studies").links}:
        if not link.startswith("#"):
            assert reader.client.get(link, follow_redirects=True).status_code == 200, link
    their_own = {"/sign-out", "/replay", "/account", "/campaigns/1/follow"}
    for posted in set(addresses(reader.client, "POST")) - their_own:
        answer = reader.client.post(posted, data={"csrf": page.field("csrf"), "value": "3"})
        assert "yours has read" in answer.text, posted
    assert everything(ctx) == before


def test_only_an_admin_sees_the_settings(ctx):
    client = Visitor(ctx, token(ctx, "approve").token).client
    for address in addresses(client, "GET"):
        assert (client.get(address).status_code == 403) == address.startswith("/settings"), address


def test_errors_are_pages_for_people_and_problems_for_programs(admin):
    browser = {"Accept": "text/html,*/*;q=0.8"}
    for address in ("/campaigns/99", "/nowhere", "/campaigns/x", "/?cursor=x&show=x"):
        page = Document(admin.client.get(address, headers=browser))
        assert (page.status, page.response.mimetype) == (404, "text/html")
        assert "default-src 'none'" in page.response.headers["Content-Security-Policy"]
    assert admin.client.get("/api/v1/x", headers=browser).mimetype == "application/problem+json"
    assert admin.client.get("/api/v1/campaigns").status_code == 401  # a cookie is for pages only
