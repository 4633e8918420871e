"""Who did something."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Actor:
    """A token, a source or the system. Names may repeat and change hands, but an id never does.

    Attributes:
        id: What it is and which one, such as "token:3". The logs store this beside the name.
        name: What the history calls it.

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


SYSTEM = Actor("system", "curtail")
