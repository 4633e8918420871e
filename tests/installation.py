"""Real processes on loopback, for the tests and benchmarks that need a whole installation."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg
import redis
import urllib3

from curtail.cli._demo.stage import Api, Receiver, eventually

ROOT = Path(__file__).resolve().parent.parent
CURTAIL = [sys.executable, "-m", "curtail"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**settings):
    """This process's environment, with these CURTAIL_ settings in place of its own."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CURTAIL_")}
    named = {f"CURTAIL_{name.upper()}": str(value) for name, value in settings.items()}
    return kept | {"PYTHONPATH": str(ROOT)} | named


def program(name):
    """A program's path, or `None`. Debian keeps some off the PATH, and `make` fetches others."""
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    elsewhere = os.pathsep.join([str(Path(sys.executable).parent), "/usr/sbin"])
    found = shutil.which(name) or shutil.which(name, path=elsewhere)
    return found or (str(debian[-1]) if debian else None)


class Process:
    """A program that can be killed and started again. `ready` fails until it serves."""

    def __init__(self, command, log, ready=None, end=signal.SIGTERM, **options):
        self.command, self.log, self.options, self.end = command, log, options, end
        self.ready = ready or (lambda: True)

    def start(self):
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(self.command, stdout=log, stderr=log, **self.options)

    def wait_until_ready(self, patience=120):
        def serves():
            assert self.child.poll() is None, self.log.read_text()
            try:
                return self.ready()
            except (OSError, psycopg.Error, redis.RedisError, urllib3.exceptions.HTTPError):
                return False

        eventually(serves, " ".join(self.command), patience)

    def said(self, words):
        eventually(lambda: words in self.log.read_text(), f"{words!r} in {self.log}")
        return self.log.read_text()

    def stop(self, how=None):
        """Send the signal, and give the exit status."""
        self.child.send_signal(signal.SIGCONT)
        self.child.send_signal(how or self.end)
        try:
            return self.child.wait(60)
        finally:
            self.child.kill()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


@contextmanager
def own_postgresql(logs, user="curtail", password="for-tests", name="curtail"):
    """A new cluster, with a database whose owner has a password and no other privilege."""
    port = free_port()
    with tempfile.TemporaryDirectory(prefix="curtail-postgresql-") as folder:
        options = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            options["user"] = "nobody"
            shutil.chown(folder, "nobody")
        create = [program("initdb"), "-D", folder, "-U", "postgres", "-E", "UTF8", "--no-sync"]
        subprocess.run(create, check=True, capture_output=True, **options)
        rules = ["host all postgres 127.0.0.1/32 trust", "host all all 127.0.0.1/32 scram-sha-256"]
        Path(folder, "pg_hba.conf").write_text("\n".join(rules) + "\n")

        def as_admin(*statements):
            with psycopg.connect(f"postgresql://postgres@127.0.0.1:{port}", autocommit=True) as db:
                return [db.execute(statement) for statement in statements]

        run = [program("postgres"), "-D", folder, "-h", "127.0.0.1", "-p", str(port), "-k", ""]
        log = logs / "postgresql.log"
        with Process(run, log, lambda: as_admin("SELECT 1"), signal.SIGQUIT, **options) as server:
            server.wait_until_ready()
            as_admin(
                f"CREATE USER {user} PASSWORD '{password}'", f"CREATE DATABASE {name} OWNER {user}"
            )
            server.port, server.url = (
                port,
                f"postgresql://{user}:{password}@127.0.0.1:{port}/{name}",
            )
            yield server


@contextmanager
def own_redis(folder, command=("redis-server", "--save", "")):
    port = free_port()
    client = redis.Redis("127.0.0.1", port, socket_timeout=5)
    run = [*command, "--bind", "127.0.0.1", "--port", str(port)]
    with client, Process(run, folder / "redis.log", client.ping, cwd=folder) as server:
        server.wait_until_ready()
        server.port, server.url, server.client = port, f"redis://127.0.0.1:{port}/0", client
        yield server


@dataclass
class Installation:
    api: Api
    server: Process
    workers: list[Process]
    receiver: Receiver


@contextmanager
def installation(folder, workers=0, receiver=Receiver, root=ROOT, **settings):
    """`curtail serve` and some `curtail worker`s, started at once, and a subscribed receiver."""
    port = free_port()
    api = Api(f"http://127.0.0.1:{port}", secrets.token_hex(16))
    env = environment(data_dir=folder, admin_token=api.token, public_url=api.url, **settings)
    where = {"env": env | {"PYTHONPATH": str(root)}, "cwd": root}

    def healthy():
        return api.pool.request("GET", f"{api.url}/healthz").status == 200

    serve = [*CURTAIL, "serve", "--port", str(port)]
    with ExitStack() as parts:
        parts.enter_context(api.pool)
        hooks = parts.enter_context(receiver())
        pool = [
            parts.enter_context(Process([*CURTAIL, "worker"], folder / f"worker{n}.log", **where))
            for n in range(workers)
        ]
        server = parts.enter_context(Process(serve, folder / "server.log", healthy, **where))
        server.wait_until_ready()
        for worker in pool:
            worker.said("is working")
        hooks.subscribe(api)
        yield Installation(api, server, pool, hooks)


def everything(api, path):
    """The items on all the pages of a list."""
    items, url = [], f"{api.url}/api/v1{path}"
    while url:
        page = api.pool.request("GET", url).json()
        items, url = items + page["items"], page["next"]
    return items


def children(pid):
    """The ids of the processes that `multiprocessing` has started for this one."""
    found = subprocess.run(["pgrep", "-P", str(pid), "-f", "spawn_main"], capture_output=True)
    return [int(each) for each in found.stdout.split()]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False
