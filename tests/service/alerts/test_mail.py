"""The lab's mail server, against a real one on loopback."""

import email
import email.policy
import ipaddress
import re
import socket
import ssl
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from curtail.service.alerts import mail
from curtail.workers.pool import run_due
from tests.conftest import ADMIN_TOKEN
from tests.service.accounts.staff import enrol
from tests.service.campaign import MEASUREMENT, Campaign, refused
from tests.service.pages.visitor import Visitor
from tests.stand_ins import raise_alert, resolve_with

on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
LOGIN = {"username": "curtail@lab.test", "password": "p@ss/%41 word"}


class Mailbox(list):
    reply = "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.reply.startswith("250"):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            self.append((*envelope.rcpt_tos, message))
        return self.reply


@contextmanager
def serving(security="none", **options):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    box = Mailbox()
    box.settings = {"host": "127.0.0.1", "port": port, "security": security, "sender": "c@lab.test"}
    server = Controller(
        box, "127.0.0.1", port, server_hostname="m.test", ready_timeout=60, **options
    )
    server.start()
    try:
        yield box
    finally:
        server.stop()


@pytest.fixture
def mailbox():
    with serving() as box:
        yield box


@pytest.fixture
def certificate(tmp_path):
    """A file with a key, and a certificate for loopback that nobody has vouched for."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=mail"), timedelta(days=1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    (tmp_path / "mail.pem").write_bytes(private + signed.public_bytes(pem))
    return tmp_path / "mail.pem"


def trial(client):
    return client.post("/api/v1/mail/test", json={"to": "ada@lab.test"}).json["outcome"]


def test_a_plain_address_gets_alerts_once_there_is_a_server(ctx, client, later, mailbox):
    def subscribe(url):
        return client.post("/api/v1/subscriptions", json={"url": url})

    assert refused(subscribe("bench@lab.test")) == (409, "url")
    client.put("/api/v1/mail", json=mailbox.settings)
    for slip in ("a@lab.test, b@lab.test", "bench.lab.test", "bench @lab.test"):
        assert refused(answer := subscribe(slip)) == (422, "url")
        assert "one e-mail address" in answer.json["detail"]
    assert subscribe("bench@lab.test").json["channel"] == "email"
    raise_alert(
        ctx, Campaign(client, MEASUREMENT, name="Béton\r\nBcc: x@lab.test").id, "decision.stop"
    )
    mailbox.reply = "451 Try later"
    run_due(ctx)
    assert "451 Try later" in client.get("/api/v1/deliveries/1").text
    mailbox.reply = "250 OK"
    later(seconds=10)
    run_due(ctx)
    [(to, message)] = mailbox
    assert (to, message["Bcc"], message["Subject"][:10]) == ("bench@lab.test", None, "Béton Bcc:")
    assert "/campaigns/1" in message.get_content()


@on_sqlite
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Requiring AUTH")
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_the_password_goes_only_to_a_trusted_server(client, certificate, monkeypatch, security):
    tls, logins = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    tls.load_cert_chain(certificate)

    def check(server, session, envelope, mechanism, given):
        logins.append(given.password.decode())
        return AuthResult(success=logins[-1] == LOGIN["password"], handled=False)

    options = {"tls_context" if security == "starttls" else "ssl_context": tls}
    with serving(security, authenticator=check, auth_require_tls=False, **options) as box:
        settings = box.settings | LOGIN
        assert "p@ss" not in client.put("/api/v1/mail", json=settings).text
        assert ("not trusted" in trial(client), logins) == (True, [])
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        del settings["password"]
        assert client.put("/api/v1/mail", json=settings).status_code == 200  # which keeps it
        assert (trial(client), len(box)) == ("taken by the mail server", 1)
        moved = client.put("/api/v1/mail", json=settings | {"security": "none"})
        assert refused(moved) == (422, "password")
        client.put("/api/v1/mail", json=settings | {"password": "wrong"})
        assert "refused the user name or the password" in trial(client)


@on_sqlite
def test_the_form_sets_the_server_up_and_says_what_came_of_a_test(ctx, mailbox):
    admin, to = Visitor(ctx, ADMIN_TOKEN), {"to": "ada@lab.test"}
    assert admin.send("/settings/mail", "host", {"host": "smtp://x", "sender": "c@x"}).fault("host")
    admin.send("/settings/mail", "host", mailbox.settings | {"security": "starttls"})
    assert "Not sent: the mail server does not offer" in admin.send("/settings/mail", "to", to).text
    admin.send("/settings/mail", "host", {"security": "none"})
    assert "Sent: taken by" in admin.send("/settings/mail", "to", to).text
    assert [each[0] for each in mailbox] == ["ada@lab.test"]


@on_sqlite
@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"security": "starttls"}, r"does not offer STARTTLS on port \d+; choose another"),
        ({"security": "tls"}, r"does not offer TLS on port \d+; choose another"),
        (LOGIN, "does not offer a sign-in"),
        ({"host": "mial.test"}, "mial.test does not resolve"),
    ],
)
def test_a_slip_in_the_settings_is_told_in_plain_words(client, mailbox, monkeypatch, slip, cause):
    resolve_with(monkeypatch)
    client.put("/api/v1/mail", json=mailbox.settings | slip)
    assert re.search(cause, trial(client))


@on_sqlite
def test_the_usual_port_follows_the_security_and_an_odd_pair_is_warned_of(ctx):
    admin = Visitor(ctx, ADMIN_TOKEN)
    admin.send("/settings/mail", "host", {"host": "127.0.0.1", "sender": "c@lab.test"})
    assert mail.get(ctx).port == 587
    admin.send("/settings/mail", "host", {"security": "tls"})
    assert (mail.get(ctx).port, mail.get(ctx).warnings) == (465, [])
    admin.send("/settings/mail", "host", {"security": "starttls", "port": "465"})
    assert "only with TLS" in admin.open("/settings/mail").text


def test_a_person_follows_a_campaign_at_their_own_address(ctx, client, mailbox):
    def told(campaign_id=1):
        mailbox.clear()
        raise_alert(ctx, campaign_id, "campaign.warning")
        run_due(ctx)
        return [to for to, _ in mailbox]

    Campaign(client, MEASUREMENT), Campaign(client, MEASUREMENT)
    ada, follow = Visitor.named(ctx, enrol(ctx, "Ada", "read").name), "/campaigns/1/follow"
    assert "no mail server" in ada.open(follow).text
    client.put("/api/v1/mail", json=mailbox.settings)
    page = ada.open(follow)
    assert "Required" in ada.send(page, "email").fault("email")
    for _ in range(2):
        assert "Following" in ada.send(page, "email", {"email": "ada@lab.test"}).text
    assert (told(), told(2)) == (["ada@lab.test"], [])
    ada.send("/account", "email", {"email": "ada@home.test"})
    assert told() == ["ada@home.test"]
    ada.send("/account", follow, {"act": "stop"})
    assert told() == []
    ada.send(follow, "email")
    assert told() == ["ada@home.test"]
    client.delete("/api/v1/people/1")
    assert told() == []
