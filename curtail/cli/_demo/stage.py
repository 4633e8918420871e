"""A whole installation in a temporary folder, with a client and a webhook receiver."""

import secrets
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Self, TypeVar

import click
import urllib3
from pydantic_settings import PydanticBaseSettingsSource
from standardwebhooks import Webhook, WebhookVerificationError

from curtail.cli._running import listen, opened_context, serving
from curtail.service.settings import Settings
from curtail.service.storage.tables.base import Json

T = TypeVar("T")

_PATIENCE = 120  # seconds; an old bench PC may take a while over a calibration


class Api:
    """A client of the HTTP API, as a LIMS would have."""

    def __init__(self, url: str, token: str) -> None:
        self.url, self.token = url, token
        headers = {"Authorization": f"Bearer {token}"}
        self.pool = urllib3.PoolManager(headers=headers, retries=False, timeout=_PATIENCE)

    def call(self, method: str, path: str, body: object = None) -> Json:
        """The answer to a request that is expected to succeed."""
        response = self.pool.request(method, f"{self.url}/api/v1{path}", json=body)
        if response.status >= 300:
            raise click.ClickException(f"{method} {path} failed: {response.data.decode()}")
        answer: Json = response.json()
        return answer

    def start(self, plan: Json) -> int:
        """Create a campaign."""
        return int(self.call("POST", "/campaigns", plan)["id"])

    def send(self, campaign: int, results: object) -> Json:
        """Report one result or several."""
        return self.call("POST", f"/campaigns/{campaign}/results", results)

    def evaluation(self, campaign: int) -> Json:
        """The campaign's evaluation, once a worker has caught up with its results."""

        def current() -> Json | None:
            found = self.call("GET", f"/campaigns/{campaign}")
            return found["evaluation"] if found["evaluated_revision"] == found["revision"] else None

        return eventually(current, "an evaluation")


class Receiver(ThreadingHTTPServer):
    """Takes webhooks on loopback, and keeps those with a true signature under their ids."""

    def __init__(self, port: int = 0) -> None:
        super().__init__(("127.0.0.1", port), _Hook)
        self.secret = ""
        self.alerts: dict[str, Json] = {}

    def subscribe(self, api: Api) -> None:
        """Ask for every alert."""
        address = {"url": f"http://127.0.0.1:{self.server_port}/"}
        self.secret = api.call("POST", "/subscriptions", address)["secret"]

    def take(self, webhook_id: str, alert: Json) -> int:
        """Keep a verified alert, and give the status to answer with."""
        self.alerts[webhook_id] = alert
        return 204

    def decisions(self, campaign: int) -> list[Json]:
        """The stops and retractions that have come for a campaign."""
        decided = (each for each in self.alerts.copy().values() if "decision." in each["type"])
        return [each for each in decided if each["data"]["campaign"]["id"] == campaign]

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


class _Hook(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        try:
            alert = Webhook(self.server.secret).verify(body, dict(self.headers))
        except WebhookVerificationError:
            self.send_response(401)
        else:
            self.send_response(self.server.take(self.headers["webhook-id"], alert))
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the terminal for the demo."""


class _OwnSettings(Settings):
    """Deaf to the environment, so that the demo never touches the user's installation."""

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: Any, init_settings: PydanticBaseSettingsSource, *_: Any, **__: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (init_settings,)


@dataclass(frozen=True)
class DemoInstallation:
    """A running installation: an admin's client, and a receiver of all its alerts."""

    api: Api
    receiver: Receiver

    @property
    def sign_in(self) -> str:
        """The link that opens its pages."""
        return f"{self.api.url}/sign-in?token={self.api.token}"


@contextmanager
def stage(port: int = 0) -> Iterator[DemoInstallation]:
    """Run an installation on loopback, and remove every trace of it afterwards."""
    listener, url = listen("127.0.0.1", port)
    api = Api(url, secrets.token_urlsafe(18))
    temporary = tempfile.TemporaryDirectory(prefix="curtail-demo-", ignore_cleanup_errors=True)
    with listener, temporary as folder:
        settings = _OwnSettings(data_dir=Path(folder), admin_token=api.token, public_url=url)
        with (
            opened_context(settings) as ctx,
            Receiver() as receiver,
            serving(ctx, listener),
            api.pool,
        ):
            receiver.subscribe(api)
            yield DemoInstallation(api, receiver)


def eventually(find: Callable[[], T | None], what: str, patience: float = _PATIENCE) -> T:
    """The first thing that `find` finds."""
    deadline, pause = time.monotonic() + patience, 0.01
    while not (found := find()):
        if time.monotonic() > deadline:
            raise click.ClickException(f"waited {patience:g} s for {what}, in vain")
        time.sleep(pause := min(1.3 * pause, 0.2))
    return found
