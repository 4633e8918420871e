"""Rows that sum up the others. They are known by their arithmetic as well as their labels."""

import math
import re
import statistics
from collections.abc import Iterator
from itertools import takewhile

from curtail.service.intake.formats.cells import Row
from curtail.service.intake.kinds import hints
from curtail.service.intake.mapping import Choices, ask, quoted
from curtail.service.intake.reading import some_rows
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.table import SUMMARY

_LONGEST_RUN = 20
_MOST_RUNS = 200
_STATISTIC = hints.any_of(
    "mean, average, avg, median, total, sum, deviation, dev, stdev, std, sd, rsd, cv, c v, cov,"
    "variance, range, ci, confidence, percentile, min, max, minimum, maximum, mttf, mtbf,"
    "b10 life, l10 life, characteristic"
)
_REQUIREMENT = hints.any_of(
    "limit, spec, specification, require*, target, nominal, criterion, lsl, usl, soll*, grenzwert,"
    "limite, exigence, requisito"
)
_WORD = re.compile(r"\D{3,}|[^\x00-\u02ff\d]+")
_PLAIN_NAME = re.compile(r"[^\s%]*\d[^\s%]*|\S+ \S*\d\S*|[A-Z]")


def without_summaries(layout: Layout, rows: list[Row]) -> list[Row]:
    """Pass over the rows that surely sum up others, and ask about those that may."""
    main = layout.at.get("value", layout.at.get("level"))
    if main is None or not layout.table.is_a_labs_own or layout.mapping.summaries == "none":
        return rows
    sure, doubtful = _Search(layout, rows, main).summaries()
    if doubtful and layout.mapping.summaries is None:
        number, cells = rows[doubtful[0]]
        shown = quoted(", ".join(filter(None, cells)))
        choices: Choices = [
            ("no; pass such rows over", {"summaries": "skip"}),
            ("yes, it is a specimen's result", {"summaries": "none"}),
        ]
        question = f"{shown} looks like a summary, a requirement or a blank. Is it a result?"
        raise ask(question, choices, number)
    if not (found := {*sure, *doubtful}):
        return rows
    numbers = sorted({rows[index][0] for index in found})
    layout.table.skipped |= dict.fromkeys(numbers, SUMMARY)
    layout.table.note(f"Rows that sum up the others were passed over: {some_rows(numbers)}.")
    return [row for index, row in enumerate(rows) if index not in found]


class _Search:
    """Looks at each run of rows that stand apart from the results above them."""

    def __init__(self, layout: Layout, rows: list[Row], main: int) -> None:
        self._layout, self._rows = layout, rows
        self._values = Column(layout.table, main, rows)
        self._label_at = _labels_at(layout, main)
        self._tallied = bool(layout.at.keys() & {"level", "failures", "survivors"})

    def summaries(self) -> tuple[list[int], list[int]]:
        """The indexes of the rows that are surely summaries, and of those that may be."""
        if len(self._rows) < 3:
            return [], []
        if self._is_a_row_of_totals():
            return [len(self._rows) - 1], []
        if self._tallied:
            return [], []
        sure: list[int] = []
        doubtful: list[int] = []
        start = 0
        for run, _ in zip(self._runs(), range(_MOST_RUNS), strict=False):
            own, maybe = self._judge(run, start)
            sure, doubtful = sure + own, doubtful + maybe
            start = run.stop if own or maybe else start
        doubtful += [index for index in self._strangers() if index not in sure]
        return sure, sorted(set(doubtful)) if sure or doubtful else self._unlabelled_end()

    def _strangers(self) -> list[int]:
        """A lab's checks on itself, and words at either end of a list of numbered specimens."""
        if self._label_at == self._values.at:
            return []
        names = Column(self._layout.table, self._label_at, self._rows).cells
        checks = [at for at, name in enumerate(names[:5000]) if _is_a_check(name)]
        found = checks if 2 * len(checks) < len(names) else []
        for end in (range(len(names)), range(len(names) - 1, -1, -1)):
            run = list(takewhile(lambda at: _WORD.fullmatch(names[at]), end[:4]))
            rest = [names[at] for at in end[len(run) :][:200]]
            numbered = sum(_PLAIN_NAME.fullmatch(name) is not None for name in rest)
            if len(run) < min(4, numbered) and numbered >= max(3, 0.8 * len(rest)):
                found += filter(self._may_sum_up, run)
        return found

    def _label(self, index: int) -> str:
        return "" if self._label_at == self._values.at else self._rows[index][1][self._label_at]

    def _runs(self) -> Iterator[range]:
        """Runs of rows that are not named as the first are, or that follow a gap at the end."""
        size = len(self._rows)
        odd: set[int] = set()
        if all(_PLAIN_NAME.fullmatch(self._label(index)) for index in (0, 1)):
            plain, at = _PLAIN_NAME.fullmatch, self._label_at
            odd = {index for index, row in enumerate(self._rows) if not plain(row[1][at])}
        elif self._label(0):
            odd = {index for index in range(2, size) if not self._label(index)}
        end = range(max(2, size - _LONGEST_RUN), size)
        gap = max((index for index in end if self._follows_a_gap(index)), default=size)
        if not any(_PLAIN_NAME.fullmatch(self._label(index)) for index in range(gap, size)):
            odd.update(range(gap, size))
        odd.update(index for index in end if self._is_labelled(index) and index - 1 in odd)
        labelled = list(filter(self._is_labelled, end))
        for nth, index in enumerate(labelled):  # a block at the end, with most of its rows labelled
            if 2 * (len(labelled) - nth) > size - index:
                odd.update(range(index, size))
        for first in sorted(index for index in odd if index - 1 not in odd):
            stop = first
            while stop in odd:
                stop += 1
            if stop - first <= _LONGEST_RUN:
                yield range(first, stop)

    def _follows_a_gap(self, index: int) -> bool:
        above, number = self._rows[index - 1][0], self._rows[index][0]
        between = range(above + 1, min(number, above + _LONGEST_RUN))
        whys = {self._layout.table.skipped.get(each) for each in between}
        spaced = self._rows[1][0] > self._rows[0][0] + 1  # some files have a gap after every row
        return SUMMARY in whys or (None in whys and not spaced)

    def _is_labelled(self, index: int) -> bool:
        label = hints.phrase(self._label(index))
        if _PLAIN_NAME.fullmatch(self._label(index)) or label == hints.phrase(self._label(0)):
            return False
        return bool(_STATISTIC.search(label) or _REQUIREMENT.search(label))

    def _judge(self, run: range, start: int) -> tuple[list[int], list[int]]:
        rows = [index for index in run if self._may_sum_up(index)]
        figures = {index: self._figures(index, start, run.start) for index in rows}
        telling = {name for names in figures.values() for name in names} - _COMMONPLACE
        labelled = [index for index in rows if self._is_labelled(index)]
        numbers = range(self._rows[run.start - 1][0] + 1, self._rows[run.stop - 1][0] + 2)
        beside = any(self._layout.table.skipped.get(each) == SUMMARY for each in numbers[:100])
        agreeing = sum(bool(names & telling) for names in figures.values())
        if beside or (agreeing > 1 and len(telling) > 1) or any(figures[at] for at in labelled):
            sure = [index for index in rows if figures[index] or index in labelled]
            return sure, [index for index in rows if index not in sure]
        doubtful = [index for index in rows if figures[index] & telling or index in labelled]
        return [], rows if doubtful and run.stop == len(self._rows) and len(run) < 6 else doubtful

    def _may_sum_up(self, index: int) -> bool:
        """A row with a status, a count or a sign of censoring is a specimen's, or a check."""
        cells, layout = self._rows[index][1], self._layout
        own = [*layout.flags, *(layout.at[role] for role in layout.at.keys() & {"count"})]
        if any(cells[at] for at in own if at != self._label_at):
            return False
        return self._values.cells[index][:1] not in ("<", ">") or self._is_labelled(index)

    def _figures(self, index: int, start: int, stop: int) -> set[str]:
        """Which statistics of the rows above agree with this row, to the digits that it shows."""
        if (value := self._values.numbers[index]) is None:
            return set()
        decimals = re.search(r"[.,](\d+)", self._values.cells[index])
        tolerance = 0.51 * 10.0 ** -len(decimals[1] if decimals else "")
        found = set()
        for first in {start, 0} if stop <= 5000 or start == 0 else {start}:
            above = [
                x for x in self._values.numbers[max(first, stop - 5000) : stop] if x is not None
            ]
            for name, figure in _statistics(above).items():
                if math.isclose(value, figure, abs_tol=tolerance):
                    found.add(name)
        # These agree with the mean so often that they are no further evidence.
        return found - {"geometric mean"} if "mean" in found else found

    def _unlabelled_end(self) -> list[int]:
        """A mean and then a spread, right under a bare column of results."""
        size = len(self._rows)
        if self._label_at != self._values.at and _PLAIN_NAME.fullmatch(self._label(size - 1)):
            return []
        if 3 < size <= 5000 and self._may_sum_up(size - 1) and self._ends_in_a_figure():
            return [size - 1]
        for first in range(max(3, size - 4), size - 1) if size <= 5000 else ():
            mean, spread = (self._figures(index, 0, first) for index in (first, first + 1))
            if "mean" in mean and spread & {"sd", "population sd"}:
                return list(range(first, size))
        return []

    def _ends_in_a_figure(self) -> bool:
        """Whether the last is a sum far above the rest, or a mean with more digits than any."""
        last, (*above, final) = len(self._rows) - 1, self._values.numbers
        figures = self._figures(last, 0, last)
        *own, digits = (len(re.sub(r"^[^.,]*", "", cell)) for cell in self._values.cells)
        far = (final or 0) > 2 * max(filter(None, above), default=0)
        return ("sum" in figures and far) or ("mean" in figures and digits > max(own))

    def _is_a_row_of_totals(self) -> bool:
        """Whether the last row has a word in place of its level or time, beside sums of counts."""
        if self._values.cells[-1][:1].isdigit() or len(self._rows) > 1000:
            return False
        counted = ("count", "responses", "non_responses", "tested", "failures", "withdrawals")
        columns = [at for role, at in self._layout.at.items() if role in counted]
        counts = [Column(self._layout.table, at, self._rows).wholes for at in columns]
        if self._values.numbers[-1] is not None or not (counts and self._may_be_a_label()):
            return False
        return all(each and each[-1] == sum(each[:-1]) for each in counts)

    def _may_be_a_label(self) -> bool:
        cell, cells = self._values.cells[-1], self._rows[-1][1]
        open_ended = "after" in self._layout.at and cells[self._layout.at["after"]][:1].isdigit()
        return not open_ended and not (cell and self._layout.words.meaning(cell))


_COMMONPLACE = {"min", "max", "median", "range", "count"}
"""Figures that a real result often equals."""


def _labels_at(layout: Layout, main: int) -> int:
    """The column that would say "Mean": the specimens', or the first that could name them."""
    first = int(layout.at.get("group") == 0)
    if "specimen" in layout.at or first != main:
        return layout.at.get("specimen", first)
    size = len(layout.table.rows)
    named = (at for at in layout.free() if len(layout.table.values(at)) == size)
    return next((at for at in named if not layout.column(at).is_numeric), main)


def _is_a_check(name: str) -> bool:
    return len(name) > 2 and name[:3].isalpha() and bool(hints.CONTROL.search(hints.phrase(name)))


def _statistics(values: list[float]) -> dict[str, float]:
    if len(values) < 2:
        return {}
    size, mean = len(values), statistics.fmean(values)
    squares = math.fsum((value - mean) ** 2 for value in values)
    sd = math.sqrt(squares / (size - 1))
    figures = {
        "min": min(values),
        "max": max(values),
        "median": statistics.median(values),
        "range": max(values) - min(values),
        "count": size,
        "sum": math.fsum(values),
    }
    if sd:
        figures |= {"mean": mean, "sd": sd, "population sd": math.sqrt(squares / size)}
        figures |= {"variance": sd**2, "standard error": sd / math.sqrt(size)}
    if sd and min(values) > 0:
        figures |= {"cv": 100 * sd / mean, "geometric mean": statistics.geometric_mean(values)}
    return figures
