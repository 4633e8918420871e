"""Refusals of bad input, each naming the place and the cause."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

MOST_FAULTS = 50
"""How many faults one refusal lists."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong: in a `field` of a document, or a `row` and `column` of a file."""

    message: str
    field: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [
            f"row {self.row}" if self.row is not None else None,
            f"column {self.column}" if self.column is not None else self.field,
        ]
        named = ", ".join(part for part in place if part)
        return f"{named}: {self.message}" if named else self.message


class InputError(ValueError):
    """A plan, result, study or file that cannot be taken as it is.

    Args:
        message: The cause, and what to do.
        field: The place, such as "results[3].value".

    Attributes:
        faults: Each thing that is wrong, with its `message` and its `field`, `row` or `column`.

    Example:
        >>> print(InputError("must be above zero", "specimens"))
        specimens: must be above zero
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message, field)
        self.faults: tuple[Fault, ...] = (Fault(message, field),)

    @classmethod
    def listing(cls, faults: Sequence[Fault]) -> Self:
        """One refusal for several faults."""
        error = cls(faults[0].message, faults[0].field)
        error.faults = tuple(faults[:MOST_FAULTS])
        return error

    def within(self, place: str, fields: tuple[str, ...] = ("",)) -> Self:
        """The same refusal of a document that stands at `place` in a larger one.

        With `fields`, only those stand there, and the others belong to the larger document.
        """
        return self.listing(
            [
                replace(fault, field=f"{place}.{fault.field or ''}".rstrip("."))
                if (fault.field or "").startswith(fields)
                else fault
                for fault in self.faults
            ]
        )

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ConflictError(InputError):
    """Input that cannot be true beside what is already on record."""
