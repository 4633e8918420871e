import base64
import email
import email.policy
import logging
import socket
import sys
import time
from datetime import UTC, datetime

import pytest
from aiosmtpd.controller import Controller

from curtail.core.errors import InputError
from curtail.service.alerts import Alert, channels
from curtail.service.alerts.channels.wording import message_for
from curtail.service.outbound import SendError
from curtail.workers.pool import run_due
from tests.stand_ins import LIFE, receiving, resolve_with

NOW = datetime(2026, 3, 1, tzinfo=UTC)
SECRET = "whsec_" + "a" * 44
LINK_LOCAL = "169.254.7.7"


def alert(type="decision.stop", name="Tank 4", **data):
    campaign = {"id": 1, "name": name, "reference": None}
    decision = {"verdict": "pass", "reason": "The requirement is met."}
    data = {"campaign": campaign, "decision": decision, "url": "http://curtail.test/1"} | data
    return Alert(id=1, webhook_id="msg_1", type=type, timestamp=NOW, data=data)


def send(url):
    return channels.send(url, SECRET, alert(), NOW)


@pytest.fixture(autouse=True)
def _stand_in_resolver(monkeypatch):
    names = {"lims.test": ["10.1.2.3"], "mixed.test": ["10.1.2.3", LINK_LOCAL]}
    resolve_with(monkeypatch, lambda name: names.get(name, []))
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture
def mailbox():
    class Mailbox(list):
        reply = "250 OK"

        async def handle_DATA(self, server, session, envelope):  # noqa: N802
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return self.reply

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    mailbox = Mailbox()
    mailbox.url = f"mailto://127.0.0.1:{port}?from=curtail@lab.test&to=bench@lab.test"
    server = Controller(mailbox, "127.0.0.1", port, server_hostname="mail.test", ready_timeout=60)
    server.start()
    yield mailbox
    server.stop()


def test_a_verdict_reaches_a_mail_server_after_a_refusal(ctx, client, later, mailbox):
    mailbox.reply = "451 Try later"
    assert client.post("/api/v1/subscriptions", json={"url": mailbox.url}).status_code == 201
    plan = LIFE | {"name": "Béton <b>\r\nBcc: x", "goal": {"type": "fixed", "time": 9}}
    client.post("/api/v1/campaigns", json=plan)
    client.post("/api/v1/campaigns/1/results", json={"status": "intact", "value": 9})
    run_due(ctx)
    mailbox.reply = "250 OK"
    later(seconds=6)
    run_due(ctx)

    refused, taken = client.get("/api/v1/deliveries/1").json["attempts"]
    assert ("451" in refused["outcome"], taken["delivered"]) == (True, True)
    mail = mailbox[-1]
    assert mail["Subject"] == "Béton <b> Bcc: x: the test can stop, it is complete"
    assert (mail["To"], mail["Bcc"]) == ("bench@lab.test", None)
    assert mail.get_content_type() == "text/plain"
    assert "planned end at 9 days" in mail.get_content()
    assert "What to do: " in mail.get_content()
    assert "/campaigns/1" in mail.get_content()


def test_a_chat_gets_words_and_its_key_is_never_told(receiver, caplog):
    caplog.set_level(logging.INFO)
    url = f"mmost://127.0.0.1:{receiver.port}/3ccdd113474722377935511fc85d3dd4"
    receiver.answer = lambda _: 200
    assert send(url) == "taken by Mattermost"
    assert "Tank 4: the test can stop, it passed" in receiver.requests[0].json["text"]
    receiver.answer = lambda _: 403
    with pytest.raises(SendError, match="403") as failure:
        send(url)
    assert "3ccdd" not in f"{failure.value} {caplog.text} {channels.vetted(url)}"


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_redirect_is_not_followed(receiver, scheme):
    receiver.answer = lambda _: 307
    with pytest.raises(SendError, match="307"):
        send(f"{scheme}://127.0.0.1:{receiver.port}/hook")
    assert [request.path for request in receiver.requests] == ["/hook"]


@pytest.mark.parametrize("scheme", ["http", "json"])
def test_a_receiver_that_drips_is_cut_off(receiver, monkeypatch, scheme):
    def drip(request):
        request.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
        while True:
            request.wfile.write(b".")
            time.sleep(0.02)

    receiver.answer = drip
    monkeypatch.setattr(channels, "DEADLINE_SECONDS", 0.5)
    with pytest.raises(SendError, match=r"no complete answer within 0\.5 s"):
        send(f"{scheme}://127.0.0.1:{receiver.port}")


def test_an_endless_answer_is_not_read(receiver):
    def flood(request):
        request.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
        while True:
            request.wfile.write(b"." * 2**16)

    receiver.answer = flood
    assert send(receiver.url) == "HTTP 200 OK"


def test_a_failure_says_what_is_wrong(receiver):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(SendError, match="no connection: Connection refused"):
            send(f"http://127.0.0.1:{closed.getsockname()[1]}")
    with pytest.raises(SendError, match="name does not resolve"):
        send("http://not-yet.test")
    with pytest.raises(SendError, match="no secure connection"):
        send(f"https://127.0.0.1:{receiver.port}")


def test_credentials_in_a_webhooks_url_become_basic_authentication(receiver):
    send(f"http://lims:p%40ss@127.0.0.1:{receiver.port}/hook?key=1")
    [request] = receiver.requests
    assert request.headers["Authorization"] == f"Basic {base64.b64encode(b'lims:p@ss').decode()}"
    assert request.path == "/hook?key=1"


@pytest.mark.parametrize(
    ("url", "channel", "shown"),
    [
        ("http://lims.test:81/hook", "webhook", "http://lims.test:81/hook"),
        ("https://u:pw@not-yet.test/a?key=1", "webhook", "https://***@not-yet.test/a?***"),
        ("http://[::1]/in/0123456789abcdef", "webhook", "http://[::1]/in/***"),
        ("mailtos://u:pw@lims.test?to=a@lab.test", "email", "mailtos://lims.test?to=a@lab.test"),
        ("ntfy://lims.test/topic", "chat", "ntfy://***"),
        ("https://hooks.slack.com/services/T1/B2/c3", "chat", "https://hooks.slack.com/***"),
    ],
)
def test_a_url_is_shown_without_its_credentials(url, channel, shown):
    assert (channels.channel_of(url), channels.vetted(url)) == (channel, shown)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        (f"http://{LINK_LOCAL}/", "link-local"),
        (f"http://[::ffff:{LINK_LOCAL}]/", "link-local"),
        ("http://0xa9fe0707/", "link-local"),
        ("http://[fe80::7%25lab0]/", "link-local"),
        ("http://mixed.test/", "link-local"),
        ("json://mixed.test/", "link-local"),
        ("mailto://lims.test?smtp=mixed.test&to=a@lab.test&from=b@lab.test", "link-local"),
        ("http://", "is not a URL"),
        ("http://lims.test:99999", "is not a URL"),
        ("http://lims.test/a b", "is not a URL"),
        ("mailtos://u:pass@word@lims.test?to=a@lab.test&from=b@lab.test", "write @ as %40"),
        ("mailtos://u:pass/word@lims.test?to=a@lab.test&from=b@lab.test", "write @ as %40"),
        ("slack://", "not a complete"),
        ("lims.test/hook", "must start with"),
        ("syslog://", "must start with"),
        ("dbus://", "must start with"),
        ("file:///notes.txt", "must start with"),
        ("slack://T1/B2/c3?Templ%61te=notes.txt", "option template"),
        ("mailto://lims.test?to=a@lab.test&pgppub=notes.txt", "option pgppub"),
        ("json://lims.test?redirect=yes", "option redirect"),
    ],
)
def test_an_unfit_url_is_refused(url, cause):
    with pytest.raises(InputError, match=f"^url: .*{cause}"):
        channels.vetted(url)


@pytest.mark.parametrize(
    "url", ["http://moved.test", "json://moved.test", "mailto://u:p@moved.test?to=a@lab.test"]
)
def test_a_name_that_turns_link_local_after_its_check_is_not_connected_to(monkeypatch, url):
    answers, admitted = iter([["127.0.0.1"]]), []

    def connect(self, address):
        """Raise the event that a real socket raises first, and connect to nothing."""
        sys.audit("socket.connect", self, address)
        admitted.append(address)
        raise ConnectionRefusedError

    monkeypatch.setattr(socket.socket, "connect", connect)
    resolve_with(
        monkeypatch, lambda name: next(answers, [LINK_LOCAL]) if name == "moved.test" else []
    )
    with pytest.raises(SendError, match="link-local"):
        send(url)
    assert admitted == []


@pytest.mark.parametrize(
    ("type", "data", "said"),
    [
        ("decision.retracted", {"retracted": "fail"}, '"fail" no longer holds'),
        ("campaign.warning", {"warning": {"message": "Times are tied."}}, "Times are tied."),
        ("check.due", {"message": "It is day 35."}, "It is day 35."),
        ("source.failing", {"message": "The folder is gone."}, "The folder is gone."),
        ("subscription.test", {"actor": "Ada"}, "Ada sent this"),
    ],
)
def test_each_alert_says_what_happened_and_what_to_do(type, data, said):
    body = message_for(alert(type, **data)).body
    assert said in body
    assert "What to do: " in body


def test_a_name_cannot_page_a_whole_chat():
    title = message_for(alert(name="@everyone <!channel> <0.7 a@b")).title
    assert title.startswith("@\u200beveryone <\u200b!channel> <0.7 a@b")
