"""Second ages and dates, beside those that are read."""

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.life.audit.sheet import LifeSheet
from curtail.service.intake.mapping import AmbiguityError, Choices, ask
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables.columns import Column

_PAPERWORK = hints.any_of("entered, logged, received, printed, modified, updated, approved")


class Times(LifeSheet):
    """One may be a start, a last inspection, a removal, or the failure itself."""

    def _may_be_the_failure(self, column: Column) -> AmbiguityError | None:
        """An earlier age beside the time on test may be that of the failure."""
        values = self.of("value")
        if not (values and column.is_numeric and self._is_open("value") and self._is_timed(column)):
            return None
        pairs = column.beside(values)
        if self._is_marked() or self._factor(values) not in (None, self._factor(column)):
            return None
        if forms.are_codes(column):
            return None
        if (len(column.labels) < 2 and not column.has_gaps) or self._is_interval(column, values):
            return None
        if any(own > theirs for own, theirs in pairs) or all(a == b for a, b in pairs):
            return None
        answer = {"columns": {"value": column.header, "suspended": values.header}}
        between = {"columns": {"after": column.header, "value": values.header}}
        choices = [("yes", answer), ("no, it is the last age at which it was intact", between)]
        question = f"Is it the age at failure, and {values.header} only the time on test?"
        return self.offer(column, question, choices)

    def _is_interval(self, low: Column, high: Column) -> bool:
        timed = all(self._is_timed(column) for column in (low, high))
        if timed and self._factor(low) != self._factor(high):
            return False  # the same age in another unit, or another time altogether
        pairs = sorted(low.beside(high))
        in_step = timed and len(pairs) > 2 and pairs == sorted(pairs, key=lambda pair: pair[::-1])
        close = in_step and all(b / 2 <= a < b or a == 0 for a, b in pairs)
        return close or (len(self.rows) > 1 and low.is_lower_end_of(high))

    def _may_age_survivors(self, column: Column) -> AmbiguityError | None:
        values = self.of("value")
        if not (values and column.is_numeric and column.fills_gaps_of(values)):
            return None
        if column.is_incidental or "suspended" in self.layout.at or self.layout.two_ended:
            return None
        if column.beside(values) and not (self._is_timed(column) and not column.is_constant):
            return None
        question = f"Does it give the ages of the survivors, which have no {values.header}?"
        return self.offer(column, question, [("yes", {"columns": {"suspended": column.header}})])

    def _may_date(self, column: Column) -> AmbiguityError | None:
        """A further date may be a specimen's own start, its last inspection or its removal."""
        ends, header = self.of("end"), column.header
        if column.labels and not column.moments:
            return None
        if ends is None:
            if not column.has_gaps or self._is_marked() or not self._is_open("status"):
                return None
            if _PAPERWORK.search(column.phrase):
                return None
            answer = {"columns": {"status": header}, "words": {"": "intact"}}
            question = "Some rows have an age but no date here. Have those specimens not failed?"
            return self.offer(column, question, [("yes, they are still intact", answer)])
        choices: Choices = []
        pairs = [(a, b) for a, b in zip(column.moments, ends.moments, strict=False) if a and b]
        if column.fills_gaps_of(ends) and not pairs:
            choices = [
                ("when a survivor was taken off test", {"columns": {"removed": header}}),
                ("when a survivor was last seen intact", {"columns": {"until": header}}),
            ]
        elif pairs and all(a <= b for a, b in pairs) and any(a < b for a, b in pairs):
            choices = self._as_an_earlier_date(column)
        if not choices:
            return None
        choices.append(("neither; pass the column over", {"ignore": [header]}))
        return ask(f"What does this date say, beside {ends.header}?", choices, column=header)

    def _as_an_earlier_date(self, column: Column) -> Choices:
        layout, starts = self.layout, self.of("start")
        since = {"columns": {"start": column.header}}
        seen = "when the specimen was last seen intact", {"columns": {"after": column.header}}
        if starts:
            pairs = zip(starts.moments, column.moments, strict=False)
            later = all(a < b for a, b in pairs if a and b) and not column.is_constant
            return [seen] if later and "after" not in layout.at else []
        assert layout.plan.started is not None
        days = {moment.date() for moment in column.moments if moment}
        staggered = any(part.staggered for part in layout.plan.samples.values())
        if max(days) <= layout.plan.started.date() or staggered:
            return []  # cast, coated or received before the test began
        return [("when the specimen's test began", since), *[seen] * ("after" not in layout.at)]
