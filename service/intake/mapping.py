"""What a person says about a file, and the questions that a file leaves open."""

import codecs
import json
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from curtail.core.documents import Count, Document, Items, Name, Positive
from curtail.core.errors import Fault, InputError
from curtail.service.views import View

Role = Literal[
    "specimen", "value", "after", "status", "qualifier", "limit", "unit", "limit_unit",
    "level", "response", "responses", "non_responses", "tested", "count",
    "sequence", "date", "time_of_day", "start", "end", "until",
    "mode", "note", "metadata", "reason", "void", "reference",
    "group", "lower", "upper", "suspended", "removed", "age", "reading",
    "failures", "failures_so_far", "survivors", "withdrawals", "share",
]  # fmt: skip
"""What a column can hold."""

Meaning = Literal[
    "failed", "intact", "withdrawn", "check", "detected", "below", "above",
    "response", "no-response", "invalid", "skip",
]  # fmt: skip
"""What a word or a flag can say of its row."""

Choices = list[tuple[str, dict[str, Any]]]
"""Answers to a question: each a label, and the part of a mapping that it stands for."""

MOST_CHOICES = 40
_NOT_FOR_FILES = ("punycode", "idna", "utf-7", "unicode-escape", "raw-unicode-escape")


def _listed(given: object) -> object:
    values = given if isinstance(given, list | tuple) else [given]
    return [str(value) if type(value) in (int, float) else value for value in values]


_Cell = Annotated[str, Field(max_length=500)]
_Cells = Annotated[tuple[_Cell, ...], Items(0, 1000), BeforeValidator(_listed)]


class Mapping(Document):
    """How to read a lab's files. Whatever it leaves out is found from the file, or asked for."""

    columns: dict[Role, Name | None] = Field({}, description="A column's name, or null for none.")
    ignore: _Cells = Field((), description="Columns to pass over, even if they mix series.")
    where: dict[Name, _Cells] = Field({}, description="Read only the rows with these values.")
    group: Name | None = Field(None, description="The group of all rows that name none.")
    group_names: dict[_Cell, Name] = Field({}, description="The group that a label stands for.")
    words: dict[_Cell, Meaning] = Field({}, description="What the lab's flags and words mean.")
    unit: Name | None = Field(None, description="The values' unit, whatever their header says.")
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    blanks: Literal["skip", "below"] | None = Field(None, description="What no value means.")
    at_limit: Literal["below", "detected"] | None = Field(None, description="For 0, ½ or 1 limit.")
    names: Literal["as-written"] | None = Field(None, description="Take names that look damaged.")
    summaries: Literal["skip", "none"] | None = Field(None, description="For rows like a mean.")
    runouts: Literal["at-limit", "at-latest"] | None = Field(None, description="If given no age.")
    on_test: Count | None = Field(None, description="How many a table of survivors began with.")
    stopped_at: Positive | None = Field(None, description="The age of those that never failed.")
    stack: _Cells = Field((), description="Columns side by side that each hold results.")
    layout: Literal["readings", "results"] | None = Field(None, description="What the numbers are.")
    cumulative: bool | None = Field(None, description="Whether a file repeats earlier results.")
    unrouted: Literal["skip"] | None = Field(None, description="For rows of no known campaign.")
    encoding: Name | None = None
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = None
    sheet: Name | None = None
    header_row: Count | None = None

    def to_dict(self) -> dict[str, Any]:
        """The mapping as plain JSON data, with only what it sets."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def settled(self, answer: dict[str, Any]) -> "Mapping":
        """This mapping with a choice's `mapping` added to it."""
        merged = self.to_dict()
        for field, new in answer.items():
            old = merged.get(field)
            if isinstance(old, dict) and isinstance(new, dict):
                new = old | new
            elif isinstance(old, list) and isinstance(new, list):
                new = old + new
            merged[field] = new
        return Mapping.parse(merged, "mapping")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"ab  ".decode(name or "ascii", "ignore")
            if codecs.lookup(name or "ascii").name in _NOT_FOR_FILES:
                raise LookupError
        except (LookupError, ValueError):
            raise ValueError("is not a known encoding; try utf-8, cp1252 or cp1251") from None
        return name


class Choice(View):
    """One answer to a question, and the part of a mapping that gives it."""

    label: str
    mapping: dict[str, Any]


class Question(View):
    """Something that the file leaves open. `field` is the mapping's field that settles it."""

    question: str
    field: str
    choices: tuple[Choice, ...]
    row: int | None = None
    column: str | None = None

    @property
    def fault(self) -> Fault:
        """The question for those who see only a refusal, with its answers written out."""
        shown = [
            f"{json.dumps(choice.mapping, ensure_ascii=False)} ({choice.label})"
            for choice in self.choices
        ]
        message = f"{self.question} Say so in the mapping: {' or '.join(shown)}"
        return Fault(message, f"mapping.{self.field}", self.row, self.column)


class AmbiguityError(InputError):
    """A file that can be read in more than one way."""

    questions: tuple[Question, ...] = ()

    @classmethod
    def of(cls, questions: Sequence[Question]) -> "AmbiguityError":
        """One refusal for several questions."""
        error = cls.listing([question.fault for question in questions])
        error.questions = tuple(questions)
        return error


def ask(
    question: str,
    choices: Choices,
    row: int | None = None,
    column: str | None = None,
) -> AmbiguityError:
    """The refusal that asks this."""
    listed = tuple(Choice(label=label, mapping=mapping) for label, mapping in choices)
    if len(listed) > MOST_CHOICES:
        listed = (*listed[: MOST_CHOICES - 1], listed[-1])
    field = next(iter(listed[0].mapping))
    return AmbiguityError.of(
        [Question(question=question, field=field, choices=listed, row=row, column=column)]
    )


def refuse(message: str, row: int | None = None, column: str | None = None) -> InputError:
    """The refusal of a file, or of a place in it."""
    return InputError.listing([Fault(message, None, row, column)])


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, and with control characters spelled out."""
    return repr(cell[:60] + "…" if len(cell) > 60 else str(cell))
