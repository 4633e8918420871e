"""Refusals that only a service has cause for. Bad input is `curtail.core.errors.InputError`."""

from curtail.core.errors import InputError


class NotFoundError(InputError):
    """Nothing has that id."""


class TooLargeError(InputError):
    """A request or a file is past a stated limit."""
