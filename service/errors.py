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
