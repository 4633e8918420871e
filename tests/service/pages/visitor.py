"""A person with a browser that runs no script: opens pages, and sends their forms as they stand."""

import re
from html.parser import HTMLParser

from werkzeug.datastructures import MultiDict

from curtail.service.app import create_app
from tests.service.accounts.staff import PASSWORD


class Document(HTMLParser):
    """A page's text, links and forms."""

    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.address = response, response.status_code, response.request
        self.forms, self.links, self.tags, self._text, self._open = [], [], [], [], None
        self.feed(response.text)
        self.text = re.sub(r"\s+", " ", "".join(self._text))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.append((tag, given))
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "form":
            self.forms.append((given.get("action", self.address.path), MultiDict()))
        elif tag == "input" and given.get("type") != "file":
            if given.get("type") not in ("radio", "checkbox") or "checked" in given:
                self.forms[-1][1].add(given["name"], given.get("value", ""))
        elif tag in ("select", "textarea"):
            self._open = tag, given["name"]
        elif tag == "option" and ("selected" in given or self._open[1] not in self.forms[-1][1]):
            self.forms[-1][1][self._open[1]] = given["value"]

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self._open = None

    def handle_data(self, data):
        self._text.append(data)
        if self._open and self._open[0] == "textarea":
            self.forms[-1][1][self._open[1]] = data

    def form(self, having):
        """The action and values of the form with this field, or with this end to its action."""
        return next(f for f in self.forms if having in f[1] or f[0].endswith(having))

    def field(self, name):
        return self.form(name)[1][name]

    def fault(self, name):
        """What is said beside a field."""
        pattern = rf'id="{re.escape(name)}-fault">.*?<span>(.*?)</span>'
        return re.search(pattern, self.response.text, re.S)[1]


class Visitor:
    def __init__(self, ctx, token):
        self.client = create_app(ctx).test_client()
        self.client.get("/sign-in", query_string={"token": token})

    @classmethod
    def named(cls, ctx, name, password=PASSWORD):
        visitor = cls(ctx, "")
        visitor.send("/sign-in", "password", {"name": name, "password": password})
        return visitor

    def open(self, address):
        address = re.sub(r"^https?://[^/]+", "", address)  # the cookies are those of one host
        return Document(self.client.get(address, follow_redirects=True))

    def send(self, page, having, changes=None):
        page = self.open(page) if isinstance(page, str) else page
        action, values = page.form(having)
        data = values.to_dict(flat=False) | (changes or {})
        return Document(self.client.post(action, data=data, follow_redirects=True))
