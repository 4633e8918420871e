"""What plans, results, studies and evaluations share: strict parsing and plain JSON."""

import difflib
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
)
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from curtail.core.errors import MOST_FAULTS, Fault, InputError

LARGEST = 1e100
"""The greatest magnitude of a number, so that its square is still finite."""


def _numeric(value: object) -> object:
    if isinstance(value, bool | str | bytes):
        raise ValueError("must be a number")
    return value


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("must not hold a NUL character")
    return text


def _composed(name: str) -> str:
    """One spelling of an accent, so that a name typed on a Mac is the same name."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


LONGEST_NAME, LONGEST_TEXT = 200, 4000

_NUMERIC = BeforeValidator(_numeric)
_STORABLE = AfterValidator(_storable)

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False), _NUMERIC]
Positive = Annotated[float, Field(gt=0, le=LARGEST, allow_inf_nan=False), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST, allow_inf_nan=False), _NUMERIC]
Probability = Annotated[float, Field(ge=1e-6, le=1 - 1e-6, allow_inf_nan=False), _NUMERIC]
Confidence = Annotated[float, Field(ge=0.6, le=0.999, allow_inf_nan=False), _NUMERIC]
Count = Annotated[int, Field(ge=1, le=1_000_000), _NUMERIC]
Whole = Annotated[int, Field(ge=0, le=2**53), _NUMERIC]
Name = Annotated[
    str, Field(min_length=1, max_length=LONGEST_NAME), _STORABLE, AfterValidator(_composed)
]
Text = Annotated[str, Field(min_length=1, max_length=LONGEST_TEXT), _STORABLE]


@dataclass(frozen=True)
class Items:
    """Bounds on a list's length. Pydantic's own would first report on a million faulty items."""

    least: int
    most: int

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        bounds = {"min_length": self.least, "max_length": self.most, "fail_fast": self.most > 1000}
        return core_schema.no_info_before_validator_function(
            self._counted, {**handler(source), **bounds}
        )

    def _counted(self, given: object) -> object:
        if isinstance(given, list | tuple) and len(given) > self.most:
            raise ValueError(f"must hold at most {self.most:,} items")
        return given


class Document(BaseModel):
    """An immutable JSON object that refuses unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    @classmethod
    def parse(cls, given: object, within: str = "") -> Self:
        """Take a mapping or an instance; raise `InputError`, naming fields under `within`."""
        if isinstance(given, cls):
            return given
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise refusal(error, given, cls, within) from None

    def to_dict(self) -> dict[str, Any]:
        """The document as plain JSON data, without the fields that are absent."""
        return self.model_dump(mode="json", exclude_none=True)


def nesting_levels(value: object) -> Iterator[list[Any]]:
    """The objects and lists in a JSON value, one depth at a time, and only as far as is asked."""
    level: list[Any] = [value] if isinstance(value, dict | list) else []
    while level:
        yield level
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in members for item in items if isinstance(item, (dict, list))]


def refusal(
    error: ValidationError, given: object, model: type[BaseModel], within: str = ""
) -> InputError:
    """Reword pydantic's complaints about `given` for the person who wrote it."""
    faults: list[Fault] = []
    for detail in error.errors(include_url=False):
        if len(faults) >= MOST_FAULTS:
            break
        if detail["type"] == "too_short" and detail["input"]:
            continue  # its items are at fault, and are listed
        path = within + "".join(_path(detail, given))
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            faults += [Fault(f.message, _joined(path, f.field)) for f in cause.faults]
        else:
            faults.append(Fault(_reworded(detail, model), _joined(path, None)))
    return InputError.listing(faults)


def _joined(path: str, field: str | None) -> str | None:
    return f"{path}.{field or ''}".strip(".") or None


def _path(detail: ErrorDetails, given: object) -> Iterator[str]:
    """The error's place, without the tags that pydantic puts in for the members of a union."""
    tagged = None
    for depth, step in enumerate(detail["loc"], start=1):
        if isinstance(given, Mapping) and given is not tagged and given.get("type") == step:
            tagged = given  # the tag comes first, and may also be the name of a field
        elif isinstance(step, int) and isinstance(given, list | tuple):
            given = given[step]
            yield f"[{step}]"
        elif isinstance(given, Mapping) and step in given:
            given = given[step]
            yield f".{step}"
        elif detail["type"] == "missing" and depth == len(detail["loc"]):
            yield f".{step}"


def _reworded(detail: ErrorDetails, model: type[BaseModel]) -> str:
    context = detail.get("ctx", {})
    match detail["type"]:
        case "missing":
            return "is required"
        case "extra_forbidden":
            known = model.model_fields if len(detail["loc"]) == 1 else {}
            near = difflib.get_close_matches(str(detail["loc"][-1]), known, n=1)
            return "is not a known field; " + (f"did you mean {near[0]}?" if near else "remove it")
        case "union_tag_not_found":
            return f"needs the field {context['discriminator']}"
        case "union_tag_invalid":
            return f"its {context['discriminator']} must be one of {context['expected_tags']}"
        case "model_type" | "model_attributes_type" | "dict_type":
            return "must be a JSON object"
        case "less_than_equal" if context["le"] == LARGEST:
            return "is too large; use a larger unit"
        case "greater_than_equal" if context["ge"] == -LARGEST:
            return "is too large; use a larger unit"
    return detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
