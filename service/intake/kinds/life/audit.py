"""What else a life test's sheet may say: who survived, how many, since when, and what was read."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from statistics import fmean

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import RANKS, TALLIES
from curtail.service.intake.kinds.life import counts, inspections, survivors
from curtail.service.intake.kinds.life.layout import LifeLayout
from curtail.service.intake.kinds.words import CENSORS, key, said_in
from curtail.service.intake.mapping import AmbiguityError, Choices, Meaning, ask, quoted
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import splits, units
from curtail.service.intake.tables.audit import Audit, Doubt
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.numbers import roughly

_LETTERS: dict[str, Meaning] = {"f": "failed", "s": "intact", "c": "intact"}
_OF_FAILURE = hints.any_of("fail*, life*, ttf, nf, to, until, ausfall*, lebensdauer, vie, vida")
_PAPERWORK = hints.any_of("entered, logged, received, printed, modified, updated, approved")
_NOTHING = ("-", "–", "n/a", "na")
_NAMES = re.compile(r"[A-Za-z#]{0,3}-?\d+(?:(?:[,;] ?| & | and | )[A-Za-z#]{0,3}-?\d+)+")


class LifeAudit(Audit):
    """A row is a failure unless it is marked, so an unread mark is the worst that can be missed."""

    plain, censored = "failed", "intact"
    marks = "which specimens have not failed"
    _verdicts_mark = True

    @cached_property
    def sizes(self) -> list[float | None]:
        ends, starts = self.of("end"), self.of("start")
        if self.values or not (ends and ends.moments):
            return super().sizes
        since = starts.moments if starts and starts.moments else [None] * len(self.rows)
        first = min(filter(None, ends.moments))
        pairs = zip(ends.moments, since, strict=True)
        return [(end - (start or first)).total_seconds() if end else None for end, start in pairs]

    def _take_by_cells(self) -> None:
        layout = self.layout
        if "specimen" not in layout.at and self._is_open("specimen") and not self._is_a_table:
            for column in list(filter(self._names_a_log, self.unread()))[:1]:
                self.take(column, "specimen", "the specimen")
        for column in map(self.column, layout.flags):
            self._learn(column, self._shown_by(column))
        if self._is_open("status") and not self._is_marked():
            for column in list(filter(self._is_a_status, self.unread()))[:1]:
                self._learn(column, self._shown_by(column))
                self.take(column, "status", "the status")
        super()._take_by_cells()
        for column in list(filter(self._is_a_count, self.unread()))[:1]:
            self.take(column, "count", "the number of specimens in each row")

    def _doubts(self, column: Column) -> Iterator[Doubt]:
        kept = column.at in self.layout.at.values()
        if not kept:
            yield from (self._may_be_the_failure, self._may_be_readings, self._may_date)
            yield from (self._may_age_survivors, self._may_name_a_log)
        yield from super()._doubts(column)
        if not kept:
            yield from (self._may_be_shares, self._may_list_failures, self._may_be_a_stress)

    def settle(self) -> None:
        super().settle()
        unmarked = self._is_open("status") and not self._is_marked()
        if self.layout.table.is_a_labs_own and self.values and unmarked:
            survivors.require_none_hidden(self, self.values)

    def unread(self) -> list[Column]:
        """An empty column of failure dates counts too: it says that nothing has failed yet."""
        layout, found = self.layout, super().unread()
        assert isinstance(layout, LifeLayout)
        at = layout.failure_dates
        if at is not None and at in layout.free() and not self.column(at).labels:
            found += [self.column(at)] * (layout.headings[at].name in RANKS["life"]["end"][0])
        return found

    @property
    def _is_a_table(self) -> bool:
        return bool(self.layout.at.keys() & counts.ROLES.keys())

    def _is_marked(self) -> bool:
        layout = self.layout
        if self._is_a_table or layout.at.keys() & {"suspended", "until", "removed"}:
            return True
        ends = self.of("end")  # a survivor has no date of failure
        return bool(ends and ends.has_gaps) or super()._is_marked()

    def _can_be(self, meaning: Meaning) -> bool:
        return meaning != "below"

    def _edges(self) -> tuple[bool, ...]:
        return (True,)

    # Logs of inspections

    def _histories(self, names: Column) -> list[list[int]]:
        """The indexes of each specimen's rows, in the order of time."""
        found = defaultdict(list)
        for index, name in enumerate(names.cells):
            if name and self.sizes[index] is not None:
                found[self.groups[index], name].append(index)
        if self.layout.table.as_written and self.values:
            return list(found.values())  # a wide sheet's are in order, whatever their units
        return [sorted(rows, key=lambda index: self.sizes[index] or 0) for rows in found.values()]

    @cached_property
    def _log(self) -> list[list[int]]:
        """The specimens' histories, if the file reports some of them at several times."""
        names = self.of("specimen")
        if names is None or len(names.labels) == names.labels.total():
            return []
        histories = self._histories(names)
        return histories if any(len({self.sizes[at] for at in x}) > 1 for x in histories) else []

    def _names_a_log(self, column: Column) -> bool:
        """Whether each label has a row at every inspection, from the first until it drops out."""
        if column.has_gaps or column.is_incidental or not 1 < len(column.labels) < len(self.rows):
            return False
        if len(column.labels) == 2 and not (column.at == 0 and self._has_findings(column)):
            return False
        times = sorted({size for size in self.sizes if size is not None})
        histories = [[self.sizes[at] for at in rows] for rows in self._histories(column)]
        regular = all(history == times[: len(history)] for history in histories)
        return (
            regular
            and sum(len(each) > 1 for each in histories) > 1
            and "count" not in self.layout.at
        )

    def _has_findings(self, names: Column) -> bool:
        others = [c for c in self.unread() if c is not names and not c.is_incidental]
        return bool(self.layout.flags) or any(len(c.labels) == 2 for c in others)

    def _may_name_a_log(self, column: Column) -> AmbiguityError | None:
        """Unless they are known for one specimen's, its rows would each count as a survivor."""
        if "specimen" in self.layout.at or not self._is_open("specimen") or not self.layout.flags:
            return None
        if self.is_named or column.is_incidental or not 1 < len(column.labels) < len(self.rows):
            return None
        histories, plain = self._histories(column), self.is_plain
        for rows in histories:
            if len({self.sizes[at] for at in rows}) < len(rows):
                return None
        # A specimen is intact first, and then stays failed.
        orders = [[plain[at] for at in rows] for rows in histories]
        if any(x != sorted(x) for x in orders) or not any(len(x) > 1 and not x[0] for x in orders):
            return None
        question = "Does it name the specimens, which have a row for each inspection?"
        return self.offer(column, question, [("yes", {"columns": {"specimen": column.header}})])

    # Statuses

    def _shown_by(self, column: Column) -> dict[str, Meaning]:
        """What the sheet itself shows a column's unknown words to mean."""
        if len(column.labels) > MOST_LABELS:
            return {}
        meanings = self._meanings(column)
        if None not in meanings.values():
            return {}
        keys = {key(label) for label in column.labels}
        if keys <= _LETTERS.keys() and ("f" in keys or "cens" in column.phrase):
            return {label: _LETTERS[key(label)] for label in column.labels if not meanings[label]}
        if any(roughly(label) not in (None, -1, 0, 1, 2) for label in column.labels):
            return {}  # readings, which also change from one inspection to the next
        if self._log or self.layout.table.as_written:
            log = self._log or [[index] for index in range(len(self.rows))]
            histories = ([column.cells[at] for at in rows if column.cells[at]] for rows in log)
            return inspections.shown_by_order(histories, self.layout.words, column.header)
        # "Pass" beside "Fail" is a survivor only if it stands at the end of the test.
        last = splits.at_the_edge(splits.by_label(column.cells, self.sizes), True, tied=True)
        if last and "failed" in meanings.values() and hints.SOUND.fullmatch(hints.phrase(last)):
            return {last: "intact"}
        return {}

    def _learn(self, column: Column, shown: dict[str, Meaning]) -> None:
        self.layout.words.learn(shown)
        if shown:
            listed = ", ".join(f"{quoted(word)} as {shown[word]}" for word in sorted(shown))
            self.layout.table.note(f"These words were read by where they stand: {listed}.")

    def _is_a_status(self, column: Column) -> bool:
        if len(column.labels) > MOST_LABELS or column.is_constant or column.is_incidental:
            return False
        meanings = self._meanings(column) | self._shown_by(column)
        if None in meanings.values() or not {"intact", "withdrawn"} & set(meanings.values()):
            return False
        survivors = [label for label in meanings if meanings[label] in CENSORS]
        if {key(label) for label in survivors} & {"left", "right", "above", "below"}:
            return hints.STATUS.search(column.phrase) is not None
        paired = "failed" in meanings.values()
        if paired and (self._log or all(key(label) in _LETTERS for label in meanings)):
            return True
        last = splits.at_the_edge(splits.by_label(column.cells, self.sizes), True, tied=False)
        technical = any(said_in(label) == "intact" or label == ">" for label in survivors)
        return (
            technical or bool(hints.STATUS.search(column.phrase)) or (paired and last in survivors)
        )

    def _suspects(self, column: Column) -> list[str]:
        labels = list(column.labels)
        sound = [x for x in labels if hints.SOUND.fullmatch(hints.phrase(x)) or x in "✓✔"]
        denying = [x for x in labels if hints.NEGATION.match(hints.phrase(x))]
        meanings = self._meanings(column)
        if column.is_constant:
            # Every specimen may have survived, but then all have the age of the test.
            tied = len(self.rows) > 1 and len(set(self.sizes)) == 1
            lettered = [x for x in labels if key(x) in ("s", "c")]
            doubtful = tied or hints.STATUS.search(column.phrase)
            worded = tied and len(self.rows) > 2 and not forms.are_designations(column)
            follows = self.values is not None and column.at > self.values.at
            if worded and follows and not column.is_numeric and meanings[labels[0]] is None:
                return labels
            return sound + denying + lettered if doubtful else []
        if column is self.of("note"):
            sets, top = (
                splits.by_label(column.cells, self.sizes),
                max(filter(None, self.sizes), default=0),
            )
            last = [x for x in denying if key(x) != "none" and top in sets.get(x, ())]
            # Words that are not understood, on the longest lives alone, may say that they go on.
            if len(self.rows) > 3 and all(sets.get(x) == [top] for x in labels) and "" in sets:
                last += [x for x in labels if not hints.DAMAGE.search(hints.phrase(x))]
            return last or [label for label in super()._suspects(column) if label]
        if column is self.of("mode"):
            denying += [label for label in labels if label.lower() in _NOTHING]
            sets = splits.by_label(map(str, map(bool, column.cells)), self.sizes)
            if len(sets) == 2 and fmean(sets["False"]) > fmean(sets["True"]):
                denying.append("")  # those with no mode of failure lasted longer
        if denying or (sound and ("failed" in meanings.values() or len(labels) == 2)):
            return denying or sound
        if "failed" in meanings.values() and len(labels) <= 2 and column is not self.of("mode"):
            others = [label for label in labels if meanings[label] != "failed"]
            if others or column.has_gaps:
                return others or [""]
        return super()._suspects(column)

    def _other_readings(self, column: Column) -> Choices:
        last = splits.at_the_edge(splits.by_label(column.cells, self.sizes), True, tied=False)
        if last is None or self._is_marked():
            return []
        label, answer = self.as_marks(column, {last: "intact"})
        return [(label.replace("yes:", "all of them:", 1), answer)]

    def _guesses(self, column: Column) -> list[str]:
        """Survivors may have any ages, so any few words could mark them."""
        sets = splits.by_label(column.cells, self.sizes)
        longest = sorted(sets, key=lambda label: -fmean(sets[label]))
        if column.has_gaps:
            # Either the failures have a cause beside them, or the survivors a remark.
            few = 2 * column.labels.total() < len(self.rows)
            if few and hints.REMARK.search(column.phrase):
                return []
            return longest if few else sorted(longest, key=bool)
        sound = [label for label in longest if hints.SOUND.fullmatch(hints.phrase(label))]
        names = all(label.istitle() for label in column.labels) and len(column.labels) > 3
        if not sound and (names or (column.is_distinct and len(self.rows) > 2)):
            return []
        return sound or longest

    # Counts

    def _is_a_count(self, column: Column) -> bool:
        """Whether this is the frequency that Minitab or JMP puts beside intervals or statuses."""
        layout, heading = self.layout, self.layout.headings[column.at]
        if self.is_named or self._is_a_table or "count" in layout.at or not self._is_open("count"):
            return False
        named = heading.name in TALLIES or hints.COUNT.search(column.phrase)
        if not (named and column.wholes) or heading.unit or column.is_numbering:
            return False
        total, size = sum(column.wholes), layout.plan.size or 0
        return self._is_marked() and (total == size or (total < size and not column.is_constant))

    def _may_count(self, column: Column) -> AmbiguityError | None:
        if not self._is_a_table:
            return super()._may_count(column)
        if not column.is_incidental and counts.contradicts(self.layout, column):
            question = (
                "It does not agree with the plan's specimens and the other counts. If some were "
                "taken off test, count them in a column Removed. Is it the number on test?"
            )
            return self.offer(column, question, [])
        # Totals, shares and the number at risk follow from the counts that are read.
        derived = hints.any_of("risk, total, cum*, tested, test, %, percent*, n, start, entering")
        if "withdrawals" in self.layout.at or column.is_incidental or derived.search(column.phrase):
            return None
        if column.is_constant or column.is_numbering or 0 not in column.wholes:
            return None
        tallies = counts.tallies(self.layout, column)
        if all(each.falls for each in tallies) or any(each.is_too_many for each in tallies):
            return None
        choices = [("yes", {"columns": {"withdrawals": column.header}})]
        return self.offer(column, f"Does it say {counts.ROLES['withdrawals']}?", choices)

    def _looks_counted(self, column: Column) -> bool:
        """Counted rows are never alike, and cannot count more specimens than the plan has."""
        size, wholes = self.layout.plan.size or 0, column.wholes
        flags = [self.column(at).cells for at in self.layout.flags]
        lower = [after.cells] if (after := self.of("after")) else []
        rows = zip(self.groups, self.sizes, *flags, *lower, strict=True)
        distinct = len(set(rows)) == len(self.rows)
        tallies = counts.tallies(self.layout, column)
        running = all(each.rises or each.falls for each in tallies) and max(wholes) <= size
        if not distinct or set(wholes) == {0, 1} or column.is_constant:
            if set(wholes) <= {0, 1} or forms.are_allotted(column):
                return False
            uneven = 1 in wholes and max(wholes) > len(column.labels) + 1  # unlike racks 1 to 3
            return sum(wholes) == size or (sum(wholes) < size and uneven)
        return running or sum(wholes) <= size

    def _ways_to_count(self, column: Column) -> Choices:
        ways: Choices = [
            ("yes, so many had this row's result", {"columns": {"count": column.header}})
        ]
        if self._is_marked() or self.is_named:
            return ways
        tabled = [
            (f"it says {label}", answer)
            for label, answer in counts.choices_for(self.layout, column)
        ]
        plain = self.layout.headings[column.at].name in TALLIES and 0 not in column.wholes
        return ways + tabled if plain else tabled + ways

    def _may_be_shares(self, column: Column) -> AmbiguityError | None:
        """A share that only rises or only falls, beside times that are each listed once."""
        shares = [share for share in column.numbers if share is not None]
        if self._is_marked() or self.is_named or column.is_incidental or column.is_numbering:
            return None
        if column.is_constant or len(shares) < 3 or not 0 <= min(shares) <= max(shares) <= 100:
            return None
        times = [size for size in self.sizes if size is not None]
        if times != sorted(set(times)) or shares not in (sorted(shares), sorted(shares)[::-1]):
            return None
        question = (
            "Is it the share that had failed, or survived, by each time? If so, give the numbers "
            "of specimens instead, in a column Failures."
        )
        return self.offer(column, question, [])

    def _may_list_failures(self, column: Column) -> AmbiguityError | None:
        """Several names in a cell, beside a time, are those that an inspection found failed."""
        if self._is_marked() or "specimen" in self.layout.at or column.is_incidental:
            return None
        if column.is_numeric or column.moments or not any(map(_NAMES.fullmatch, column.labels)):
            return None
        question = (
            "Does it list the specimens that failed at each time? If so, give each a row, or "
            "give their number in a column Failures."
        )
        return self.offer(column, question, [])

    def _may_be_a_stress(self, column: Column) -> AmbiguityError | None:
        """A load or a temperature that differs from row to row, and shortens the lives."""
        if column.is_incidental or not column.is_gauged or self._is_timed(column):
            return None
        if self._is_a_table or self._log or not splits.fall_with(self.sizes, column.numbers):
            return None
        question = (
            f"The lives fall as {column.header} rises. If it was set, a campaign takes the rows "
            "of one setting only. Was it?"
        )
        return self.offer(column, question, [])

    # Second times and dates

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

    def _factor(self, column: Column) -> object:
        wanted = self.layout.plan.unit or "s"
        unit = self.layout.headings[column.at].unit or units.within(column.header, wanted)
        return units.factor(unit or "?", wanted)

    def _is_timed(self, column: Column) -> bool:
        return self._factor(column) is not None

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

    # Readings

    def _may_be_readings(self, column: Column) -> AmbiguityError | None:
        """Numbers beside an inspection's time. Each row would be taken for a failure."""
        if self._is_marked() or not column.is_numeric:
            return None
        if not (self._names_a_reading(column) or self._is_laid_out_as_readings(column)):
            return None
        choices: Choices = [("readings at an inspection", {"columns": {"reading": column.header}})]
        if not self._log:
            choices.append(("failures; pass the column over", {"ignore": [column.header]}))
        question = f"The rows look like a log of readings of {column.header}, not failures."
        return ask(f"{question} What are they?", choices, column=column.header)

    def _names_a_reading(self, column: Column) -> bool:
        """Such as a potential or a rust grade, beside an age that is not called a failure's."""
        ages = self.values or self.of("end")
        if ages is None or _OF_FAILURE.search(ages.phrase) or hints.ONCE.search(column.phrase):
            return False
        if column.is_constant and len(set(self.sizes)) > 1:
            return False  # a setting of the test
        volts = units.factor(self.layout.headings[column.at].unit or column.header, "V")
        negative = any(number and number < 0 for number in column.numbers)
        return bool(hints.READING.search(column.phrase) or (volts and negative))

    def _is_laid_out_as_readings(self, column: Column) -> bool:
        """Specimens that come again and again, or all at one time, with a number that varies."""
        if column.is_constant or column.is_numbering:
            return False
        if self._log:
            return True
        ends = self.of("end")
        inspected = ends and self.layout.headings[ends.at].name in RANKS["life"]["end"][-1]
        at_once = len(set(self.sizes)) == 1
        measured = not (column.wholes and max(column.wholes) < 2) and not column.is_incidental
        unit = self.layout.headings[column.at].unit or column.header
        gauged = inspected and (units.is_known(unit) or at_once)
        return bool(measured and self.is_named and (gauged or (at_once and len(self.rows) > 2)))
