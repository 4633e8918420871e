"""The rows of the Water Quality Portal, where each limit has a type."""

from curtail.service.intake.formats.cells import Row, squeezed
from curtail.service.intake.kinds.measurement import MeasurementRows
from curtail.service.intake.mapping import Choices, Meaning, ask, quoted, refuse
from curtail.service.intake.reading import Given
from curtail.service.intake.tables import wqp
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import Amount
from curtail.service.intake.tables.rows import NoResult, RowReader


def reader_of(layout: Layout, rows: list[Row]) -> RowReader:
    """The reader of measurements that suits the table."""
    from_the_portal = any(squeezed(name) in wqp.CONDITION for name in layout.table.header)
    return (PortalRows if from_the_portal else MeasurementRows)(layout, rows)


class PortalRows(MeasurementRows):
    """A row's detection condition says which of its limits the result lies beyond."""

    def __init__(self, layout: Layout, rows: list[Row]) -> None:
        layout.words.learn({name: each.meaning for name, each in wqp.CONDITIONS.items()})
        super().__init__(layout, rows)
        self._said_at = [self._column(wqp.CONDITION), layout.at["value"]]
        found = (tuple(map(self._column, names)) for names in wqp.LIMIT_COLUMNS)
        mapped = "limit" in layout.mapping.columns
        self._places = [
            (at, unit, type)
            for at, unit, type in found
            if at is not None and (not mapped or at == layout.at.get("limit"))
        ]

    def _measured(self, cells: list[str], said: set[Meaning], result: Given) -> Given:
        found = super()._measured(cells, said, result)
        value = str(found.get("value"))
        if found.keys() == {"value"} and value[0] == "<" and self._condition(cells).present:
            detection = self._first(cells, [{"detection"}])
            if detection is not None and 0 < detection < float(value[1:]):
                return {"after": detection, "value": float(value[1:])}
        return found

    def _from_a_limit(self, cells: list[str], said: set[Meaning], after: float | None) -> Amount:
        self._without_a_value(cells, said)
        if after is not None or not (said & {"below", "above"} and self._given(cells)):
            return super()._from_a_limit(cells, said, after)
        side: Meaning = "above" if "above" in said else "below"
        limit = self._first(cells, wqp.ABOVE) if side == "above" else self._limit(cells)
        return Amount(self._by_the_mapping(cells, side) if limit is None else limit)

    def _limit(self, cells: list[str]) -> float | None:
        if not self._given(cells):
            return super()._limit(cells)
        return self._first(cells, self._condition(cells).limits)

    def _by_the_mapping(self, cells: list[str], side: Meaning) -> float:
        """A limit whose type does not suit the row counts only on the mapping's word."""
        given = self._given(cells)
        for type, at, unit in given:
            if self._words.meaning(type) == side:
                return self._number(cells, at, unit)
        if all(self._words.meaning(type) == "skip" for type, _, _ in given):
            raise NoResult("it has no limit that suits it")
        types = list(dict.fromkeys(type[:500] for type, _, _ in given))
        choices: Choices = [("no; pass such rows over", {"words": dict.fromkeys(types, "skip")})]
        choices += [(f"yes: it is {side} the {type}", {"words": {type: side}}) for type in types]
        question = (
            f"The result is {side} a limit, but the row gives only a limit of another type: "
            f"{' and '.join(map(quoted, types))}. Add the right one, or does this stand for it?"
        )
        raise ask(question, choices, column=self._header[given[0][1]])

    def _first(self, cells: list[str], wanted: wqp.Preference) -> float | None:
        """The row's most suitable limit; of two alike, A."""
        for sorts in wanted:
            for type, at, unit in self._given(cells):
                if wqp.LIMIT_TYPES.get(squeezed(type)) in sorts:
                    return self._number(cells, at, unit)
        return None

    def _given(self, cells: list[str]) -> list[tuple[str, int, int | None]]:
        """Each limit that the row has: its type, its column and that of its unit."""
        places = (place for place in self._places if cells[place[0]])
        return [("" if type is None else cells[type], at, unit) for at, unit, type in places]

    def _number(self, cells: list[str], at: int, unit: int | None) -> float:
        amount = self._in("limit", self._amounts.read, cells, "limit", at, unit)
        if amount is None or amount.rest:
            raise refuse(f"{quoted(cells[at])} is not a number; write one", column=self._header[at])
        return amount.number

    def _condition(self, cells: list[str]) -> wqp.Condition:
        words = (squeezed(cells[at]) for at in self._said_at if at is not None)
        return next(filter(None, map(wqp.CONDITIONS.get, words)), wqp.NOT_DETECTED)

    def _column(self, names: frozenset[str]) -> int | None:
        found = (at for at, name in enumerate(self._header) if squeezed(name) in names)
        return next((at for at in found if at not in self._layout.ignored), None)
