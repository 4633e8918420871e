"""docker-compose.yml without Docker: its commands, settings and health checks, run on loopback.

Only addresses are replaced. The image's own build is in test_packaging.py.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from curtail.cli._demo.stage import Api, Receiver, eventually
from tests.conftest import require
from tests.installation import (
    ROOT,
    Process,
    environment,
    free_port,
    own_postgresql,
    own_redis,
    program,
)
from tests.service.campaign import CHECK, LIFE

DOT_ENV = {"POSTGRES_PASSWORD": "p@ss/w:rd#%"}


def services(variables, addresses=None):
    def value(match):
        name, kind, otherwise = match.groups()
        if kind == "+":
            return otherwise if variables.get(name) else ""
        return variables[name] if kind == "?" else variables.get(name) or otherwise

    text = json.dumps(yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"])
    text = re.sub(r"\$\{(\w+):([-?+])([^}]*)\}", value, text)
    if addresses:
        text = re.sub("|".join(map(re.escape, addresses)), lambda m: addresses[m[0]], text)
    return json.loads(text)


def test_it_has_no_password_of_its_own_and_opens_only_the_service_on_loopback():
    with pytest.raises(KeyError, match="POSTGRES_PASSWORD"):
        services({})
    ports = {name: each["ports"] for name, each in services(DOT_ENV).items() if "ports" in each}
    assert ports == {"service": ["127.0.0.1:8000:8000"]}
    default = re.search(r"^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]
    assert json.loads(default) == services(DOT_ENV)["service"]["command"]


@pytest.mark.parametrize("own", [False, True])
def test_compose_accepts_it_with_a_drop_folder_a_time_zone_and_certificates(tmp_path, own):
    require("docker-compose")
    lab = {"TZ": "Europe/Oslo", "CURTAIL_DROP_FOLDER": "/srv/lims"}
    given = DOT_ENV | (lab | {"CURTAIL_CERTIFICATES": "/srv/lab.pem"} if own else {})
    (tmp_path / ".env").write_text("".join(f"{name}='{value}'\n" for name, value in given.items()))
    files = ["--file", ROOT / "docker-compose.yml", "--env-file", tmp_path / ".env"]
    command = [program("docker-compose"), *files, "config", "--format", "json"]
    ran = subprocess.run(command, capture_output=True, text=True, env={"HOME": str(tmp_path)})
    assert (ran.returncode, ran.stderr) == (0, "")
    for name in ("service", "worker"):
        service = json.loads(ran.stdout)["services"][name]
        mounts = {volume["target"]: volume["source"] for volume in service["volumes"]}
        env = service["environment"]
        assert (env["TZ"], mounts["/drop"], mounts.get(env["SSL_CERT_FILE"])) == (
            ("Europe/Oslo", "/srv/lims", "/srv/lab.pem") if own else ("UTC", "drop", None)
        )


def test_its_services_become_healthy_and_turn_a_result_into_an_alert(tmp_path):
    require("postgres", "pg_isready", "redis-server", "redis-cli")
    for name, arguments in (("curtail", "-m curtail"), ("python", "")):
        script = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {arguments} "$@"\n'
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    path = os.pathsep.join(
        [str(tmp_path), str(Path(program("pg_isready")).parent), os.environ["PATH"]]
    )

    def inside(service):
        env = environment() | service.get("environment", {}) | {"PATH": path}
        return {"env": env, "cwd": tmp_path}

    def healthy(service):
        form, *check = service["healthcheck"]["test"]
        shell = form == "CMD-SHELL"
        ended = subprocess.run(check, shell=shell, capture_output=True, **inside(service))
        return ended.returncode == 0

    with ExitStack() as parts:
        given = services(DOT_ENV)
        account = [
            given["postgresql"]["environment"][f"POSTGRES_{n}"] for n in ("USER", "PASSWORD", "DB")
        ]
        database = parts.enter_context(own_postgresql(tmp_path, *account))
        redis = parts.enter_context(own_redis(tmp_path, given["redis"]["command"]))
        addresses = {
            "@postgresql:": "@127.0.0.1:",
            "//redis:": "//127.0.0.1:",
            "0.0.0.0": "127.0.0.1",
            "5432": str(database.port),
            "6379": str(redis.port),
            "8000": str(free_port()),
        }
        local = services(DOT_ENV, addresses)
        assert [name for name, each in local.items() if healthy(each)] == ["postgresql", "redis"]

        server, worker = (
            parts.enter_context(
                Process(local[n]["command"], tmp_path / f"{n}.log", **inside(local[n]))
            )
            for n in ("service", "worker")
        )
        api = Api(*re.search(r"(http\S+)/sign-in\?token=(\S+)", server.said("sign-in")).groups())
        eventually(lambda: all(map(healthy, local.values())), "every service to be healthy")
        receiver = parts.enter_context(Receiver())
        receiver.subscribe(api)
        api.send(campaign := api.start(LIFE), CHECK)
        [alert] = eventually(lambda: receiver.decisions(campaign), "the alert")
        assert alert["data"]["url"] == f"{api.url}/campaigns/{campaign}"

        database.stop()
        redis.stop()
        os.utime(tmp_path / "heartbeat", (0, 0))
        assert not any(map(healthy, local.values()))
        assert (server.stop(), worker.stop()) == (0, 0)
