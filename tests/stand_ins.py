"""What alerts are tested against: a receiver on loopback, and a resolver."""

import json
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from curtail.service import alerts
from curtail.service.storage.tables.campaigns import CampaignRow

LIFE = {"name": "5-sack mix", "kind": "life", "unit": "days", "specimens": 20}

_ALERT_DATA = {
    "decision.stop": {"decision": {"verdict": "pass", "reason": "The requirement is met."}},
    "decision.retracted": {"decision": {"verdict": None, "reason": "Go on."}, "retracted": "pass"},
    "campaign.warning": {"warning": {"code": "tied-times", "message": "Many times are tied."}},
}


def raise_alert(ctx, campaign_id, type):
    """Store an alert without the cost of an evaluation."""
    with ctx.writing() as session:
        row = session.get_one(CampaignRow, campaign_id)
        row.revision += 1
        row.evaluated_revision = row.revision
        alerts.announce(ctx, session, type, str(row.revision), _ALERT_DATA[type], row)


def certified(folder):
    """A server's TLS context, with a certificate for 127.0.0.1 that is its own authority."""
    key, file = folder / "key.pem", folder / "certificate.pem"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lab"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", file]
    subprocess.run([*make.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file, key)
    return SimpleNamespace(context=context, file=file, key=key)


@contextmanager
def receiving(tls=None):
    """A server that notes each POST. Its `answer(request)` is a status, or writes raw bytes."""
    receiver = SimpleNamespace(requests=[], headers={}, answer=lambda request: 204)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.body = self.rfile.read(int(self.headers["Content-Length"]))
            self.json = json.loads(self.body)
            receiver.requests.append(self)
            with suppress(ConnectionError):
                if status := receiver.answer(self):
                    self.send_response(status)
                    self.send_header("Location", f"{receiver.url}/elsewhere")
                    for name, value in receiver.headers.items():
                        self.send_header(name, value)
                    self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        receiver.port = server.server_port
        receiver.url = f"{'https' if tls else 'http'}://127.0.0.1:{receiver.port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield receiver
        server.shutdown()


def resolve_with(monkeypatch, addresses_of=lambda name: []):
    """Answer for the system's resolver, so that no name is ever looked up."""
    real = socket.getaddrinfo

    def numeric(host, port):
        return real(host, port, type=socket.SOCK_STREAM, flags=socket.AI_NUMERICHOST)

    def getaddrinfo(host, port, *_, **__):
        with suppress(socket.gaierror):
            return numeric("127.0.0.1" if host == "localhost" else host, port)
        if found := [each for address in addresses_of(host) for each in numeric(address, port)]:
            return found
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
