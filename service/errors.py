"""Refusals that only a service has cause for. Bad input is `curtail.core.errors.InputError`."""

from curtail.core.errors import InputError


class NotFoundError(InputError):
    """Nothing has that id."""


class TooLargeError(InputError):
    """A request or a file is past a stated limit."""


class ForbiddenError(InputError):
    """This person may not do that."""


class TooSoonError(InputError):
    """The same may be tried again after `seconds`."""

    def __init__(self, message: str, seconds: int) -> None:
        super().__init__(message)
        self.seconds = seconds


class BusyError(Exception):
    """Too many wait already. It is no `InputError`, since the same input will be taken later."""


class UnwantedError(Exception):
    """A simulation was broken off, since nobody waits for it or the service is stopping."""
