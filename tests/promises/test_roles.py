"""Every route, with every role and with none."""

import re

import pytest

from curtail.service.api.registry import all_routes
from tests.stand_ins import LIFE

pytestmark = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)

ROLES = ["read", "submit", "admin"]
ADMINS_OWN = ("tokens", "subscriptions", "deliveries", "sources", "campaigns/import", "settings")
STORE_NOTHING = ("analyses", "imports/preview", "replay", "sign-in", "sign-out")


def least_role(method, path):
    """The policy, stated apart from the routes' own declarations."""
    subject = path.removeprefix("/api/v1").removeprefix("/")
    if subject.startswith(ADMINS_OWN):
        return "admin"
    return "read" if method == "GET" or subject in STORE_NOTHING else "submit"


def test_each_route_of_the_api_lets_in_the_right_roles(client):
    def token(role):
        return client.post("/api/v1/tokens", json={"name": role, "role": role}).json["token"]

    revoked, holders = token("admin"), {role: token(role) for role in ROLES}
    client.delete("/api/v1/tokens/1")
    stranger = client.application.test_client()
    routes = [(route.method, route.path) for route in all_routes()]
    for method, pattern in [*routes, ("GET", "/metrics"), ("GET", "/openapi.json")]:
        path = re.sub(r"<.*?>", "999", pattern)
        for header in "", "Bearer", "Bearer wrong", f"Bearer {revoked}", holders["admin"]:
            answer = stranger.open(path, method=method, headers={"Authorization": header})
            assert answer.status_code == 401, (method, path, header)
        for role, secret in holders.items():
            headers = {"Authorization": f"Bearer {secret}"}
            status = stranger.open(path, method=method, headers=headers).status_code
            barred = ROLES.index(role) < ROLES.index(least_role(method, path))
            assert (status == 403, status == 401, status >= 500) == (barred, False, False), (
                f"{method} {path} as {role}: {status}"
            )


@pytest.mark.parametrize("role", ROLES[:2])
def test_no_page_lets_a_role_do_more_than_the_api_does(client, role):
    client.post("/api/v1/campaigns", json=LIFE)
    token = client.post("/api/v1/tokens", json={"name": role, "role": role}).json["token"]
    browser = client.application.test_client()
    home = browser.get(f"/sign-in?token={token}", follow_redirects=True).text
    form = {"csrf": re.search(r'name="csrf" value="(.+?)"', home)[1]}
    for rule in client.application.url_map.iter_rules():
        path = re.sub(r"<.*?>", "1", rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            status = 401 if path.startswith("/api/") else 403  # a cookie is no bearer token
            if status == 401 or ROLES.index(role) < ROLES.index(least_role(method, path)):
                answer = browser.open(path, method=method, data=form)
                assert answer.status_code == status, (method, path)
    assert browser.post("/sign-out", data=form).status_code == 303  # so the form itself was good


def test_only_the_probes_and_the_sign_in_answer_a_stranger(client):
    stranger, answered = client.application.test_client(), set()
    for rule in client.application.url_map.iter_rules():
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            answer = stranger.open(re.sub(r"<.*?>", "1", rule.rule), method=method)
            to_sign_in = answer.headers.get("Location", "").startswith("/sign-in")
            if answer.status_code not in (401, 403) and not to_sign_in:
                answered.add(rule.rule.split("/")[1])
    assert answered == {"healthz", "readyz", "sign-in", "static"}
