"""The columns and rows of go/no-go trials."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import permutations

from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.headings import TALLIES
from curtail.service.intake.kinds.words import NO, YES, key
from curtail.service.intake.mapping import AmbiguityError, Choices, Meaning, Role, ask
from curtail.service.intake.reading import Given
from curtail.service.intake.tables import account, labels, splits
from curtail.service.intake.tables.audit import Audit, Doubt
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.rows import NoResult, RowReader

_HOW_MANY = re.compile(
    r"^(?:(?:number|num|nr|n|count|total)\b ?(?:of )?|no of |no (?=tested|fired))"
)
_RESPONDED = (
    r"(?:fire[sd]?|go(?:e?s)?|respon\w+|react\w+|explo\w+|detonat\w+|ignit\w+|initiat\w+"
    r"|positives?|events?)"
)
_TALLIED: dict[Role, re.Pattern[str]] = {
    "non_responses": re.compile(
        rf"(?:no|non|not) ?{_RESPONDED}|misfires?|negatives?|o|no|nf|alive|surviv\w+"
    ),
    "responses": re.compile(rf"{_RESPONDED}|x|r|y|yes|dead|killed|affected|successes"),
    "tested": re.compile(r"(?:\w+ )?(?:tested|trials|tests|shots|drops|exposed|treated|size)|"),
}
_SHARE = hints.any_of("percent*, pct, proportion, fraction, rate, share")
_OUT_OF = re.compile(r"(\d{1,6}) ?(?:/|of|out of) ?(\d{1,6})")
_GONOGO = ["x", "y", "count", "rx", "ex", "tx", "id"]  # the record of the R package gonogo


class SensitivityLayout(Layout):
    """A level, with either one outcome or a tally of them."""

    outcomes = frozenset()

    def _find_by_shape(self) -> None:
        if [heading.name for heading in self.headings[1:]] == _GONOGO and not self.at:
            self.at.update({"sequence": 0, "level": 1, "response": 2})
            self.ignored.add(len(_GONOGO))  # its ID names the design's phase, not a specimen

    def _require_results(self) -> None:
        at = self.at
        self._require("level")
        if "share" in at:
            self._require("tested")
            at["responses"] = at["share"]  # they are worked out from it
        if {role for role in _TALLIED if self.mapping.columns.get(role)} == {
            "non_responses",
            "tested",
        }:
            at["responses"] = at["tested"]
        if not self._is_a_tally() and not self.mapping.columns.get("response"):
            self._find_a_tally()
        if self._is_a_tally():
            self._drop("response")
        elif "responses" in at and (tallies := self._free_named(TALLIES)):
            at["tested"] = tallies[0]
        else:
            if "responses" in at:
                at.setdefault("response", at.pop("responses"))
            self._drop("non_responses", "tested")
            self._require("response")

    def _is_a_tally(self) -> bool:
        return "responses" in self.at and bool(self.at.keys() & {"non_responses", "tested"})

    def _find_a_tally(self) -> None:
        """Two columns of counts, or of marks, that say together how many responded and did not."""
        own = [at for role, at in self.at.items() if role in ("response", "count", *_TALLIED)]
        columns = [self.column(at) for at in sorted([*own, *self.free()])[:30]]
        named: dict[Role, Column] = {}
        for column in columns:
            subject = _HOW_MANY.sub("", column.phrase)
            role = next((role for role, name in _TALLIED.items() if name.fullmatch(subject)), None)
            if role and column.phrase and (column.wholes or _holds_marks(column)):
                named.setdefault(role, column)
        hits, misses, tested = (
            named.get(role) for role in ("responses", "non_responses", "tested")
        )
        if hits and misses:
            self._take({"responses": hits, "non_responses": misses})
        elif hits and tested and self._are_out_of(hits, tested):
            self._take({"responses": hits, "tested": tested})
        elif misses and tested and _within(misses, tested):
            self._take({"non_responses": misses, "tested": tested})
            self.at["responses"] = tested.at  # they are worked out from the other two
        else:
            self._offer_shares([c for c in columns if not c.is_incidental])
            self._offer_tallies([c for c in columns if c.wholes and not c.is_incidental])

    def _take(self, columns: dict[Role, Column]) -> None:
        taken = {column.at for column in columns.values()}
        self._drop(*_TALLIED, *(role for role, at in self.at.items() if at in taken))
        self.at.update({role: column.at for role, column in columns.items()})

    def _are_out_of(self, hits: Column, tested: Column) -> bool:
        """Counts of 0 and 1 may be outcomes, beside how many had each or the trial's number."""
        if not _within(hits, tested):
            return False
        if max(hits.wholes) > 1:
            return True
        levels = self.groups.split(self.table.rows, self.column(self.at["level"]).cells)
        once = all(len(set(own)) == len(own) for _, own in levels) and not tested.is_numbering
        return once and _HOW_MANY.sub("", tested.phrase) != ""

    def _offer_shares(self, columns: list[Column]) -> None:
        """Percentages or fractions, each of which is a whole number of the trials beside it."""
        choices: Choices = [
            (
                f"{shares.header} is the share of {tested.header} that responded",
                {"columns": {"share": shares.header, "tested": tested.header}},
            )
            for shares, tested in permutations(columns[:6], 2)
            if _are_shares(shares) and min(tested.wholes, default=0) > 1
            if all(_part(x, n, _whole(shares)) is not None for x, n in shares.beside(tested))
        ]
        if choices:
            raise ask("This looks like a tally of shares. How is it read?", choices)

    def _offer_tallies(self, counts: list[Column]) -> None:
        outcome = self.at.get("response", self.at.get("responses"))
        if outcome is not None and max(self.column(outcome).wholes, default=0) < 2:
            return
        if outcome is None and any(_holds_outcomes(self.column(at)) for at in self.free()):
            return
        choices: Choices = []
        # Responses grow with the level, and the number tested is never less.
        levels = self.column(self.at["level"])
        pairs = [pair for pair in permutations(counts[:5], 2) if outcome in (None, pair[0].at)]
        for hits, other in sorted(
            pairs, key=lambda pair: (not _within(*pair), -_rise(pair[0], levels))
        ):
            roles = {"tested": "out of"} if _within(hits, other) else {}
            for role, words in (roles | {"non_responses": "and non-responses in"}).items():
                answer = {"columns": {"responses": hits.header, role: other.header}}
                choices.append((f"responses in {hits.header}, {words} {other.header}", answer))
        for misses, tested in permutations(counts[:5], 2):
            if _within(misses, tested) and _rise(misses, levels) < 0:
                answer = {"columns": {"non_responses": misses.header, "tested": tested.header}}
                label = f"non-responses in {misses.header}, out of {tested.header}"
                choices.insert(len(choices) if len(counts) > 2 else 0, (label, answer))
        if choices:
            raise ask(
                "This looks like a tally, with a row for each level. How is it read?", choices
            )


def _are_shares(column: Column) -> bool:
    marked = "%" in column.header + "".join(column.labels) or _SHARE.search(column.phrase)
    fractions = not column.wholes and all(0 <= (x or 0) <= 1 for x in column.numbers)
    return column.is_numeric and not column.is_constant and bool(marked or fractions)


def _whole(shares: Column) -> int:
    """What stands for all the trials: 100 in a column of percentages, and otherwise 1."""
    per_cent = "%" in "".join(shares.labels) or max(filter(None, shares.numbers), default=0) > 1
    return 100 if per_cent else 1


def _part(share: float, tested: float, whole: int) -> int | None:
    """How many trials a share stands for, if it is a whole number but for rounding."""
    count = round(share / whole * tested)
    return count if tested and abs(count / tested - share / whole) <= 0.0051 else None


def _within(part: Column, whole: Column) -> bool:
    pairs = list(zip(part.wholes, whole.wholes, strict=False))
    return bool(pairs) and all(some <= total for some, total in pairs)


def _rise(counts: Column, levels: Column) -> int:
    pairs = sorted(levels.beside(counts))
    return int(pairs[-1][1] - pairs[0][1]) if pairs else 0


def _holds_marks(column: Column) -> bool:
    return column.has_gaps and all(map(_is_a_mark, column.labels))


def _is_a_mark(cell: str) -> bool:
    return cell.lower() in ("x", "o", "×", "✓", "✔", "*")


def _holds_outcomes(column: Column) -> bool:
    return len(column.labels) == 2 and max(column.wholes, default=0) < 2


class SensitivityAudit(Audit):
    """No trial is censored, but a row may stand for several, be a no-test, or be of another lot."""

    censored = "invalid"
    marks = "which trials were no-tests"

    def _doubts(self, column: Column) -> Iterator[Doubt]:
        return (test for test in super()._doubts(column) if test != self._may_bound)

    def _is_a_status(self, column: Column) -> bool:
        return False

    def _is_marked(self) -> bool:
        return False

    def _can_be(self, meaning: Meaning) -> bool:
        return meaning == "invalid"

    def _outspoken(self, column: Column) -> dict[str, Meaning]:
        """A remark on a trial that is read as a no-test already adds nothing."""
        marks, words = super()._outspoken(column), self.layout.words
        read = [self.column(at) for at in self.layout.flags] + list(
            filter(None, [self.of("response")])
        )
        for index, cell in enumerate(column.cells if marks else ()):
            if cell in marks and all(
                words.meaning(c.cells[index], c.header) != "invalid" for c in read
            ):
                return marks
        return {}

    def _may_hold_flags(self, column: Column) -> bool:
        return False

    def _may_be_any_mark(self, column: Column) -> AmbiguityError | None:
        """Yes and no, or a rare word, that does not follow from the outcome may mark no-tests."""
        outcomes, words = self.of("response"), self.layout.words
        if outcomes is None or column.is_incidental or column.is_constant or column.is_numeric:
            return None
        if len(column.labels) > 2 or self.layout.flags or hints.REMARK.search(column.phrase):
            return None
        said = {words.meaning(cell, outcomes.header) for cell in outcomes.labels}
        rarest = min(column.labels, key=column.labels.__getitem__)
        yes_or_no = {key(label) for label in column.labels} <= YES | NO
        if "invalid" in said or not self._is_open("status") or not (yes_or_no or column.has_gaps):
            return None
        beside = {b for a, b in zip(column.cells, outcomes.cells, strict=True) if a == rarest}
        if 3 * column.labels[rarest] > len(self.rows) or labels.are_designations(column):
            return None
        if not yes_or_no and {words.meaning(cell) for cell in beside} == {"response"}:
            return None  # it says what the response was like
        return self._ask_of_guesses(column, [rarest])

    def _looks_counted(self, column: Column) -> bool:
        """Counted trials have one row for each level and outcome."""
        outcomes = self.of("response")
        if outcomes is None or "sequence" in self.layout.at or len(self.rows) < 4:
            return False
        once = len(set(zip(self.groups, self.sizes, outcomes.cells, strict=True))) == len(self.rows)
        return once and len(set(self.sizes)) < len(self.rows) and not column.is_constant

    def _ways_to_count(self, column: Column) -> Choices:
        ways, outcomes = super()._ways_to_count(column), self.of("response")
        if outcomes and _within(outcomes, column):
            answer = {"columns": {"responses": outcomes.header, "tested": column.header}}
            ways.append((f"yes, and {outcomes.header} says how many of them responded", answer))
        return ways

    def _splits(self, column: Column) -> bool:
        """Whether the labels have their own tallies, levels or shares of responses."""
        levels, outcomes = splits.by_label(column.cells, self.sizes), self.of("response")
        if outcomes is None:
            each_once = all(len(set(own)) == len(own) > 2 for own in levels.values())
            numbered = set(column.wholes) == set(range(1, len(levels) + 1))  # as replicates are
            return each_once and not numbered and len(set(self.sizes)) < len(self.rows)
        said = [self.layout.words.meaning(cell, outcomes.header) for cell in outcomes.cells]
        responded = [float(meaning == "response") for meaning in said]
        by_label = splits.by_label(column.cells, responded)
        if any(len(set(own)) < 2 or len(own) < 5 for own in by_label.values()):
            return False  # it may restate the outcome
        if column.is_numeric and any(len(set(own)) < 2 for own in levels.values()):
            return False  # or the level
        at_level: dict[float | None, list[float]] = defaultdict(list)
        for level, outcome in zip(self.sizes, responded, strict=True):
            at_level[level].append(outcome)
        share = {level: sum(own) / len(own) for level, own in at_level.items()}
        surplus = [x - share[level] for level, x in zip(self.sizes, responded, strict=True)]
        # An up-and-down run wanders, so its levels must differ by more than values need to.
        return splits.differ_clearly(list(levels.values()), explained=0.7) or splits.differ_clearly(
            list(splits.by_label(column.cells, surplus).values()), explained=0.15
        )


class SensitivityRows(RowReader):
    """A row is one trial, or all the trials at one level."""

    def _reported(self, cells: list[str], said: set[Meaning], result: Given) -> list[Given]:
        if "responses" in self._at and not said:
            return self._tally(cells, result, *self._counts(cells))
        if not said and (share := _OUT_OF.fullmatch(self._cell(cells, "response"))):
            return self._tally(cells, result, int(share[1]), int(share[2]) - int(share[1]))
        marks = "".join(self._cell(cells, "response").upper().replace(",", " ").split())
        if not said and len(marks) > 1 and not marks.strip("XO"):
            return self._tally(cells, result, marks.count("X"), marks.count("O"))
        return [result | self._trial(cells, said, "void" in result)]

    def _trial(self, cells: list[str], said: set[Meaning], void: bool) -> Given:
        if word := self._cell(cells, "response"):
            said = said | set(self._meanings(word, self._at["response"]))
            if "detected" in said:
                raise self._words.question(word, self._header[self._at["response"]])
        outcomes = said & {"response", "no-response"}
        trial: Given = {"status": "invalid"} if "invalid" in said else {}
        if len(outcomes) == 1:
            trial["response"] = "response" in outcomes
        elif outcomes or (said - {"invalid", "skip"}):
            raise self._fault("response", f"the row says {' and '.join(sorted(said))}; choose one")
        elif "skip" in said:
            raise NoResult("it has no result yet")
        elif not (trial or void):
            raise self._blank("response")
        if self._cell(cells, "level") or not (void or "invalid" in said):
            trial["level"] = self._exact(cells, "level")
        return trial

    def _counts(self, cells: list[str]) -> tuple[int, int]:
        """How many responded, and how many did not."""

        def count(role: Role) -> int:
            cell = self._cell(cells, role).strip("-–")
            return 1 if _is_a_mark(cell) else self._in(role, self._amounts.whole, cell or "0")

        if "share" in self._at:
            responses = self._share_of(cells, count("tested"))
            return responses, count("tested") - responses
        if self._at["responses"] == self._at.get("tested"):
            return count("tested") - count("non_responses"), count("non_responses")
        if "non_responses" not in self._at:
            return count("responses"), count("tested") - count("responses")
        if _is_a_mark(self._cell(cells, "responses")) and count("non_responses"):
            raise self._fault("responses", "the row marks both outcomes; keep one")
        return count("responses"), count("non_responses")

    def _share_of(self, cells: list[str], tested: int) -> int:
        share = self._in("share", self._amounts.numbers.read, self._cell(cells, "share"))
        if share is None or share.side or share.rest not in ("", "%"):
            raise self._not_a_number(cells, "share")
        count = _part(share.number, tested, self._all_trials)
        if count is None:
            raise self._fault("share", f"is no whole number of {tested} trials; check both cells")
        return count

    @cached_property
    def _all_trials(self) -> int:
        return _whole(self._layout.column(self._at["share"]))

    def _tally(self, cells: list[str], result: Given, responses: int, others: int) -> list[Given]:
        if min(responses, others) < 0:
            role: Role = "responses" if "responses" in self._at else "response"
            raise self._fault(role, "is more than were tested")
        if not responses + others:
            raise NoResult("nothing was tested at its level")
        result = {field: value for field, value in result.items() if field != "specimen"}
        result["level"] = self._exact(cells, "level")
        tallies = (True, responses), (False, others)
        return [result | {"response": response, "count": n} for response, n in tallies if n]


def account_of(plan: Plan, results: list[Given], in_force: Iterable[Result]) -> str:
    """Such as "30 trials: 15 responded, 15 did not respond, at 3.6 to 4.2 cm." """
    counts = {True: 0, False: 0, None: 0}
    for result in results:
        outcome = None if result.get("status") == "invalid" else bool(result["response"])
        counts[outcome] += account.weight(result)
    parts = [
        (counts[True], "responded"),
        (counts[False], "did not respond"),
        (counts[None], "invalid"),
    ]
    said = account.sentence("trial", parts)
    levels = [float(result["level"]) for result in results if result.get("level") is not None]
    return f"{said[:-1]}, at {account.reach(plan, levels)}." if levels else said
