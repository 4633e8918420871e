"""Which columns hold a life test's ages, dates and counts."""

from itertools import combinations

from curtail.core.errors import InputError
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import names_a_row
from curtail.service.intake.kinds.life import counts
from curtail.service.intake.kinds.life.readings.shapes import has_every_field
from curtail.service.intake.mapping import AmbiguityError, Choices, Role, ask, refuse
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.dates import are_serial_dates
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import OPEN_ENDS
from curtail.service.intake.tables.rulers import ruler

_FAILURES = hints.any_of("failures, failure times, failed")


class LifeLayout(Layout):
    """Ages may stand in a column, or be worked out from dates."""

    takes_ranges = True

    def _find_by_shape(self) -> None:
        if has_every_field(self.table):
            self.at |= {"age": self.table.require("age"), "reading": self.table.require("reading")}

    def _require_results(self) -> None:
        if "reading" in self.at and self.plan.criterion is None:
            raise no_criterion(self.name("reading"))
        self._find_ages_under_a_dates_name()
        self._find_survivors_ages()
        self.failure_dates = self.at.get("end")
        """A column of dates that may say which rows failed, even where the ages stand elsewhere."""
        if self._dated():
            self._drop("value")
        else:
            super()._require_results()
            self._drop("removed")
            self._require_ages()
        if "after" not in self.at and "after" not in self.mapping.columns:
            self._take_hinted("after", hints.LAST_INTACT.search, dated="value" not in self.at)
        if "specimen" not in self.at and not self.at.keys() & {"count", *counts.ROLES}:
            self.at.update(counts.find(self))

    def _take_hinted(self, role: Role, hinted: hints.Test, dated: bool) -> None:
        """Give a role to the one column whose header hints at it, and whose cells agree."""
        named = [column for column in map(self.column, self.free()) if hinted(column.phrase)]
        found = [column for column in named if (_are_dates if dated else _are_ages)(column)]
        if len(found) == 1 and role not in self.at and role not in self.mapping.columns:
            self.at[role] = found[0].at

    def _find_ages_under_a_dates_name(self) -> None:
        """Under "Failed on day", 41 is no date."""
        if "value" in self.at or "end" not in self.at or "end" in self.mapping.columns:
            return
        ends = self.column(self.at["end"])
        small = ends.is_numeric and max(filter(None, ends.numbers), default=0) < 10_000
        if small and not ends.moments and self._has_the_plans_unit(ends.at):
            self.at["value"] = self.at.pop("end")

    def _find_survivors_ages(self) -> None:
        """Some sheets list the failures' ages in one column, and the survivors' in the next."""

        def names_ages(phrase: str) -> bool:
            timed = "value" not in self.at or hints.TIME.search(phrase)
            return bool(timed and hints.SUSPENSION.search(phrase))

        if "end" not in self.at:
            self._take_hinted("suspended", names_ages, dated=False)
        if "suspended" in self.at:
            self._take_hinted("value", _FAILURES.match, dated=False)

    def _dated(self) -> bool:
        """Whether ages are to be worked out from dates."""
        at = self.at
        ages = "value" in at and (self._suits("value", at["value"]) or "end" not in at)
        if ages and not self.mapping.columns.get("end"):
            return False
        for role in self.undecided.keys() & {"start", "end", "until"}:
            raise self.undecided[role]
        if "end" not in at:
            return False
        self._take_hinted("start", hints.START.search, dated=True)
        self._take_hinted("removed", hints.REMOVAL.search, dated=True)
        if "start" not in at and self.plan.started is None:
            raise self._no_start()
        return True

    def _no_start(self) -> InputError:
        dated = [at for at in self.free() if self.column(at).moments]
        if dated and "start" not in self.mapping.columns:
            return self._which("start", dated)
        return refuse(
            "gives dates but no ages; add a column of start dates, or set the plan's started",
            column=self.name("end"),
        )

    def _require_ages(self) -> None:
        """A header such as "28 days" says when its numbers were read. They are no ages."""
        header = self.table.header[self.at["value"]]
        timed = any(tick.unit for tick in ruler([header]).values())
        if (
            timed
            and header[0].isdigit()
            and not header.startswith("10")
            and "value" not in self.mapping.columns
        ):
            raise readings_or_ages([header])

    def _require(self, role: Role) -> None:
        dated = [column for column in map(self.column, self.free()) if column.moments]
        try:
            super()._require(role)
        except AmbiguityError as error:
            [question] = error.questions
            numeric = [
                (choice.label, choice.mapping)
                for choice in question.choices
                if not any(choice.mapping == {"columns": {role: c.header}} for c in dated)
            ]
            choices = self._between_dates(dated) + numeric
            if not choices:
                raise
            raise ask(question.question, choices) from None

    def _between_dates(self, dated: list[Column]) -> Choices:
        """The answers that work the ages out from columns of dates."""
        if "start" in self.at or (self.plan.started and len(dated) == 1):
            return [(f"the time until {c.header}", {"columns": {"end": c.header}}) for c in dated]
        in_order = sorted(dated, key=lambda column: min(filter(None, column.moments)))

        def span(pair: tuple[Column, Column]) -> int:
            return in_order.index(pair[1]) - in_order.index(pair[0])

        return [
            (
                f"the time from {a.header} to {b.header}",
                {"columns": {"start": a.header, "end": b.header}},
            )
            for a, b in sorted(combinations(in_order[:5], 2), key=span, reverse=True)
        ]

    def _are_ends(self, low: Column, high: Column) -> bool:
        if not hints.START.search(low.phrase):
            return True
        if are_serial_dates((low.labels.keys() | high.labels.keys()) - OPEN_ENDS):
            return False
        open_ended = None in low.numbers or None in high.numbers
        if open_ended or low.is_lower_end_of(high) or not self._names_specimens():
            return True
        # Start and End may as well be the readings of a rig's hour meter.
        between = {"columns": {"lower": low.header, "upper": high.header}}
        choices: Choices = [
            ("yes", between),
            (
                f"no, {high.header} is its age at failure",
                {"columns": {"value": high.header}, "ignore": [low.header]},
            ),
        ]
        question = (
            f"Did each specimen fail at an age between {low.header} and {high.header}? "
            "If its life is their difference, add a column with that."
        )
        raise ask(question, choices, column=low.header)

    def _names_specimens(self) -> bool:
        return any(names_a_row(self.table.header[at]) for at in self.free())


def _are_dates(column: Column) -> bool:
    return bool(column.moments or (column.labels and hints.DATE.search(column.phrase)))


def _are_ages(column: Column) -> bool:
    return column.is_numeric and not set(column.labels) <= {"0", "1"}


def readings_or_ages(headers: list[str]) -> AmbiguityError:
    """The question for a wide sheet with numbers under its times."""
    choices: Choices = [("readings, such as potentials or ratings", {"layout": "readings"})]
    if len(headers) == 1:
        choices.append(
            ("the ages at which the specimens failed", {"columns": {"value": headers[0]}})
        )
    question = (
        "This is a wide sheet, with a column for each time or date. Its numbers look like "
        "readings, not failures. What are they?"
    )
    return ask(question, choices, column=headers[0])


def no_criterion(column: str | None) -> InputError:
    """The refusal of readings, where the plan does not say which of them is a failure."""
    return refuse(
        "holds readings, but the plan does not say which reading is a failure; "
        "give the plan a criterion, or give each specimen's status at each inspection",
        column=column,
    )
