import threading

import pytest
from argon2 import PasswordHasher
from click.testing import CliRunner
from sqlalchemy import select

from curtail.cli import main
from curtail.core.errors import InputError
from curtail.service.accounts import passwords, people, sessions
from curtail.service.errors import TooSoonError
from curtail.service.storage.tables.base import Row
from curtail.service.storage.tables.people import PersonRow
from tests.service.accounts.staff import PASSWORD, enrol
from tests.service.campaign import refused
from tests.service.pages.visitor import Visitor

REAL_HASHER = passwords._HASHER
NEW = {"password": "another few words", "again": "another few words"}
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def invite(client, name="Ada Lovelace", **more):
    return client.post("/api/v1/people", json={"name": name, "role": "submit"} | more)


def is_in(visitor):
    return visitor.open("/").address.path == "/"


def test_an_invitation_works_once_and_leaves_no_secret_in_the_database(ctx, client, monkeypatch):
    monkeypatch.setattr(passwords, "_HASHER", REAL_HASHER)
    link, ada = invite(client).json["link"], Visitor(ctx, "")
    Visitor(ctx, "").open(link)  # as a mail scanner would
    assert "Ada Lovelace" in ada.send(link, "again", NEW).text
    assert is_in(ada)
    assert "has been used" in Visitor(ctx, "").open(link).text
    assert client.get("/api/v1/people/1").json["state"] == "active"
    with ctx.reading() as session:
        stored = str([session.execute(select(t)).all() for t in Row.metadata.sorted_tables])
        hashed = session.scalar(select(PersonRow.password_hash))
    assert NEW["password"] not in stored
    assert link.partition("=")[2] not in stored
    assert hashed.startswith("$argon2id$")
    assert not PasswordHasher().check_needs_rehash(hashed)


@on_sqlite
def test_a_link_expires_and_a_new_one_ends_the_old(ctx, client, later):
    first, second = invite(client).json["link"], client.post("/api/v1/people/1/reset").json["link"]
    assert [Visitor(ctx, "").open(link).status for link in (first, second)] == [404, 200]
    later(days=7, seconds=1)
    assert Visitor(ctx, "").open(second).status == 404


@on_sqlite
def test_a_poor_password_is_refused_and_does_not_use_up_the_link(ctx, client):
    link, ada = invite(client).json["link"], Visitor(ctx, "")
    for password, again, field, said in (
        ("too short", "too short", "password", "at least 12"),
        ("ada lovelace", "ada lovelace", "password", "easy to guess"),
        ("abababababab", "abababababab", "password", "easy to guess"),
        (PASSWORD * 60, PASSWORD * 60, "password", "at most 1000"),
        (PASSWORD, PASSWORD + "s", "again", "the same"),
    ):
        page = ada.send(link, "again", {"password": password, "again": again})
        assert said in page.fault(field)
        assert password not in page.response.text
    ada.send(link, "again", {"password": "Grüße aus Köln", "again": "Grüße aus Köln"})
    assert is_in(Visitor.named(ctx, " ada  LOVELACE", "Gru\u0308ße aus Ko\u0308ln "))


def test_a_name_is_one_persons_for_good(client):
    assert invite(client, "Zoë Straße").status_code == 201
    client.delete("/api/v1/people/1")
    for name in ("zoë  STRASSE", "Zoe\u0308 Straße", "Ｚoë\u00a0Straße"):
        assert refused(invite(client, name)) == (409, "name"), name
    for name in ("Curtail", "Zoë\u200b Straße", "Rig (token 3)", " "):
        assert refused(invite(client, name)) == (422, "name"), name
    assert refused(invite(client, email="a@b.test, c@d.test")) == (422, "email")


@pytest.mark.parametrize("act", ["deactivate", "reset"])
def test_an_admin_signs_a_person_out_at_once(ctx, client, act):
    enrol(ctx, "Ada", "submit")
    ada = Visitor.named(ctx, "Ada")
    assert is_in(ada)
    Visitor.named(ctx, enrol(ctx, "Root", "admin").name).send(
        "/settings/people/1", "/settings/people/1", {"act": act}
    )
    assert not is_in(ada)
    assert not is_in(Visitor.named(ctx, "Ada"))
    link = client.post("/api/v1/people/1/reset").json["link"]
    assert not is_in(ada)  # the old session does not come back with the person
    ada.send(link, "again", NEW)
    assert is_in(ada)


@on_sqlite
def test_a_new_role_holds_at_once_and_an_admin_cannot_lock_themselves_out(ctx, client):
    root = Visitor.named(ctx, enrol(ctx, "Root", "admin").name)
    assert "another admin" in root.send("/settings/people/1", "role", {"role": "read"}).fault(
        "role"
    )
    assert root.send("/settings/people/1", "role", {"act": "deactivate"}).status == 409
    client.patch("/api/v1/people/1", json={"role": "read"})
    assert root.open("/settings/people").status == 403


@on_sqlite
def test_a_new_password_ends_the_other_sessions(ctx):
    enrol(ctx, "Ada", "read")
    here, elsewhere = Visitor.named(ctx, "Ada"), Visitor.named(ctx, "Ada")
    assert here.send("/account", "present", NEW | {"present": "a wrong guess"}).fault("present")
    assert "Saved" in here.send("/account", "present", NEW | {"present": PASSWORD}).text
    assert (is_in(here), is_in(elsewhere), is_in(Visitor.named(ctx, "Ada"))) == (True, False, False)


@pytest.mark.parametrize("name", ["Ada", "Nobody\0"])
def test_each_failure_doubles_the_wait_whether_or_not_the_name_exists(ctx, later, name):
    enrol(ctx, "Ada", "read")
    waits = []
    for number in range(13):
        with pytest.raises(InputError, match="not the password of anyone"):
            sessions.begin_as(ctx, name.upper() if number % 2 else name, "a wrong guess")
        if number + 1 >= passwords.FREE_TRIES:
            with pytest.raises(TooSoonError) as refusal:
                sessions.begin_as(ctx, name, PASSWORD)
            waits.append(refusal.value.seconds)
            later(seconds=waits[-1])
    assert waits == [5, 10, 20, 40, 80, 160, 300, 300, 300]
    assert sessions.begin_as(ctx, "Ada", PASSWORD)
    assert sessions.begin_as(ctx, "Ada", PASSWORD)  # so the first one cleared the count


def test_tries_that_come_at_once_all_count(ctx, later):
    outcomes = []

    def guess():
        try:
            people.authenticate(ctx, "Ada", "a wrong guess")
        except InputError as error:
            outcomes.append(isinstance(error, TooSoonError))

    threads = [threading.Thread(target=guess) for _ in range(9)]
    for act in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            act(thread)
    assert sorted(outcomes) == [False] * passwords.FREE_TRIES + [True] * 4


@on_sqlite
def test_one_address_cannot_go_through_many_names(ctx):
    enrol(ctx, "Ada", "read")
    visitor = Visitor(ctx, "")
    visitor.client.application.extensions["curtail.passwords"]._clock = lambda: 0
    page = visitor.open("/sign-in")
    said = [visitor.send(page, "name", {"name": f"n{n}", "password": "x"}).text for n in range(33)]
    assert "from this address" not in said[28]
    assert "from this address" in said[-1]


def test_the_command_line_does_what_an_admin_can(sqlite_url):
    def person(*arguments):
        return CliRunner(env={"CURTAIL_DATABASE_URL": sqlite_url}).invoke(
            main, ["person", *arguments]
        )

    first = person("invite", "Ada [b]", "--role", "approve").stdout
    assert first.startswith("http://127.0.0.1:8000/welcome?token=")
    assert "another person's" in person("invite", "ADA [B]").output
    assert person("change", "ada [b]", "--email", "ada@lab.test").exit_code == 0
    assert person("deactivate", "ada [b]").exit_code == 0
    assert " ".join(person("list").output.split()[4:]) == "Ada [b] approve ada@lab.test deactivated"
    assert person("reset", "Ada [b]").stdout not in (first, "")
    assert "invited" in person("list").output
    assert "nobody is called" in person("reset", "Bob").output
