"""Who did something."""

import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Actor:
    """A person, a token, a source or the system. Only people's names are unique, but every id is.

    Attributes:
        id: What it is and which one, such as "token:3". The logs store this beside the name.
        name: What it is called.

    Example:
        >>> Actor("token:3", "curtail") == SYSTEM
        False
    """

    id: str
    name: str

    @property
    def columns(self) -> dict[str, str]:
        """The actor as a line of a log holds it."""
        return {"actor": self.name, "actor_id": self.id}

    @property
    def label(self) -> str:
        """The actor as people read of it."""
        return label(self.name, self.id)


SYSTEM = Actor("system", "curtail")
COMMAND_LINE = Actor("command-line", "the command line")


def label(name: str, actor_id: str | None) -> str:
    """A name from a log, marked if it is a token's, since a token can be called anything.

    >>> label("Ada", "person:1"), label("Ada", "token:3"), label("admin", "admin-token")
    ('Ada', 'Ada (token 3)', 'admin (token)')
    """
    kind, _, number = (actor_id or "").partition(":")
    return f"{name} ({f'token {number}'.strip()})" if kind in ("token", "admin-token") else name


def folded(name: str) -> str:
    """A name as it is compared: whatever its capitals, its spaces and the spelling of accents."""
    return " ".join(unicodedata.normalize("NFKC", name.casefold()).casefold().split())
