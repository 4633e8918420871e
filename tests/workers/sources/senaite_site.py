"""A stand-in for SENAITE on loopback, written from the source of senaite.jsonapi and senaite.core.

Like the real one, it leaves fields out without `complete=yes`, ignores indexes that it does not
know, and shows someone who is signed out an empty list rather than an error.
"""

import json
import threading
import uuid
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

API = "/senaite/@@API/senaite/v1/"
USERNAME, PASSWORD = "curtail", "s3cret&+ pass"
IN_THE_CATALOG = (
    "uid",
    "review_state",
    "getKeyword",
    "getRequestID",
    "getRetestOfUID",
    "getClientOrderNumber",
)


class Site(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/senaite"
        self.analyses, self.requests, self.updates, self.sessions = [], [], [], set()
        self.batch = {"id": "B-001", "uid": "b" * 32, "description": "Lead, week 9"}
        self.longest_text, self.updates_answered = None, 1000
        self.links_to = self.url
        self.redirects_to = None
        self.empty_pages = set()
        self.sign_out_at = None
        self.answering = threading.Event()
        self.answering.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    def add(self, sample, result, state="verified", **fields):
        analysis = {
            "uid": uuid.uuid4().hex,
            "review_state": state,
            "getKeyword": "Pb",
            "getRequestID": sample,
            "getRetestOfUID": None,
            "Result": result,
            "Unit": "mg/L",
            "DetectionLimitOperand": None,
            "LowerDetectionLimit": "0.0",
            "UpperDetectionLimit": "1000000000.0",
            "ResultCaptureDate": f"2026-03-02T10:{len(self.analyses):02}:00+01:00",
        } | fields
        self.analyses.append(analysis)
        return analysis

    def page(self, query, signed_in):
        found = [
            a
            for a in self.analyses
            if signed_in and query.get("getKeyword") in (None, a["getKeyword"])
        ]
        size, start = int(query.get("limit", 25)), int(query.get("b_start", 0))
        pages = [found[at : at + size] for at in range(0, len(found), size)]
        for number in sorted(self.empty_pages):
            pages.insert(number, [])
        items = pages[start // size] if start // size < len(pages) else []
        if query.get("complete") != "yes":
            items = [{name: item.get(name) for name in IN_THE_CATALOG} for item in items]
        following = urlencode(query | {"b_start": start + size})
        link = f"{self.links_to}/@@API/senaite/v1/Analysis?{following}"
        more = start // size + 1 < len(pages)
        return {
            "count": len(found),
            "pagesize": size,
            "items": items,
            "next": link if more else None,
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, address = self.server, urlsplit(self.path)
        site.requests.append(self.path)
        site.answering.wait(30)
        if len(site.requests) == site.sign_out_at:
            site.sessions.clear()
        route = address.path.removeprefix(API)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        signed_in = self.headers.get("Cookie") in site.sessions
        if site.redirects_to:
            self._answer(307, {}, Location=site.redirects_to + self.path)
        elif route == "login":
            self._sign_in(dict(parse_qsl(body)))
        elif route == "users/current":
            self._answer(200, {"items": [{"authenticated": signed_in}]})
        elif route == "Analysis":
            self._answer(200, site.page(dict(parse_qsl(address.query)), signed_in))
        elif route == site.batch["uid"] and signed_in:
            self._answer(200, site.batch)
        elif route.startswith("update/") and signed_in and self.command == "POST":
            site.updates.append((route.removeprefix("update/"), fields := json.loads(body)))
            site.batch |= {name: text[: site.longest_text] for name, text in fields.items()}
            status = 200 if len(site.updates) <= site.updates_answered else 504
            self._answer(status, {"count": 1, "items": [site.batch]})
        else:
            self._answer(401 if route.startswith("update/") else 404, {"success": False})

    do_POST = do_GET  # noqa: N815

    def _sign_in(self, form):
        if form != {"__ac_name": USERNAME, "__ac_password": PASSWORD}:
            self._answer(401, {"success": False, "message": f"Invalid Credentials {form}"})
            return
        self.server.sessions.add(cookie := f'__ac="{uuid.uuid4().hex}"')
        user = {"username": USERNAME, "authenticated": True}
        self._answer(200, {"items": [user]}, **{"Set-Cookie": f"{cookie}; Path=/; HttpOnly"})

    def _answer(self, status, document, **headers):
        data = json.dumps(document).encode()
        with suppress(OSError):
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(data)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(data)

    def log_message(self, *_):
        pass
