import http.client
import socket
from contextlib import ExitStack, closing

import pytest

from curtail.cli._demo.stage import eventually
from curtail.service.api import server
from curtail.service.api.server import Server, Share
from curtail.service.app import create_app


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize("megabytes", [8, 40])  # waitress holds back its thread from 16 on
def test_an_answer_too_large_to_send_at_once_arrives_whole(ctx, megabytes):
    app, piece = create_app(ctx), bytes(range(256)) * 4096
    app.add_url_rule("/large", "large", lambda: (piece for _ in range(megabytes)))
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        Server(app, listener, "http://127.0.0.1"),
        closing(http.client.HTTPConnection(*listener.getsockname(), timeout=60)) as connection,
    ):
        connection.request("GET", "/large")
        assert connection.getresponse().read() == piece * megabytes


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_connections_are_spread_over_the_servers_on_a_socket(ctx, monkeypatch):
    monkeypatch.setattr(server, "_GIVING_WAY", 0.3)  # even a busy machine wakes the other by then
    monkeypatch.setattr(Share, "keep_to_own_cores", lambda _: None)
    held = [0, 0]
    with ExitStack() as parts:
        listener = parts.enter_context(socket.create_server(("127.0.0.1", 0)))
        for each in range(2):
            parts.enter_context(Server(create_app(ctx), listener, "http://x", Share(held, each)))
        for count in range(1, 7):
            parts.enter_context(socket.create_connection(listener.getsockname()))
            eventually(lambda count=count: sum(held) == count, "the connection")
        assert held == [3, 3]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_server_takes_what_a_dead_one_leaves(ctx, monkeypatch):
    monkeypatch.setattr(Share, "keep_to_own_cores", lambda _: None)
    with ExitStack() as parts:
        listener = parts.enter_context(socket.create_server(("127.0.0.1", 0)))
        parts.enter_context(Server(create_app(ctx), listener, "http://x", Share([0, 0], 0)))
        for _ in range(3):
            connection = http.client.HTTPConnection(*listener.getsockname(), timeout=60)
            parts.enter_context(closing(connection)).request("GET", "/healthz")
            assert connection.getresponse().status == 200
