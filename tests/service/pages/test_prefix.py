"""The pages and the API under a path prefix, behind nginx, in Chromium."""

import re
from contextlib import ExitStack
from urllib.parse import urljoin

import pytest
import urllib3
from playwright.sync_api import expect

from curtail.cli._demo.stage import Api, Receiver, eventually
from tests.chromium import chromium
from tests.conftest import ADMIN_TOKEN, require
from tests.installation import CURTAIL, Process, environment, everything, free_port, program
from tests.service.campaign import CHECK, LIFE

PREFIX = "/lab/curtail"
NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
  access_log off;
  client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
  uwsgi_temp_path tmp; scgi_temp_path tmp;
  proxy_set_header Host $http_host;
  server {{
    listen 127.0.0.1:{keeping};
    location {prefix}/ {{ proxy_pass http://127.0.0.1:{service}; }}
  }}
  server {{
    listen 127.0.0.1:{stripping};
    location {prefix}/ {{ proxy_pass http://127.0.0.1:{service}/; }}
  }}
}}
"""


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    """One service behind two proxies: one passes the prefix on, and the other strips it."""
    require("nginx")
    folder = tmp_path_factory.mktemp("proxy")
    ports = {name: free_port() for name in ("keeping", "stripping", "service")}
    urls = {name: f"http://127.0.0.1:{port}{PREFIX}" for name, port in ports.items()}
    (folder / "nginx.conf").write_text(NGINX.format(prefix=PREFIX, **ports))
    env = environment(data_dir=folder, admin_token=ADMIN_TOKEN, public_url=urls["keeping"])

    def healthy():
        return urllib3.request("GET", f"{urls['keeping']}/healthz", retries=False).status == 200

    serve = [*CURTAIL, "serve", "--port", str(ports["service"])]
    proxy = [program("nginx"), "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
    with ExitStack() as parts:
        parts.enter_context(Process(proxy, folder / "nginx.log"))
        server = parts.enter_context(Process(serve, folder / "server.log", healthy, env=env))
        server.wait_until_ready()
        yield urls


def test_an_alerts_link_leads_through_the_sign_in_to_pages_that_work(sites):
    require("chromium")
    api = Api(sites["keeping"], ADMIN_TOKEN)
    with Receiver() as receiver:
        receiver.subscribe(api)
        api.send(campaign := api.start(LIFE), CHECK)
        [alert] = eventually(lambda: receiver.decisions(campaign), "the alert")
    with chromium() as browser:
        page, answers = browser.new_page(), []
        page.on("response", lambda answer: answers.append((answer.url, answer.status)))
        page.goto(alert["data"]["url"])
        page.goto(f"{page.url}&token={ADMIN_TOKEN}")
        assert page.url == f"{api.url}/campaigns/{campaign}"
        assert [cookie["path"] for cookie in page.context.cookies()] == [PREFIX]
        with page.expect_response(re.compile("seen=")):  # the live update
            pass
        page.get_by_role("link", name="Close the test").first.click()
        page.get_by_role("button", name="Close the test").click()
        page.get_by_role("link", name="Report").first.click()
        expect(page.locator(".verdict h2")).to_be_visible()
    assert api.call("GET", f"/campaigns/{campaign}")["state"] == "closed"
    assert [each for each in answers if not each[0].startswith(api.url) or each[1] >= 400] == []


@pytest.mark.parametrize("proxy", ["keeping", "stripping"])
def test_every_link_of_every_page_stays_under_the_prefix(sites, proxy):
    api = Api(sites[proxy], ADMIN_TOKEN)
    campaign, _ = api.start(LIFE), api.start(LIFE)
    waiting, seen = [f"{api.url}/"], set()
    while waiting:
        url = waiting.pop()
        answer = api.pool.request("GET", url)
        assert answer.status in (200, 303, 405), url  # some addresses only take forms
        assert answer.headers.get("Location", f"{PREFIX}/").startswith(f"{PREFIX}/"), url
        html = answer.data.decode() if "html" in answer.headers["Content-Type"] else ""
        for link in re.findall(r'(?:href|src|action|data-source)="(/[^"#]*)', html):
            assert link.startswith(f"{PREFIX}/"), f"{link} on {url}"
            if (shape := re.sub(r"\d+", "1", link)) not in seen:
                seen.add(shape)
                waiting.append(urljoin(url, link.replace("&amp;", "&")))
    assert {f"{PREFIX}/settings/sources", f"{PREFIX}/campaigns/1"} <= seen
    assert campaign in [each["id"] for each in everything(api, "/campaigns?limit=1")]
    described = api.pool.request("GET", f"{api.url}/openapi.json").json()
    assert described["servers"] == [{"url": PREFIX}]
