"""Requests to a SENAITE site, through senaite.jsonapi."""

import json
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import urllib3

from curtail.core.errors import InputError
from curtail.service import outbound
from curtail.service.intake.formats.senaite import Record
from curtail.service.limits import LARGEST_BODY
from curtail.service.limits.parsing import parse_json
from curtail.service.outbound import SendError

PAGE = 100
MOST_FOUND = 20_000
SECONDS = 60.0
"""For one request."""


class SignedOutError(SendError):
    """The site does not take the cookie, or denies its user something."""


class NotThereError(SendError):
    """The site has no such object or route."""


class Site:
    """One site. Every URL is built here, so no link or redirect leads elsewhere."""

    def __init__(self, url: str, username: str, password: str) -> None:
        self._api = f"{url}/@@API/senaite/v1"
        self._credentials = {"__ac_name": username, "__ac_password": password}
        self._cookie = ""

    def sign_in(self) -> None:
        """Start a session."""
        self._cookie = ""
        form = "application/x-www-form-urlencoded"
        try:
            _signed_in(self._ask("POST", "login", urlencode(self._credentials), form))
        except (SignedOutError, NotThereError) as error:
            raise SendError(f"{error}; check the URL, the username and the password") from None

    def user(self) -> Record:
        """Who is signed in. To anyone who is not, searches answer 200 with nothing in them."""
        return _signed_in(self._ask("GET", "users/current"))

    def indexes(self, catalog: str) -> list[str] | None:
        """A catalog's indexes; `None` if the site does not tell."""
        try:
            found = self._ask("GET", f"catalogs/{catalog}").get("indexes")
        except NotThereError:
            return None
        return [str(each) for each in found] if isinstance(found, list) else None

    def search(self, portal_type: str, query: Mapping[str, str | Sequence[str]]) -> list[Record]:
        """All the objects that a query finds, oldest first."""
        fixed = {"sort_on": "created", "sort_order": "ascending", "limit": PAGE}
        found: list[Record] = []
        for start in range(0, MOST_FOUND, PAGE):
            asked = urlencode({**query, **fixed, "b_start": start}, doseq=True)
            page = self._ask("GET", f"{portal_type}?{asked}")
            found += _items(page)
            if not page.get("next"):
                return found
        raise SendError(f"the query finds over {MOST_FOUND:,} of {portal_type}; narrow it")

    def get(self, uid: str) -> Record:
        """An object, whole."""
        answer = self._ask("GET", uid)
        return next(iter(_items(answer)), {}) if "items" in answer else answer

    def update(self, uid: str, field: str, value: str) -> Record:
        """Set a field, and give the object as it then is. A field that it lacks is ignored."""
        answer = self._ask("POST", f"update/{uid}", json.dumps({field: value}), "application/json")
        return next(iter(_items(answer)), {})

    def _ask(
        self, method: str, path: str, body: str | None = None, kind: str = ""
    ) -> dict[str, Any]:
        headers = {"Accept": "application/json", "Content-Type": kind, "Cookie": self._cookie}
        with outbound.guarded(SECONDS), urllib3.PoolManager(retries=False, timeout=SECONDS) as pool:
            try:
                response = pool.request(
                    method,
                    f"{self._api}/{path}",
                    body=body,
                    headers={name: value for name, value in headers.items() if value},
                    redirect=False,
                    preload_content=False,
                )
                with response:
                    data = response.read(LARGEST_BODY)
            except (urllib3.exceptions.HTTPError, OSError) as error:
                raise SendError(f"SENAITE cannot be reached: {outbound.cause(error)}") from None
        for cookie in response.headers.getlist("Set-Cookie"):
            if cookie.startswith("__ac="):
                self._cookie = cookie.partition(";")[0]
        if response.status in (401, 403) or 300 <= response.status < 400:
            raise SignedOutError(f"SENAITE answered HTTP {response.status}")
        # Its own words are not passed on, since an error page can quote the request.
        try:
            answer = parse_json(data) if response.status == 200 else None
        except InputError:
            answer = None
        if not isinstance(answer, dict) or answer.get("success") is False:
            failure = NotThereError if response.status == 404 else SendError
            route = path.partition("?")[0]
            raise failure(f"SENAITE answered {route} with an error (HTTP {response.status})")
        return answer


def _items(answer: dict[str, Any]) -> list[Record]:
    items = answer.get("items")
    if not isinstance(items, list):
        raise SendError("the answer is not that of SENAITE's JSON API; check the URL")
    return [item for item in items if isinstance(item, dict)]


def _signed_in(answer: dict[str, Any]) -> Record:
    if (user := next((each for each in _items(answer) if each.get("authenticated")), None)) is None:
        raise SignedOutError("SENAITE did not take the sign-in")
    return user
