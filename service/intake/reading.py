"""What a file says for one campaign, and all that stands in the way of taking it."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import Fault, InputError
from curtail.core.kinds.membership import group_of
from curtail.service.intake.mapping import AmbiguityError, Question

Given = dict[str, Any]
"""A result as JSON data."""

_PLACE = re.compile(r"results\[(\d+)\]\.?(\w*)")


class ResultLine(NamedTuple):
    """A result, the row that it stands in, and what a LIMS says of its record."""

    row: int
    result: Given
    origin: dict[str, Any] | None = None

    @property
    def name(self) -> str:
        """The specimen's name; empty if it has none."""
        name = self.result.get("specimen")
        return "" if name is None else str(name)


@dataclass
class Reading:
    """What a file says for one campaign. `columns` gives each header's role."""

    format: str
    lines: list[ResultLine] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def named_results(self) -> list[Given]:
        """The results that name a specimen, apart from those that a LIMS identifies."""
        return [line.result for line in self.lines if line.name and not line.origin]

    def object_to(self, error: InputError, row: int | None = None) -> None:
        """Keep a refusal's faults. Its questions are kept once, however many rows raise them."""
        if not isinstance(error, AmbiguityError):
            self.faults += [replace(fault, row=fault.row or row) for fault in error.faults]
            return
        for question in error.questions:
            self.put(question.model_copy(update={"row": question.row or row}))

    def put(self, question: Question) -> None:
        """Keep a question, unless one with the same answers is there."""
        asked = ([choice.mapping for choice in each.choices] for each in self.questions)
        if [choice.mapping for choice in question.choices] not in asked:
            self.questions.append(question)

    def put_in_order(self) -> None:
        """Sort the results into the order of testing, if the file gives it for them all."""
        results = [line for line in self.lines if "void" not in line.result]
        unplaced = [line.row for line in results if "sequence" not in line.result]
        if not unplaced:
            self.lines.sort(key=lambda line: line.result.get("sequence", 0))
        elif len(unplaced) < len(results):
            for line in results:
                line.result.pop("sequence", None)
            self.notes.append(
                f"Some rows have no trial number or date ({some_rows(unplaced)}), so the order of "
                "testing is not known, and the new results count as one look."
            )

    def require_sound(self) -> None:
        """Refuse the file if anything is wrong with it or open."""
        if self.faults or self.questions:
            asked = [question.fault for question in self.questions]
            faults = sorted(self.faults, key=lambda fault: fault.row or 0)
            error = AmbiguityError.listing(asked + faults)
            error.questions = tuple(self.questions)
            raise error if asked else InputError.listing(faults)

    def placed(self, error: InputError, lines: list[ResultLine]) -> InputError:
        """The ledger's refusal of these lines, by row and column."""
        if self.format == "json" or isinstance(error, AmbiguityError):
            return error
        headers = {role: header for header, role in self.columns.items()}
        faults = []
        for fault in error.faults:
            if match := _PLACE.match(fault.field or ""):
                column = headers.get(match[2]) or (
                    headers.get("end") if match[2] == "value" else None
                )
                fault = Fault(
                    fault.message, match[2] or None, lines[int(match[1])].row or None, column
                )
            faults.append(fault)
        return type(error).listing(faults)


def group_given(plan: Plan, result: Given) -> str | None:
    """The group under which the ledger will take a result, if it takes it."""
    if not plan.groups:
        return None
    if isinstance(group := result.get("group"), str) and group in plan.parts:
        return group
    try:
        return group_of(plan, Result.parse(result))
    except InputError:
        return None


def some_rows(numbers: list[int]) -> str:
    """The first few of these row numbers, in words."""
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return ", ".join(map(str, numbers[:10])) + more
