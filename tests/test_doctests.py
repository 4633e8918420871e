"""The examples in the source's docstrings."""

import doctest
import importlib

import pytest

from tests.installation import ROOT

SOURCES = [
    path.relative_to(ROOT).with_suffix("")
    for folder in ("core", "curtail", "service", "workers")
    for path in sorted((ROOT / folder).rglob("*.py"))
    if path == path.resolve() and ">>> " in path.read_text(encoding="utf-8")
]
MODULES = [
    "curtail." * (path.parts[0] != "curtail") + ".".join(path.parts).removesuffix(".__init__")
    for path in SOURCES
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_run_as_written(name):
    module = importlib.import_module(name)
    outcome = doctest.testmod(module, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert outcome.attempted
    assert not outcome.failed
