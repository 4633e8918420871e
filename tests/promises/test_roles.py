"""Every route and page that the application has, with every role and with none."""

import re
from typing import get_args

import pytest

from curtail.service.accounts.tokens import Role
from tests.service.accounts.staff import enrol
from tests.service.pages.visitor import Visitor

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)

ROLES = ["read", "submit", "approve", "admin"]
OPEN_TO_ALL = ("/healthz", "/readyz", "/sign-in", "/welcome", "/static/")
FOR_PROGRAMS = ("/api/", "/metrics", "/openapi.json")

ADMINS_OWN = (
    r"(tokens|people|subscriptions|deliveries|sources|settings|lab|mail)\b.*"
    r"|campaigns/import|records\.zip"
)
APPROVERS_OWN = r"campaigns/N/(sign|signatures|reopen)"
LEAD_TO_A_FORM = r"campaigns/(new|copy)"
CHANGE_NO_CAMPAIGN = r"analyses|imports/preview|replay|sign-out|account|campaigns/N/follow"


def least_role(pattern, methods):
    """The policy, stated apart from the declarations. A form needs the role that sends it."""
    subject = re.sub("<.*?>", "N", pattern).removeprefix("/api/v1").removeprefix("/")
    if re.fullmatch(ADMINS_OWN, subject):
        return "admin"
    if re.fullmatch(LEAD_TO_A_FORM, subject):
        return "submit"
    if methods == {"GET"} or re.fullmatch(CHANGE_NO_CAMPAIGN, subject):
        return "read"
    return "approve" if re.fullmatch(APPROVERS_OWN, subject) else "submit"


def discovered(client):
    """Each method and path that is not open to all, with the roles that it must let in."""
    found = []
    for rule in client.application.url_map.iter_rules():
        methods, path = rule.methods - {"HEAD", "OPTIONS"}, re.sub("<.*?>", "999", rule.rule)
        if not path.startswith(OPEN_TO_ALL):
            allowed = ROLES[ROLES.index(least_role(rule.rule, methods)) :]
            found += [(method, path, allowed) for method in sorted(methods)]
    assert len(found) > 120
    return sorted(found, key=lambda each: each[1] == "/sign-out")


def token(client, role):
    return client.post("/api/v1/tokens", json={"name": role, "role": role}).json["token"]


def test_these_are_all_the_roles(database_url):
    assert list(get_args(Role)) == ROLES


@pytest.mark.parametrize("role", ROLES)
def test_each_route_lets_in_the_right_roles(client, role):
    headers = {"Authorization": f"Bearer {token(client, role)}"}
    for method, path, allowed in discovered(client):
        status = client.open(path, method=method, headers=headers).status_code
        if path.startswith(FOR_PROGRAMS) or method == "GET":
            assert (status == 403, status == 401, status >= 500) == (role not in allowed, 0, 0), (
                f"{method} {path}: {status}"
            )
        else:
            assert status == 303, f"{method} {path}"  # a form is sent only with a cookie


@pytest.mark.parametrize("by", ["password", "token"])
@pytest.mark.parametrize("role", ROLES)
def test_each_page_lets_in_the_right_roles(ctx, client, role, by):
    if by == "token":
        visitor = Visitor(ctx, token(client, role))
    else:
        visitor = Visitor.named(ctx, enrol(ctx, "Ada", role).name)
    form = {"csrf": visitor.open("/").field("csrf")}
    for method, path, allowed in discovered(client):
        answer = visitor.client.open(path, method=method, data=form if method != "GET" else None)
        status, where = answer.status_code, f"{method} {path}: {answer.status_code}"
        if path.startswith(FOR_PROGRAMS):
            assert status == 401, where  # a cookie is no bearer token
        else:
            signed_out = answer.headers.get("Location", "").startswith("/sign-in")
            assert (status == 403, status >= 500) == (role not in allowed, False), where
            assert signed_out == (path == "/sign-out"), where


@pytest.mark.parametrize("who", ["nobody", "wrong", "no scheme", "revoked", "deactivated"])
def test_only_the_probes_and_the_sign_in_answer_a_stranger(ctx, client, who):
    secret, ada = token(client, "admin"), enrol(ctx, "Ada", "admin")
    visitor = Visitor.named(ctx, "Ada") if who == "deactivated" else Visitor(ctx, "")
    client.delete(f"/api/v1/people/{ada.id}")
    if who == "revoked":
        client.delete("/api/v1/tokens/1")
    header = {"wrong": "Bearer wrong", "no scheme": secret, "revoked": f"Bearer {secret}"}
    for method, path, _ in discovered(client):
        headers = {"Authorization": header.get(who, "")}
        answer = visitor.client.open(path, method=method, headers=headers)
        if path.startswith(FOR_PROGRAMS):
            assert answer.status_code == 401, (method, path)
        else:
            assert answer.location.startswith("/sign-in"), (method, path)
