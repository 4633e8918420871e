"""The columns that no name accounts for. Each is used, shown to be harmless, or asked about."""

from collections.abc import Callable, Iterator

from curtail.service.intake.mapping import AmbiguityError, Question, Role
from curtail.service.intake.tables import wqp
from curtail.service.intake.tables.audit.marks import Marks
from curtail.service.intake.tables.audit.scales import Scales
from curtail.service.intake.tables.audit.strata import Strata
from curtail.service.intake.tables.audit.values import Values
from curtail.service.intake.tables.audit.weights import Weights
from curtail.service.intake.tables.columns import Column

Doubt = Callable[[Column], AmbiguityError | None]
"""A test of a column. It gives the question to ask, if the column fails it."""


class Audit(Scales, Marks, Weights, Values, Strata):
    """Judges the unread columns by their cells. Each base holds the tests for one meaning."""

    def settle(self) -> None:
        """Give the layout each column that shows what it holds, and ask about the doubtful."""
        layout = self.layout
        if not (layout.table.is_a_labs_own and self.rows):
            return
        if self.values is None or layout.headings[self.values.at].name not in wqp.VALUE:
            self._take_by_cells()
            for flags in map(self.column, layout.flags):
                self._require_a_status_in_each_row(flags)
            questions: list[Question] = []
            for column in [*self.unread(), *self._remarks()]:
                if doubt := next(
                    filter(None, (test(column) for test in self._doubts(column))), None
                ):
                    questions += doubt.questions
            if questions:
                raise AmbiguityError.of(questions)
        self._name_the_rest()

    def _take_by_cells(self) -> None:
        for column in self.unread():
            if self._holds_units(column) and self._goes_with_the_values(column):
                self.take(column, "unit", "the unit")
            elif self._is_open("status") and not self._is_marked() and self._is_a_status(column):
                self.take(column, "status", "the status")

    def _doubts(self, column: Column) -> Iterator[Doubt]:
        """The tests that a column must pass, with the likeliest meanings first."""
        if column.at in self.layout.at.values():
            yield self._may_mark
            return
        yield from (self._may_scale, self._may_count, self._may_bound)
        yield from (self._may_mark, self._may_give_units)
        yield from (self._may_hold_results, self._may_group, self._may_be_any_mark)

    def _remarks(self) -> list[Column]:
        """The notes and modes that were known by name. They are kept, but could say more."""
        roles: tuple[Role, ...] = ("mode", "note")
        return list(filter(None, (self.of(role) for role in roles if self._is_open(role))))

    def _name_the_rest(self) -> None:
        layout = self.layout
        if passed := [column.header for column in self.unread()]:
            layout.table.note(f"Columns that were passed over: {', '.join(passed)}.")
        if ignored := [layout.table.header[at] for at in sorted(layout.ignored)]:
            layout.table.note(f"Columns that the mapping passes over: {', '.join(ignored)}.")
