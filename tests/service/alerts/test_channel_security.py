"""Certificates, sign-ins and the warnings about them, against servers on loopback."""

import logging
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink
from aiosmtpd.smtp import AuthResult

from curtail.core.errors import InputError
from curtail.service.alerts import channels
from curtail.service.outbound import SendError
from curtail.service.storage.tables.alerts import SubscriptionRow
from tests.conftest import require
from tests.installation import free_port
from tests.service.alerts.test_channels import send
from tests.stand_ins import certified, receiving, resolve_with

TO = "from=curtail@lab.test&to=bench@lab.test"
FLOW = "workflows/0a1b/triggers/manual/paths/invoke?api-version=1&sp=%2Frun&sv=1.0&sig=K-e_y12"
TEAMS = [
    f"https://prod-1.westeurope.logic.azure.com:443/{FLOW}",
    f"https://a1.b2.environment.api.powerplatform.com/powerautomate/automations/direct/{FLOW}",
]

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.fixture(autouse=True)
def _nothing_of_this_machine(monkeypatch):
    resolve_with(monkeypatch)
    monkeypatch.setenv("no_proxy", "*")
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    require("openssl")
    return certified(tmp_path_factory.mktemp("tls"))


@contextmanager
def mail_server(**options):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == b"p@ss", handled=False)

    server = Controller(
        Sink(), "127.0.0.1", free_port(), server_hostname="mail.test", ready_timeout=60, **options
    )
    server.SMTP_kwargs["authenticator"] = check
    server.start()
    try:
        yield f"127.0.0.1:{server.port}"
    finally:
        server.stop()


@pytest.mark.parametrize(
    ("scheme", "variable"),
    [("https", "SSL_CERT_FILE"), ("mmosts", "SSL_CERT_FILE"), ("mmosts", "REQUESTS_CA_BUNDLE")],
)
def test_the_labs_own_authority_is_trusted_once_it_is_named(monkeypatch, tls, scheme, variable):
    with receiving(tls.context) as receiver:
        receiver.answer = lambda _: 200
        url = f"{scheme}://127.0.0.1:{receiver.port}/3ccdd113474722377935511fc85d3dd4"
        with pytest.raises(SendError, match=r"self.signed certificate; .* set SSL_CERT_FILE"):
            send(url)
        assert receiver.requests == []
        monkeypatch.setenv(variable, str(tls.file))
        send(url)
        assert len(receiver.requests) == 1


def test_a_mail_server_with_starttls_and_a_sign_in(monkeypatch, tls, caplog):
    caplog.set_level(logging.CRITICAL, "mail.log")
    with mail_server(tls_context=tls.context, auth_required=True) as place:
        with pytest.raises(SendError, match="set SSL_CERT_FILE"):
            send(f"mailtos://lab:p%40ss@{place}?{TO}")
        monkeypatch.setenv("SSL_CERT_FILE", str(tls.file))
        assert send(f"mailtos://lab:p%40ss@{place}?{TO}") == "taken by the mail server"
        for url, cause in (
            (f"mailtos://lab:wrong@{place}?{TO}", "refused the user name or the password"),
            (f"mailto://lab:p%40ss@{place}?{TO}", "takes no sign-in here; try mailtos"),
            (f"mailtos://lab:p%40ss@{place}?mode=ssl&{TO}", "is the port one for TLS"),
        ):
            with pytest.raises(SendError, match=cause):
                send(url)


def test_a_mail_server_without_starttls_is_sent_no_password():
    with mail_server() as place, pytest.raises(SendError, match="has no STARTTLS"):
        send(f"mailtos://lab:p%40ss@{place}?{TO}")


@pytest.mark.parametrize("password", ["pässword", "p%C3%A4ssword"])
def test_a_mail_password_outside_ascii_is_refused_with_its_cause(password):
    with pytest.raises(InputError, match="outside ASCII"):
        channels.vetted(f"mailtos://lab:{password}@mail.test?{TO}")


@pytest.mark.parametrize(
    ("url", "warning"),
    [
        (f"mailto://lab:pw@mail.test?{TO}", "unencrypted"),
        (f"mailto://mail.test?user=lab&pass=pw&{TO}", "unencrypted"),
        (f"mailtos://lab:pw@mail.test?mode=insecure&{TO}", "unencrypted"),
        ("http://lab:pw@lims.test/hook", "unencrypted"),
        ("mmost://chat.test/3ccdd113474722377935511fc85d3dd4", "unencrypted"),
        (f"mailtos://lab:pw@mail.test?verify=no&{TO}", "no certificate is checked"),
        ("jsons://chat.test?verify=no", "no certificate is checked"),
        (f"mailto://mail.test?{TO}", None),
        (f"mailto://lab:pw@mail.test?mode=starttls&{TO}", None),
        (f"mailtos://lab:pw@mail.test?{TO}", None),
        ("https://lab:pw@lims.test/hook", None),
        ("http://lims.test/hook", None),
        ("https://hooks.slack.com/services/T1/B2/c3", None),
    ],
)
def test_an_unsafe_address_is_taken_with_a_warning(client, url, warning):
    made = client.post("/api/v1/subscriptions", json={"url": url})
    assert made.status_code == 201
    assert [warning in each for each in made.json["warnings"]] == [True] * bool(warning)


@pytest.mark.parametrize("url", TEAMS)
def test_a_pasted_teams_address_is_a_chat_that_posts_to_it(ctx, client, monkeypatch, url):
    posted = []

    def post(to, params, data, **_):
        posted.append((to, params["sig"], "AdaptiveCard" in data))
        return type("Accepted", (), {"status_code": 202})

    made = client.post("/api/v1/subscriptions", json={"url": url}).json
    assert (made["channel"], made["warnings"], "K-e_y12" in made["url"]) == ("chat", [], False)
    monkeypatch.setattr("requests.post", post)
    with ctx.reading() as session:
        send(session.get_one(SubscriptionRow, 1).url)
    assert posted == [(url.partition("?")[0], "K-e_y12", True)]


def test_a_flow_can_still_take_the_plain_webhook(client):
    made = client.post("/api/v1/subscriptions", json={"url": f"{TEAMS[0]}#webhook"}).json
    assert (made["channel"], made["warnings"]) == ("webhook", [])
    assert channels.channel_of(TEAMS[0]) == "webhook"  # as the first release stored it
    assert "Teams" in channels.warnings_for(TEAMS[0])[0]
