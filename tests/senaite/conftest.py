"""SENAITE for these tests: a real one under `make test-senaite`, and else its recorded answers."""

import gzip
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlencode

import pytest
import urllib3

from tests.installation import Process, free_port
from tests.workers.sources.conftest import later  # noqa: F401

HERE = Path(__file__).parent
ANSWERS = HERE / "answers.json.gz"
API = "/senaite/@@API/senaite/v1/"
PASSWORD = "only-for-tests"


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.fixture(scope="session")
def real(tmp_path_factory):
    """The address of a newly filled SENAITE; `None` if the recording is to answer."""
    if not (folder := os.environ.get("SENAITE_FOLDER")):
        yield None
        return
    port, log = free_port(), tmp_path_factory.mktemp("senaite") / "log"
    url = f"http://127.0.0.1:{port}"
    run = [f"{folder}/python/bin/python", str(HERE / "zope_site.py"), f"{folder}/site", str(port)]

    def serves():
        return urllib3.request("GET", f"{url}{API}version", retries=False).status == 200

    with Process(run, log, serves, env={"PATH": os.environ["PATH"]}) as server:
        server.wait_until_ready(patience=1200)  # it fills its lab first
        yield url


@pytest.fixture(scope="session")
def recording(real):
    answers = {} if real else json.loads(gzip.decompress(ANSWERS.read_bytes()))
    yield answers
    if real and os.environ.get("SENAITE_RECORD"):
        ANSWERS.write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))


@pytest.fixture
def lab(request, real, recording):
    with Lab(real, recording.setdefault(request.node.name, {})) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
    assert server.unrecorded == [], "record again: make test-senaite RECORD=1"


class Lab(HTTPServer):
    """Passes requests on to SENAITE and keeps the answers, or gives those that were kept.

    An answer is filed under the request, its user, and how many updates went before it.
    """

    def __init__(self, real, answers):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.real, self.answers = real, answers
        self.url = f"http://127.0.0.1:{self.server_port}/senaite"
        self.user, self.updates, self.unrecorded, self.reworded = "", 0, [], {}

    def ask(self, route, body=None):
        """The items that the lab's manager gets."""
        api = self.url.removesuffix("/senaite") + API
        form = urlencode({"__ac_name": "manager", "__ac_password": PASSWORD})
        kind = {"Content-Type": "application/x-www-form-urlencoded"}
        cookie = urllib3.request("POST", f"{api}login", body=form, headers=kind).headers
        headers = {"Cookie": cookie["Set-Cookie"].partition(";")[0]}
        method = "POST" if body else "GET"
        answer = urllib3.request(method, api + route, json=body, headers=headers, timeout=120)
        assert answer.status == 200, answer.data
        return answer.json()["items"]

    def change(self, record, **fields):
        return self.ask(f"update/{record['uid']}", fields)[0]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        lab, route = self.server, self.path.removeprefix(API)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        if route == "login":
            form = parse_qs(body)
            lab.user = form["__ac_name"][0] if form["__ac_password"] == [PASSWORD] else "nobody"
        key = f"{lab.updates} {lab.user} {self.command} {route}"
        lab.updates += route.startswith("update/")
        cookies = ["__ac=recorded"]
        if lab.real:
            passed = {name: self.headers[name] for name in ("Accept", "Content-Type", "Cookie")}
            headers = {name: value for name, value in passed.items() if value}
            answer = urllib3.request(
                self.command, lab.real + self.path, body=body, headers=headers, timeout=120
            )
            cookies = [x for x in answer.headers.getlist("Set-Cookie") if x.startswith("__ac=")]
            sent = body if route.startswith("update/") else ""
            lab.answers[key] = answer.status, answer.data.decode(), sent
        elif key not in lab.answers:
            lab.unrecorded.append(key)
        status, text, sent = lab.answers.get(key, (500, "", ""))
        if "Curtail: " in sent:  # the verdict's wording may change without a new recording
            [then], [now] = (json.loads(each).values() for each in (sent, body))
            lab.reworded[json.dumps(then)[1:-1]] = json.dumps(now)[1:-1]
        for then, now in lab.reworded.items():
            text = text.replace(then, now)
        self.send_response(status)
        for cookie in cookies:
            self.send_header("Set-Cookie", cookie)
        self.end_headers()
        self.wfile.write(text.encode())

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass
