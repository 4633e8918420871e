import pytest

from curtail.service.campaigns import calibrations, evaluations, triage

CALLERS = {"calibrate": calibrations, "evaluate": evaluations, "unchanged": triage}


@pytest.fixture
def during(monkeypatch):
    """Has something happen while a worker is next in one of the core's functions."""

    def arrange(name, event):
        module = CALLERS[name]
        function = getattr(module, name)

        def interrupted(*arguments, **options):
            monkeypatch.setattr(module, name, function)
            event()
            return function(*arguments, **options)

        monkeypatch.setattr(module, name, interrupted)

    return arrange
