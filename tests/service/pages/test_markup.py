import io

import pytest

from curtail.service import studies
from curtail.service.accounts import tokens
from curtail.service.accounts.actors import Actor
from curtail.service.alerts import subscriptions
from curtail.service.campaigns import results
from curtail.workers.pool import run_due
from tests.service.pages.visitor import Visitor

MARKUP = "\"'></textarea></title><marquee onx=1>$\\frac{$ {{7*7}} 試\x01"
NAMED = {"name": MARKUP, "unit": MARKUP, "reference": MARKUP}
NOTED = {"specimen": MARKUP, "note": MARKUP, "mode": MARKUP}
CAMPAIGNS = {
    "life": (
        {"specimens": [{"specimen": name} for name in (MARKUP, "b", "c", MARKUP + "2")]},
        [NOTED | {"value": 3}, {"specimen": "b", "value": 5}, {"specimen": "c", "value": 9}],
    ),
    "measurement": ({}, [NOTED | {"value": "<1"}, {"value": 2}, {"value": 4}, {"value": 3}]),
    "sensitivity": (
        {"design": {"type": "bruceton", "start": 2, "step": 1}, "methods": ["dixon_mood"]},
        [NOTED | {"level": 2, "response": True}, {"level": 1, "response": False}],
    ),
}


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def require_inert(page):
    assert page.status in (200, 422), page.address
    for tag, attributes in page.tags:
        assert tag != "marquee", page.address
        assert not any(name.startswith("on") or name == "style" for name in attributes)
        assert tag != "script" or attributes["src"].startswith("/static/")


@pytest.mark.parametrize("kind", CAMPAIGNS)
def test_markup_stays_text_on_every_page_and_beside_every_plot(ctx, start, kind):
    plan, batch = CAMPAIGNS[kind]
    address = start({"kind": kind} | NAMED | plan, *batch)
    results.submit(ctx, 1, [batch[0] | {"note": "x", "reason": MARKUP}], Actor("token:9", MARKUP))
    truth = {"median": 5, "sigma": 1}
    rehearsed = {"kind": "life", "specimens": 4, "goal": {"type": "fixed"}} | NAMED
    studies.create(
        ctx, {"type": "rehearsal", "plan": rehearsed, "truth": truth, "runs": 20}, MARKUP
    )
    run_due(ctx)
    request = subscriptions.SubscriptionRequest(url="http://127.0.0.1:9/", name=MARKUP)
    subscriptions.create(ctx, request, MARKUP)
    visitor = Visitor(ctx, tokens.create(ctx, tokens.TokenRequest(name=MARKUP, role="admin")).token)

    seen, waiting = set(), {"/", f"/?q={MARKUP}"}
    while waiting:
        seen.add(link := waiting.pop())
        if link.endswith((".csv", ".xlsx", ".zip")) or link.startswith("/manual"):
            continue
        require_inert(page := visitor.open(link))
        waiting |= {each.partition("#")[0] for each in page.links if each[0] == "/"} - seen
    assert {f"{address}/{part}" for part in ("report", "bench", "amend")} | {"/studies/1"} < seen
    for link in (address, f"{address}/report"):
        page = visitor.open(link)
        assert f"({MARKUP})" in page.text  # the title of a plot's axis
        assert any(given.get("role") == "img" for _, given in page.tags)

    quoted = MARKUP.replace('"', '""').replace("\x01", "")
    table = f'specimen,value,level,response,"{quoted}"\n"{quoted}",2,2,"{quoted}",1\n'.encode()
    for link in ("/import?campaign=1", "/replay"):
        upload = {"file": (io.BytesIO(table), "<marquee>.csv"), "unit": MARKUP, "sigma": MARKUP}
        require_inert(visitor.send(link, "carried", upload))
