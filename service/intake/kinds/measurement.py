"""The columns and rows of measurements."""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.service.intake.formats.cells import squeezed
from curtail.service.intake.kinds.headings import LIMITS, TALLIES, is_known
from curtail.service.intake.mapping import Choices, Meaning, ask
from curtail.service.intake.reading import Given
from curtail.service.intake.tables import account, wqp
from curtail.service.intake.tables.audit import Audit
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.layout import NUMBERING, Layout
from curtail.service.intake.tables.numbers import Amount, roughly
from curtail.service.intake.tables.rows import NoResult, RowReader

_MISSING_CODE = re.compile(r"[-−]9{3,}(?:[.,][09]+)?")


class MeasurementLayout(Layout):
    """The column of values may have any name."""

    def _may_be_measured(self, at: int) -> bool:
        """Anything can be measured, so there a column of numbers needs no known name."""
        other = is_known(self.table.header[at]) or self.headings[at].name in TALLIES | NUMBERING
        if "count" in self.at or other:
            return False
        return at not in self.table.unnamed and self._suits("value", at)


class MeasurementRows(RowReader):
    """A row is a value, a non-detect or a run-out."""

    def _measured(self, cells: list[str], said: set[Meaning], result: Given) -> Given:
        if not said and (cell := self._cell(cells, "value")) in self._missing_codes:
            self._require_measured(cell)
        if self._layout.mapping.at_limit == "below" and not said:
            amount = self._in("value", self._amounts.read, cells, "value")
            if amount and not amount.side and _stands_for(amount.number, self._limit(cells)):
                said = {"below"}
        return super()._measured(cells, said, result)

    @cached_property
    def _missing_codes(self) -> set[str]:
        """Cells such as -999, where no other value is below zero."""
        negative = {x for x in self._layout.table.values(self._at["value"]) if x[0] in "-−"}
        codes = set(filter(_MISSING_CODE.fullmatch, negative))
        others = any(map(roughly, negative - codes))
        return set() if others or not self._layout.table.is_a_labs_own else codes

    def _require_measured(self, cell: str) -> None:
        meaning = self._words.meaning(cell)
        if meaning == "skip":
            raise NoResult("its value is a code for none")
        if meaning != "detected":
            choices: Choices = [
                ("yes; pass such rows over", {"words": {cell: "skip"}}),
                ("no, it was measured", {"words": {cell: "detected"}}),
            ]
            question = f"Is {cell} a code for a missing value?"
            raise ask(question, choices, column=self._layout.name("value"))

    def _flagged(self, cells: list[str], said: set[Meaning], amount: Amount) -> Amount:
        if "below" not in said or amount.side:
            return amount
        # Some labs put a raw reading, or half the limit, beside their flag.
        if (limit := max(amount.number, self._limit(cells) or amount.number)) == 0:
            raise self._no_limit()
        return Amount(limit)

    def _ways_to_a_limit(self, cells: list[str]) -> Choices:
        beside = [self._header[at] for at in self._layout.free() if roughly(cells[at])]
        return super()._ways_to_a_limit(cells) or [
            (f"a non-detect, below {header}", {"blanks": "below", "columns": {"limit": header}})
            for header in beside[:3]
        ]

    def _stated(self, amount: Amount, said: set[Meaning], result: Given) -> Given:
        if extra := said & {"withdrawn", "check", "response", "no-response"}:
            raise self._fault("value", f"{extra.pop()} has no meaning for a measurement")
        return super()._stated(amount, said, result)

    def _limit(self, cells: list[str]) -> float | None:
        """A word such as "<LOQ" names its limit, which may not be the file's only one."""
        words = [self._cell(cells, "value"), *(cells[at] for at in self._layout.flags)]
        kind = next(filter(None, map(_limit_named, words)), None)
        if kind in self._limits:
            amount = self._in("limit", self._amounts.read, cells, "limit", self._limits[kind])
            if amount is not None and not amount.rest:
                return amount.number
        lower = self._at.get("limit", -1) == self._limits.get("detection")
        if kind in ("quantitation", "reporting") and lower:
            header = self._layout.name("limit")
            if kind in self._limits:
                return None
            if "limit" not in self._layout.mapping.columns:
                question = (
                    f"The result is below the {kind} limit, which the file does not give. Add a "
                    f"column for it, such as LOQ, or write it like <0.7. Or is {header} that limit?"
                )
                raise ask(question, [("yes", {"columns": {"limit": header}})], column=header)
        return super()._limit(cells)

    @cached_property
    def _limits(self) -> dict[str, int]:
        layout = self._layout
        columns = [at for at in range(len(self._header)) if at not in layout.ignored]
        found = {
            kind: [at for at in columns if layout.headings[at].name in named]
            for kind, named in LIMITS.items()
        }
        return {kind: places[0] for kind, places in found.items() if len(places) == 1}


def _stands_for(value: float, limit: float | None) -> bool:
    """Whether a value is one of the usual substitutes for a non-detect under this limit."""
    return bool(limit and value in (limit, limit / 2, 0))


@lru_cache(maxsize=256)
def _limit_named(word: str) -> str | None:
    name = squeezed(word)
    name = {"bloq": "loq", "blq": "loq", "bql": "loq"}.get(name, name)
    return next((kind for kind, named in LIMITS.items() if name in named), None)


class MeasurementAudit(Audit):
    """Judges the columns of limits too."""

    def settle(self) -> None:
        super().settle()
        values, limits = self.values, self.of("limit")
        if values and self.layout.table.is_a_labs_own and not self._is_marked():
            self._require_no_negated_limit(values)
            if limits:
                self._require_no_bare_limits(values, limits)

    def _require_no_negated_limit(self, values: Column) -> None:
        """Some exports write a non-detect as minus its limit."""
        negative = [cell for cell in values.labels if cell[0] in "-−" and roughly(cell)]
        if len(negative) != 1 or _MISSING_CODE.fullmatch(cell := negative[0]):
            return
        repeated = values.labels[cell] > 1 and len(values.labels) > 2
        if repeated and self.layout.words.meaning(cell) is None:
            question = f"Does {cell} stand for a non-detect? If so, write it like <{cell[1:]}."
            choices: Choices = [("no, it was measured", {"words": {cell: "detected"}})]
            raise ask(question, choices, column=values.header)

    def _require_no_bare_limits(self, values: Column, limits: Column) -> None:
        """Some exports write a non-detect as a plain number, with nothing to mark it."""
        alike = sum(_stands_for(value, limit) for value, limit in values.beside(limits))
        if alike > 1 and self.layout.mapping.at_limit is None:
            choices: Choices = [
                ("yes, they are below the limit", {"at_limit": "below"}),
                ("no, they were measured", {"at_limit": "detected"}),
            ]
            question = (
                f"{alike} results equal their {limits.header}, half of it, or 0. "
                "Are they non-detects?"
            )
            raise ask(question, choices, column=values.header)

    def unread(self) -> list[Column]:
        """A second kind of limit is not passed over, since a cell such as "<LOQ" may ask for it."""
        limits = frozenset().union(*LIMITS.values(), *wqp.LIMIT_COLUMNS[0], *wqp.LIMIT_COLUMNS[1])
        return [c for c in super().unread() if self.layout.headings[c.at].name not in limits]


def account_of(plan: Plan, results: list[Given], in_force: Iterable[Result]) -> str:
    """Such as "12 results: 9 measured at 0.8 to 2.2 mg/L, 3 below a limit." """
    counts = dict.fromkeys(("", "<", ">", "between", "invalid"), 0)
    measured = []
    for result in results:
        sort = "invalid" if result.get("status") == "invalid" else account.side(result)
        sort = sort or ("" if result.get("after") is None else "between")
        counts[sort] += account.weight(result)
        if not sort:
            measured.append(account.size(result))
    parts = [
        (counts[""], f"measured at {account.reach(plan, measured)}" if measured else ""),
        (counts["between"], "within an interval"),
        (counts["<"], "below a limit"),
        (counts[">"], "above a limit"),
        (counts["invalid"], "invalid"),
    ]
    return account.sentence("result", parts)
