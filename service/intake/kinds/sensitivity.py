"""The columns and rows of go/no-go trials."""

from curtail.service.intake.kinds.headings import TALLIES
from curtail.service.intake.mapping import Meaning, Role
from curtail.service.intake.reading import Given
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.rows import NoResult, RowReader


class SensitivityLayout(Layout):
    """A level, with either one outcome or a tally of them."""

    outcomes = frozenset()

    def _require_results(self) -> None:
        at = self.at
        self._require("level")
        if "responses" in at and at.keys() & {"non_responses", "tested"}:
            self._drop("response")
        elif "responses" in at and (tallies := self._free_named(TALLIES)):
            at["tested"] = tallies[0]
        else:
            if "responses" in at:
                at.setdefault("response", at.pop("responses"))
            self._drop("non_responses", "tested")
            self._require("response")

    def _marks_censoring(self) -> bool:
        return True


class SensitivityRows(RowReader):
    """A row is one trial, or all the trials at one level."""

    def _reported(self, cells: list[str], said: set[Meaning], result: Given) -> list[Given]:
        if "responses" in self._at and not said:
            return self._tally(cells, result)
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

    def _tally(self, cells: list[str], result: Given) -> list[Given]:
        def count(role: Role) -> int:
            return self._in(role, self._amounts.whole, self._cell(cells, role) or "0")

        responses = count("responses")
        others = (
            count("non_responses") if "non_responses" in self._at else count("tested") - responses
        )
        if others < 0:
            raise self._fault("responses", "is more than were tested")
        if not responses + others:
            raise NoResult("nothing was tested at its level")
        result = {field: value for field, value in result.items() if field != "specimen"}
        result["level"] = self._exact(cells, "level")
        tallies = (True, responses), (False, others)
        return [result | {"response": response, "count": n} for response, n in tallies if n]
