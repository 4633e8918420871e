import http.client
import json
import os
import re
import signal
import socket
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from curtail.cli import main
from curtail.cli._demo.stage import Api
from tests.installation import CURTAIL, Process, environment, free_port


@pytest.fixture(autouse=True)
def _leave_this_process_as_it_is(monkeypatch):
    monkeypatch.setattr("curtail.service.monitoring.logs.configure", lambda settings: None)
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    monkeypatch.setattr("os.nice", lambda increment: 0, raising=False)


def serve(folder, log, **settings):
    env = environment(data_dir=folder, **settings)
    return Process([*CURTAIL, "serve", "--port", "0"], folder / log, env=env)


def refusal(*arguments, **settings):
    env = {f"CURTAIL_{name.upper()}": value for name, value in settings.items()}
    result = CliRunner().invoke(main, arguments, env=env)
    assert isinstance(result.exception, SystemExit), result.exception
    assert result.exit_code == 1
    return result.output


def test_only_the_first_start_prints_a_token_and_a_stop_answers_what_is_in_hand(tmp_path):
    with serve(tmp_path, "first.log") as server:
        url, token = re.search(r"(http\S+)/sign-in\?token=(\S+)", server.said("sign-in")).groups()
        connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=60)
        plan = json.dumps({"name": "Sent at the last moment", "kind": "measurement"}).encode()
        headers = {"Authorization": f"Bearer {token}", "Content-Length": str(len(plan))}
        connection.request("POST", "/api/v1/campaigns", plan[:10], headers)
        assert Api(url, token).call("GET", "/tokens")["items"][0]["role"] == "admin"
        server.child.send_signal(signal.SIGINT)
        connection.send(plan[10:])
        assert connection.getresponse().status == 201
        assert server.child.wait(60) == 0

    with serve(tmp_path, "second.log") as server:
        url = re.search(r"listening on (\S+)", server.said("Workers"))[1]
        assert len(Api(url, token).call("GET", "/campaigns")["items"]) == 1
    assert "sign-in" not in server.log.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a thread be singled out")
def test_a_signal_that_lands_on_another_thread_still_stops_the_server(tmp_path):
    with serve(tmp_path, "server.log") as server:
        url, token = re.search(r"(http\S+)/sign-in\?token=(\S+)", server.said("sign-in")).groups()
        for _ in range(20):  # by now the main thread only waits
            Api(url, token).call("GET", "/campaigns")
        threads = [int(each.name) for each in Path(f"/proc/{server.child.pid}/task").iterdir()]
        os.kill(next(each for each in threads if each != server.child.pid), signal.SIGTERM)
        assert server.child.wait(20) == 0
    assert server.child.returncode == 0


def test_a_short_admin_token_works_with_a_warning_even_while_redis_is_down(tmp_path):
    broker = f"redis://127.0.0.1:{free_port()}/0"
    with serve(tmp_path, "log", admin_token="hunter2", broker_url=broker) as server:
        api = Api(re.search(r"listening on (\S+)", server.said("to guess"))[1], "hunter2")
        assert api.start({"name": "Lead", "kind": "measurement"}) == 1
        assert api.call("GET", "/tokens")["items"] == []
        assert "hunter2" not in server.said("Redis fails")


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"cannot listen on 127.0.0.1, port {port}" in refusal("serve", "--port", port)


@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["worker"], ["token", "list"]])
def test_a_database_that_is_down_is_named_without_its_password(command):
    place = f"127.0.0.1:{free_port()}"
    url = f"postgresql://lab:hunter2@{place}/curtail"
    output = refusal(*command, database_url=url, broker_url=f"redis://{place}")
    assert f"cannot use the database at postgresql://{place}/curtail" in output
    assert "hunter2" not in output


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("database_url", "hunter2"),
        ("database_url", "mysql://lab:hunter2@127.0.0.1/curtail"),
        ("database_url", "postgresql://127.0.0.1:hunter2/curtail"),
        ("database_url", "sqlite://"),
        ("broker_url", "127.0.0.1:6379"),
        ("broker_url", "redis://127.0.0.1:hunter2"),
        ("broker_url", "rediss://127.0.0.1?ssl_cert_reqs=hunter2"),
        ("public_url", "curtail.example.org"),
        ("lease_seconds", "hunter2"),
        ("sweep_seconds", "nan"),
    ],
)
def test_a_bad_setting_is_named_and_not_shown(name, value):
    output = refusal("serve", "--port", "0", **{name: value})
    assert f"CURTAIL_{name.upper()}: must" in output
    assert "hunter2" not in output


def test_a_data_folder_or_file_that_cannot_be_used_is_named(tmp_path):
    file = tmp_path / "curtail.db"
    file.write_text("These are my notes, and no database. " * 20)
    assert f"{file}: file is not a database" in refusal("token", "list", data_dir=str(tmp_path))
    assert "CURTAIL_DATA_DIR" in refusal("token", "list", data_dir=str(file / "inside"))


def test_a_worker_without_a_broker_says_what_to_set():
    assert "CURTAIL_BROKER_URL: is not set" in refusal("worker")
