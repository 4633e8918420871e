"""Columns that say which specimens have not failed."""

from statistics import fmean

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.life import inspections
from curtail.service.intake.kinds.life.audit.logs import Logs
from curtail.service.intake.kinds.words import CENSORS, key, said_in
from curtail.service.intake.mapping import Choices, Meaning, quoted
from curtail.service.intake.tables import labels as forms
from curtail.service.intake.tables import splits
from curtail.service.intake.tables.columns import MOST_LABELS, Column
from curtail.service.intake.tables.numbers import roughly

_LETTERS: dict[str, Meaning] = {"f": "failed", "s": "intact", "c": "intact"}
_NOTHING = ("-", "–", "n/a", "na")


class Statuses(Logs):
    """Survivors stand at the longest ages, or before their own failure in a log."""

    def _can_be(self, meaning: Meaning) -> bool:
        return meaning != "below"

    def _edges(self) -> tuple[bool, ...]:
        return (True,)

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
