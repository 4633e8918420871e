"""One result as a lab reports it, and whether it makes sense under a plan."""

import difflib
import json
import math
import re
from numbers import Integral
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    JsonValue,
    PlainValidator,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from curtail.core.documents import LARGEST, Count, Document, Name, Number, Text, Whole
from curtail.core.errors import InputError
from curtail.core.plan import Plan

Status = Literal["failed", "intact", "withdrawn", "invalid"]

MOST_METADATA = 10_000
"""Characters of JSON in one result's metadata."""

_READING = r"^\s*(<=?|>=?|≤|≥)?\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*$"
_NOT_A_READING = 'must be a number, or a limit such as "<0.7" or ">120"'


def _reading(value: object) -> float | str:
    """A number, or a limit in its one spelling: "<0.7" or ">120"."""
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
    return str(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def _outcome(value: object) -> object:
    if isinstance(value, str):
        raise ValueError("must be true or false")
    return value


_Reading = Annotated[
    float | str,
    PlainValidator(_reading),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "pattern": _READING}]}),
]


class Result(Document):
    """A failure, a check, a measurement, a trial or a no-test; or the correction of one.

    >>> Result.parse({"specimen": "a", "value": "< 0.70"}).value
    '<0.7'
    """

    specimen: Annotated[Name, BeforeValidator(_label)] | None = None
    status: Status | None = None
    value: _Reading | None = None
    after: Number | None = None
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
    def is_check(self) -> bool:
        """Whether this says that every specimen not reported was intact."""
        return self.status == "intact" and self.specimen is None and self.count is None

    @field_validator("mode", "note", "reason", mode="before")
    @classmethod
    def _blank_is_absent(cls, text: object) -> object:
        return None if isinstance(text, str) and not text.strip() else text

    @field_validator("metadata")
    @classmethod
    def _small_json(cls, data: dict[str, JsonValue] | None) -> dict[str, JsonValue] | None:
        if len(json.dumps(data, allow_nan=False, ensure_ascii=False).encode()) > MOST_METADATA:
            raise ValueError(f"must be at most {MOST_METADATA:,} bytes of JSON")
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


def admitted(plan: Plan, result: Result) -> Result:
    """The result in the form that is stored; `InputError` if it does not suit the plan."""
    if plan.starts and result.specimen is not None and result.specimen not in plan.starts:
        [near] = difflib.get_close_matches(result.specimen, plan.starts, n=1, cutoff=0)
        raise InputError(
            f"{result.specimen!r} is not among the plan's specimens; did you mean {near!r}?",
            "specimen",
        )
    if plan.kind == "life":
        result = _spelled_out(result)
    if result.status != "invalid" and not result.void:
        _CHECKS[plan.kind](plan, result)
    return result


def last_seen_intact(plan: Plan, failure: Result) -> float | None:
    """The age at which a failed specimen was last seen intact; `None` for an exact time."""
    if failure.after is not None or plan.schedule is None or failure.value is None:
        return failure.after
    start = plan.start_of(failure.specimen)
    return max(float(plan.schedule.before(start + failure.number)) - start, 0.0)


def _spelled_out(result: Result) -> Result:
    """A life result with its status stated, and any "<" or ">" turned into fields."""
    changes: dict[str, object]
    if result.side == "<" and result.status in (None, "failed") and result.number > 0:
        changes = {"status": "failed", "after": 0.0, "value": result.number}
    elif result.side == ">" and result.status != "failed":
        # One run-out says nothing of the other specimens, so it must not become a check.
        count = result.count or (1 if result.specimen is None else None)
        changes = {"status": result.status or "intact", "value": result.number, "count": count}
    elif result.status is None and result.value is not None:
        changes = {"status": "failed"}
    else:
        return result
    return result.model_copy(update=changes)


def _check_life(plan: Plan, result: Result) -> None:
    _fields(result, "life", needs=("value",), refuses=("level", "response"))
    if result.number < 0 or (result.after or 0) < 0:
        raise InputError("an age cannot be negative", "value" if result.number < 0 else "after")
    if result.side:
        raise InputError(f"{result.value} contradicts the status {result.status}", "value")
    if plan.starts and result.specimen is not None and result.weight > 1:
        raise InputError("must be 1 for a specimen that the plan lists", "count")
    if plan.staggered and result.specimen is None and not result.is_check:
        raise InputError("is needed, since the specimens joined at different times", "specimen")
    if result.status != "failed":
        if result.after is not None:
            raise InputError(f"belongs to failures, not to the status {result.status}", "after")
        return
    _require_positive(plan, result.number, "value", 'give a bound instead, such as "<1"')
    time = plan.start_of(result.specimen) + result.number
    if result.after is None and plan.schedule and not plan.schedule.includes(time):
        age = f"{result.number:g}"
        if time != result.number:
            age = f"the age {age} falls at the campaign's time {time:g}, which"
        raise InputError(
            f"{age} is not one of the plan's inspections; "
            "add after, the age at which the specimen was last seen intact",
            "value",
        )


def _check_measurement(plan: Plan, result: Result) -> None:
    _fields(result, "measurement", needs=("value",), refuses=("level", "response", "status"))
    _require_positive(plan, result.number, "value", 'give the detection limit, such as "<0.7"')
    if result.after:
        _require_positive(plan, result.after, "after", "use 0")


def _check_trial(plan: Plan, result: Result) -> None:
    needs, refuses = ("level", "response"), ("value", "after", "status")
    _fields(result, "sensitivity", needs=needs, refuses=refuses)
    assert result.level is not None
    _require_positive(plan, result.level, "level", "test at a level above zero")
    if plan.design:
        plan.design.require_reachable(result.level, "level")


def _fields(result: Result, kind: str, needs: tuple[str, ...], refuses: tuple[str, ...]) -> None:
    for field in refuses:
        if (value := getattr(result, field)) is not None:
            raise InputError(f"{value} has no meaning in a {kind} campaign; leave it out", field)
    for field in needs:
        if getattr(result, field) is None:
            raise InputError(f"is required in a {kind} campaign", field)


def _require_positive(plan: Plan, number: float, field: str, advice: str) -> None:
    if number <= 0 and plan.logarithmic:
        name = plan.logarithmic.name
        raise InputError(f"the {name} distribution has no value of {number:g}; {advice}", field)


_CHECKS = {"life": _check_life, "measurement": _check_measurement, "sensitivity": _check_trial}
