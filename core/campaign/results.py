"""One result as a lab reports it. Whether it suits a plan is for the plan's kind to say."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Hashable
from numbers import Integral
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    JsonValue,
    PlainValidator,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from curtail.core.documents import (
    LARGEST,
    Count,
    Document,
    Name,
    NonNegative,
    Number,
    Text,
    Whole,
    nesting_levels,
)
from curtail.core.errors import InputError

Status = Literal["failed", "intact", "withdrawn", "invalid"]

NAMING = ("group", "specimen")
"""The fields that say which specimen a result is of."""

IDENTITY = (*NAMING, "status", "value", "level", "response", "after", "count", "age", "reading")
"""The fields that tell one result from another. The rest are remarks on it."""

MOST_METADATA = 10_000
"""Characters of JSON in one result's metadata."""

_READING = r"^\s*(<=?|>=?|≤|≥)?\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*$"
_TOO_MUCH_METADATA = f"must be at most {MOST_METADATA:,} bytes of JSON"
_NOT_A_READING = 'must be a number, or a limit such as "<0.7" or ">120"'


def _reading(value: object) -> float | str:
    """A number, or a limit in its one spelling: "<0.7" or ">120"."""
    if type(value) is float and abs(value) <= LARGEST:
        return value
    side = ""
    if isinstance(value, str):
        if len(value) > 100 or not (match := re.match(_READING, value)):
            raise ValueError(_NOT_A_READING)
        side, value = (match[1] or "")[:1].replace("≤", "<").replace("≥", ">"), float(match[2])
    if isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(_NOT_A_READING)
    try:
        number = float(value)
    except (OverflowError, TypeError):
        number = math.nan
    if not abs(number) <= LARGEST:
        raise ValueError(f"must be a finite number, no larger than {LARGEST:g}")
    return f"{side}{number!r}".removesuffix(".0") if side else number


def _label(value: object) -> object:
    whole = not isinstance(value, (str, bool)) and isinstance(value, Integral)
    return str(value) if whole else value


def _outcome(value: object) -> object:
    if isinstance(value, str):
        raise ValueError("must be true or false")
    return value


Label = Annotated[Name, BeforeValidator(_label)]
"""A name, which may be sent as a whole number."""

_Reading = Annotated[
    float | str,
    PlainValidator(_reading),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "pattern": _READING}]}),
]


class Result(Document):
    """A failure, an inspection, a reading, a measurement, a trial or a no-test; or a correction.

    Attributes:
        group: Its group, where the plan has several. A check with none is for all of them.
        specimen: The specimen's name. Without one, `intact` speaks for all that are not reported.
        status: `failed`, `intact` or `withdrawn` in a life test; `invalid` for a no-test.
        value: An age or a measured value, or a limit such as "<0.7".
        after: The lower end, where the value is known only to lie in (after, value].
        age, reading: What was read from a specimen at that age, under a plan with a criterion.
        level, response: The level of a go/no-go trial, and whether the specimen responded.
        count: How many specimens had this same result.
        sequence: The place in the order of testing.
        mode, note, metadata: Kept with the result, and not analysed.
        reason, void: Why this replaces an earlier result, and whether it only strikes that out.

    Example:
        >>> Result.parse({"specimen": "a", "value": "< 0.70"}).value
        '<0.7'
    """

    group: Label | None = None
    specimen: Label | None = None
    status: Status | None = None
    value: _Reading | None = None
    after: Number | None = None
    age: NonNegative | None = None
    reading: Number | None = None
    level: Number | None = None
    response: Annotated[bool, BeforeValidator(_outcome)] | None = None
    count: Count | None = None
    sequence: Whole | None = None
    mode: Name | None = None
    note: Text | None = None
    metadata: dict[str, JsonValue] | None = None
    reason: Text | None = Field(None, description="Why this corrects or voids an earlier result.")
    void: Annotated[bool, BeforeValidator(_outcome)] | None = None

    @property
    def number(self) -> float:
        """The value, or the limit that it lies beyond; NaN where there is none."""
        if isinstance(self.value, str):
            return float(self.value[1:])
        return math.nan if self.value is None else self.value

    @property
    def side(self) -> str:
        """The sign of a value beyond a limit, "<" or ">"; otherwise empty."""
        return self.value[0] if isinstance(self.value, str) else ""

    @property
    def weight(self) -> int:
        """How many specimens the result stands for."""
        return self.count or 1

    @property
    def subject(self) -> Hashable:
        """What the results of one and the same specimen share."""
        return self.group, self.specimen

    @property
    def naming(self) -> dict[str, Any]:
        """The fields that make up the `subject`."""
        return {name: getattr(self, name) for name in NAMING}

    @property
    def is_reading(self) -> bool:
        """Whether this is a reading, or strikes one out."""
        return self.age is not None

    @property
    def is_check(self) -> bool:
        """Whether this says that every specimen not reported was intact."""
        return self.status == "intact" and self.specimen is None and self.count is None

    @property
    def interval(self) -> tuple[float, float]:
        """The interval (lower, upper] that holds a measured value, or a trial's threshold."""
        if self.level is not None:
            return (-math.inf, self.level) if self.response else (self.level, math.inf)
        if self.side:
            return (-math.inf, self.number) if self.side == "<" else (self.number, math.inf)
        return (self.number if self.after is None else self.after), self.number

    def voided(self, reason: str | None) -> dict[str, Any]:
        """The result that strikes this one out, as JSON data."""
        stated = self.model_dump(include={*IDENTITY, "sequence"}, exclude_none=True)
        return stated | {"void": True} | ({"reason": reason} if reason else {})

    @field_validator("mode", "note", "reason", mode="before")
    @classmethod
    def _blank_is_absent(cls, text: object) -> object:
        return None if isinstance(text, str) and not text.strip() else text

    @field_validator("metadata", mode="before")
    @classmethod
    def _few_values(cls, given: object) -> object:
        """Millions of values are refused before they are copied."""
        values = 0
        for level in nesting_levels(given) if isinstance(given, dict) else ():
            if (values := values + sum(map(len, level))) > MOST_METADATA:
                raise ValueError(_TOO_MUCH_METADATA)
        return given

    @field_validator("metadata")
    @classmethod
    def _small_json(cls, data: dict[str, JsonValue] | None) -> dict[str, JsonValue] | None:
        if len(json.dumps(data, allow_nan=False, ensure_ascii=False).encode()) > MOST_METADATA:
            raise ValueError(_TOO_MUCH_METADATA)
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.void and self.reason is None:
            raise InputError("say why the result is struck out", "reason")
        if self.after is not None and self.side:
            raise InputError("cannot go with a value that is itself a limit", "after")
        if self.after is not None and self.after >= self.number:
            raise InputError("must be less than value; leave it out for an exact value", "after")
        return self


def described(result: Result) -> str:
    """A result in a few words, such as "failed at 26", with every digit that was entered."""
    if result.status == "invalid":
        return "a no-test"
    if result.is_reading:
        value = "a reading" if result.reading is None else f"a reading of {result.reading:.12g}"
        return f"{value} at {result.age:.12g}"
    if result.level is not None:
        return f"{'a response' if result.response else 'no response'} at {result.level:.12g}"
    if result.after is not None:
        return f"{result.status or ''} between {result.after:.12g} and {result.number:.12g}".strip()
    value = f"{result.side}{result.number:.12g}"
    return f"{result.status} at {value}" if result.status else value
