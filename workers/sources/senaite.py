"""A SENAITE site, through senaite.jsonapi: its analyses in, and a campaign's verdict back."""

import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

import urllib3

from curtail.core.errors import InputError
from curtail.service import campaigns, outbound
from curtail.service.intake import imports
from curtail.service.intake.formats.senaite import Analyses, Analysis
from curtail.service.limits import LARGEST_BODY, parse_json
from curtail.service.outbound import SendError
from curtail.workers.sources import Poll

PAGE = 100
MOST_ANALYSES = 20_000
SECONDS = 60.0
"""For one request."""


class _SignedOutError(SendError):
    """The site no longer takes the cookie."""


class Site:
    """Requests to one site. Every URL is built here, so no link or redirect leads elsewhere."""

    def __init__(self, url: str, username: str, password: str) -> None:
        self._api = f"{url}/@@API/senaite/v1"
        self._credentials = {"__ac_name": username, "__ac_password": password}
        self._cookie = ""

    def analyses(self, query: dict[str, str]) -> list[Analysis]:
        """All the analyses that the query finds, whole. The catalog cannot say which changed."""
        for _ in range(3):
            self._sign_in()
            try:
                found = {str(each.get("uid")): each for each in self._pages(query)}
                # To someone who is signed out, SENAITE answers 200 with nothing in it.
                self._require_signed_in(self._ask("GET", "users/current"))
            except _SignedOutError:
                continue
            return list(found.values())
        raise SendError("SENAITE keeps ending the sign-in, or this user may not view analyses")

    def update(self, uid: str, field: str, text: str) -> None:
        """Set a field of an object."""
        self._sign_in()
        body = json.dumps({field: text})
        if not _items(self._ask("POST", f"update/{uid}", body, "application/json")):
            raise SendError(f"SENAITE did not update {uid}")

    def _pages(self, query: dict[str, str]) -> Iterator[Analysis]:
        fixed = {"complete": "yes", "sort_on": "created", "sort_order": "ascending", "limit": PAGE}
        for start in range(0, MOST_ANALYSES, PAGE):
            page = self._ask("GET", f"Analysis?{urlencode(query | fixed | {'b_start': start})}")
            yield from _items(page)
            if not page.get("next"):
                return
        raise SendError(f"the query finds over {MOST_ANALYSES:,} analyses; narrow it")

    def _sign_in(self) -> None:
        self._cookie = ""
        form = "application/x-www-form-urlencoded"
        try:
            self._require_signed_in(self._ask("POST", "login", urlencode(self._credentials), form))
        except _SignedOutError as error:
            raise SendError(f"{error}; check the URL, the username and the password") from None

    @staticmethod
    def _require_signed_in(answer: dict[str, Any]) -> None:
        if not any(user.get("authenticated") for user in _items(answer)):
            raise _SignedOutError("SENAITE did not take the sign-in")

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
                raise SendError(f"SENAITE cannot be reached ({type(error).__name__})") from None
        for cookie in response.headers.getlist("Set-Cookie"):
            if cookie.startswith("__ac="):
                self._cookie = cookie.partition(";")[0]
        if response.status in (401, 403) or 300 <= response.status < 400:
            raise _SignedOutError(f"SENAITE answered HTTP {response.status}")
        # Its own words are not passed on, since an error page can quote the request.
        try:
            answer = parse_json(data) if response.status == 200 else None
        except InputError:
            answer = None
        if not isinstance(answer, dict) or answer.get("success") is False:
            route = path.partition("?")[0]
            raise SendError(f"SENAITE answered {route} with an error (HTTP {response.status})")
        return answer


def _items(answer: dict[str, Any]) -> list[dict[str, Any]]:
    items = answer.get("items")
    if not isinstance(items, list):
        raise SendError("the answer is not that of SENAITE's JSON API; check the URL")
    return [item for item in items if isinstance(item, dict)]


def poll_senaite(poll: Poll) -> None:
    """Take what is new, follow retractions and retests, and write the verdict back."""
    settings = poll.settings
    site = Site(settings.place, settings.username or "", poll.row.password or "")
    origin = {"source": settings.name, "site": settings.place}
    found = Analyses(site.analyses(settings.query or {}), origin, bool(settings.unverified))
    poll.accepted, faults = imports.take_each(
        poll.ctx, found, poll.mapping, poll.actor, settings.campaign
    )
    if settings.write_back and settings.campaign:
        verdict = _verdict(campaigns.get(poll.ctx, settings.campaign), "written" in poll.memory)
        if verdict and verdict != poll.memory.get("written"):
            site.update(settings.write_back.uid, settings.write_back.field, verdict)
            poll.memory["written"] = verdict
    if faults:
        raise InputError.listing(faults)


def _verdict(campaign: campaigns.Campaign, written: bool) -> str | None:
    """What SENAITE should say of the campaign, once its latest results have been evaluated."""
    if campaign.evaluation is None or campaign.evaluated_revision != campaign.revision:
        return None
    decision = campaign.evaluation.decision
    if decision.verdict:
        return f"Curtail: {decision.verdict}. {decision.reason}"
    return "Curtail: the verdict is retracted. Keep testing." if written else None
