"""Schemathesis, in process. No worker runs and no name is looked up, so nothing made up is reached.

For a longer search: FUZZ_EXAMPLES=300 FUZZ_SEED=2 pytest tests/promises/test_openapi.py
"""

import os
import re
import socket

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from curtail.service.api.registry import description
from curtail.service.intake.sources import trial
from curtail.service.storage import copying
from tests.conftest import ADMIN_TOKEN
from tests.promises.record import DATABASE
from tests.stand_ins import resolve_with

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 5))
SEED = int(os.environ.get("FUZZ_SEED", 1))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]


def refuse(*_):
    raise ConnectionRefusedError


def try_out(operation, mode):
    # Only for bodies: what is wrong with a made-up query can vanish when it is written as a URL.
    wanted = CHECKS if operation.query else [*CHECKS, checks.negative_data_rejection]

    @seed(SEED)
    @settings(
        max_examples=EXAMPLES,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(mode))
    def call(case):
        # A made-up id names nothing, and a 404 would hide all that lies behind it.
        for name, value in (case.path_parameters or {}).items():
            if mode == GenerationMode.POSITIVE and int(value) % 4:
                case.path_parameters[name] = int(value) % 4
        case.call_and_validate(headers={"Authorization": f"Bearer {ADMIN_TOKEN}"}, checks=wanted)

    call()


def test_no_answer_departs_from_the_document(ctx, client, monkeypatch, subtests):
    resolve_with(monkeypatch)
    # A source's trial run would go to the made-up address or folder at once.
    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(trial, "_try_folder", refuse)
    copying.restore(DATABASE, ctx.database)
    schema = schemathesis.openapi.from_dict(description())
    schema.app = client.application
    schema.validate()
    operations = [each.ok() for each in schema.get_all_operations()]
    # What the document forbids is refused before any query, so one database is enough for it.
    on_sqlite = ctx.database.engine.name == "sqlite"
    for operation in sorted(operations, key=lambda each: each.method.upper() == "DELETE"):
        for mode in GenerationMode:
            if mode == GenerationMode.POSITIVE or (
                on_sqlite and (operation.body or operation.query)
            ):
                with subtests.test(f"{operation.label}, {mode.value}"):
                    try_out(operation, mode)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_the_page_for_people_has_every_route_and_no_dead_link(client):
    page = client.get("/docs").text
    for path, operations in description()["paths"].items():
        assert all(f"{method.upper()} {path}<" in page for method in operations)
    assert set(re.findall(r'href="#(.+?)"', page)) <= set(re.findall(r' id="(.+?)"', page))
