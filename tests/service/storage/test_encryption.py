from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner
from sqlalchemy import text
from standardwebhooks import Webhook

from curtail.cli import main
from curtail.service.app import create_app
from curtail.service.context import AppContext
from curtail.service.settings import Settings
from curtail.service.storage.encryption import Keys
from curtail.service.storage.tables.intake import SourceRow
from curtail.workers.pool import run_due
from tests.conftest import ADMIN_TOKEN
from tests.service.campaign import MEASUREMENT, Campaign
from tests.stand_ins import raise_alert, receiving

KEY, NEW_KEY = "the first key, which is long", "the second key, which is long"
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@contextmanager
def running(url, key):
    ctx = AppContext.open(Settings(database_url=url, admin_token=ADMIN_TOKEN, secret_key=key))
    with closing(ctx.database):
        client = create_app(ctx).test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {ADMIN_TOKEN}"
        yield ctx, client


def curtail(url, *arguments, key=None, old=None):
    env = {"CURTAIL_DATABASE_URL": url, "CURTAIL_SECRET_KEY": key, "CURTAIL_OLD_SECRET_KEY": old}
    return CliRunner(env=env).invoke(main, list(map(str, arguments)))


def give_credentials(ctx, client, receiver):
    """Returns the secret that signs the webhooks. Every other credential holds "hush"."""
    Campaign(client, MEASUREMENT)
    secret = client.post("/api/v1/subscriptions", json={"url": f"{receiver.url}/?k=hush"}).json
    mail = {"host": "127.0.0.1", "username": "u", "password": "hush", "sender": "a@lab.test"}
    assert client.put("/api/v1/mail", json=mail).status_code == 200
    site = {"name": "LIMS", "type": "senaite", "url": receiver.url, "username": "u"}
    site["query"] = {"getKeyword": "Ca"}
    made = client.post("/api/v1/sources", json=site | {"password": "hush", "campaign": 1})
    assert made.status_code == 201, made.text
    with ctx.writing() as session:
        session.execute(text("DELETE FROM jobs"))  # nothing is to be polled
    return secret["secret"]


def in_the_clear(ctx):
    with ctx.reading() as session:
        tables = "subscriptions", "sources", "mail_server"
        stored = str([session.execute(text(f"SELECT * FROM {name}")).all() for name in tables])
    return stored.count("hush") + stored.count("whsec_")


def test_credentials_are_encrypted_and_still_work_under_a_new_key(ctx, database_url, receiver):
    with running(database_url, KEY) as (keyed, client):
        secret = give_credentials(keyed, client, receiver)
    assert in_the_clear(ctx) == 0
    for wrong in (None, NEW_KEY):
        refusal = curtail(database_url, "db", "rekey", key=wrong)
        assert (refusal.exit_code, "CURTAIL_OLD_SECRET_KEY" in refusal.output) == (1, True)
    assert "Rewrote 4" in curtail(database_url, "db", "rekey", key=NEW_KEY, old=KEY).output
    with running(database_url, NEW_KEY) as (keyed, client):
        client.post("/api/v1/subscriptions/1/test")
        run_due(keyed)
        with keyed.reading() as session:
            assert session.get(SourceRow, 1).password == "hush"
    [request] = receiver.requests
    assert request.path == "/?k=hush"
    assert Webhook(secret).verify(request.body, dict(request.headers))
    assert "not encrypted" in curtail(database_url, "db", "rekey", old=NEW_KEY).output
    assert in_the_clear(ctx) == 4


@on_sqlite
def test_a_first_key_leaves_nothing_plain_in_the_file_or_a_backup(ctx, client, receiver, tmp_path):
    give_credentials(ctx, client, receiver)
    assert in_the_clear(ctx) == 4
    url = ctx.settings.database
    assert curtail(url, "db", "upgrade", key=KEY).exit_code == 0
    assert curtail(url, "db", "backup", tmp_path / "backup.db").exit_code == 0  # with no key
    files = list(Path(tmp_path).glob("*.db*"))
    assert len(files) > 1
    assert [file.name for file in files if b"hush" in file.read_bytes()] == []


@on_sqlite
def test_without_the_key_no_alert_is_lost_and_the_rest_can_be_saved(ctx, client, receiver):
    url = ctx.settings.database
    with running(url, KEY) as (keyed, keyed_client):
        give_credentials(keyed, keyed_client, receiver)
    raise_alert(ctx, 1, "decision.stop")
    run_due(ctx)
    assert [each["state"] for each in client.get("/api/v1/deliveries").json["items"]] == ["pending"]
    forgotten = curtail(url, "db", "rekey", "--forget", key=NEW_KEY).output
    assert forgotten.count("Set up again") == 3
    assert client.get("/api/v1/subscriptions").json["items"] == []
    assert client.get("/api/v1/sources/1").status_code == 200


@pytest.mark.parametrize("key", [None, KEY])
def test_a_password_that_looks_encrypted_is_only_a_password(key):
    keys = Keys(key)
    for password in (Keys(NEW_KEY).encrypt("x"), "$curtail$plain$x", "pässword"):
        assert keys.decrypt(keys.encrypt(password)) == password
