"""The warnings at start-up."""

import re
import shutil
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from kombu import Connection

from curtail.cli import _exposure
from curtail.cli._demo.stage import eventually
from curtail.service.storage.database import Database
from tests.cli.test_serve import serve
from tests.conftest import require
from tests.installation import Process, free_port, own_postgresql, program
from tests.stand_ins import certified, resolve_with


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


@pytest.mark.parametrize(
    "options",
    [
        "",
        "ssl_cert_reqs=none",
        "ssl_cert_reqs=required",
        "ssl_cert_reqs=CERT_OPTIONAL",
        "ssl_check_hostname=true",
    ],
)
def test_redis_draws_a_warning_just_when_celery_takes_an_unknown_certificate(tmp_path, options):
    require("openssl", "redis-server")
    tls, port = certified(tmp_path), free_port()
    run = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no".split()
    files = ["--tls-cert-file", tls.file, "--tls-key-file", tls.key]
    url = f"rediss://127.0.0.1:{port}/0?{options}"
    with Process([program("redis-server"), *run, *files], tmp_path / "log", cwd=tmp_path) as redis:
        redis.said("Ready to accept")
        with Connection(url) as connection:
            try:
                taken = connection.connect().connected
            except Exception as error:
                taken = "certificate verify failed" not in str(error)
    assert _exposure.of_broker(url) == ("Redis's certificate is not checked." if taken else None)


def test_a_password_for_plain_redis_draws_a_warning_that_does_not_show_it(tmp_path):
    assert _exposure.of_broker("redis://127.0.0.1/0") is None
    with serve(tmp_path, "log", broker_url=f"redis://:hunter2@127.0.0.1:{free_port()}") as server:
        assert "hunter2" not in server.said("The password goes to Redis unencrypted")


def test_postgresql_draws_a_warning_until_its_certificate_is_checked(tmp_path):
    require("openssl", "postgres")

    def warnings(options=""):
        with closing(Database(server.url + options)) as database:
            return " ".join(database.warnings())

    with own_postgresql(tmp_path) as server:
        assert "sign-in to PostgreSQL is unencrypted" in warnings()
        tls, folder = certified(tmp_path), Path(server.options["cwd"])
        for file, name in ((tls.file, "server.crt"), (tls.key, "server.key")):
            shutil.chown(shutil.copy(file, folder / name), folder.owner())
        admin = f"postgresql://postgres@127.0.0.1:{server.port}"
        with psycopg.connect(admin, autocommit=True) as connection:
            connection.execute("ALTER SYSTEM SET ssl = on")
            connection.execute("SELECT pg_reload_conf()")
        eventually(lambda: "certificate is not checked" in warnings(), "TLS")
        assert warnings(f"?sslmode=verify-full&sslrootcert={tls.file}") == ""


def test_what_was_set_up_earlier_is_warned_of_at_each_start(ctx, client, caplog, monkeypatch):
    resolve_with(monkeypatch)
    _exposure.warn_of_the_service(ctx, "127.0.0.1")
    assert caplog.messages == []
    client.post("/api/v1/subscriptions", json={"url": "http://lab:hunter2@lims.test/hook"})
    site = {"url": "http://lims.test", "username": "lab", "password": "hunter2", "batch": "B-1"}
    client.post("/api/v1/sources", json={"name": "LIMS", "type": "senaite"} | site)
    relay = {"host": "mail.test", "security": "none", "username": "lab", "password": "hunter2"}
    made = client.put("/api/v1/mail", json=relay | {"sender": "curtail@lab.test"})
    assert "unencrypted" in made.json["server"]["warnings"][0]
    caplog.clear()
    _exposure.warn_of_the_service(ctx, "0.0.0.0")
    warned = [re.match(r"(\w+ \w+).* unencrypted", each)[1] for each in caplog.messages]
    assert warned == ["Passwords and", "mail server", "subscription 1", "source 1"]
    assert "hunter2" not in caplog.text
