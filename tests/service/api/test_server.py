import http.client
import socket
from contextlib import closing

import pytest

from curtail.service.api.server import Server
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
