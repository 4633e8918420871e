"""The columns and rows of a life test."""

from curtail.service.intake.formats.cells import Row
from curtail.service.intake.mapping import Meaning, refuse
from curtail.service.intake.reading import Given, Reading, some_rows
from curtail.service.intake.tables.layout import Layout
from curtail.service.intake.tables.numbers import Amount
from curtail.service.intake.tables.rows import NoResult, RowReader


class LifeLayout(Layout):
    """Ages may stand in a column, or be worked out from dates."""

    def _require_results(self) -> None:
        if self._dated():
            self._drop("value")
        else:
            super()._require_results()

    def _dated(self) -> bool:
        """Whether ages are to be worked out from dates."""
        at = self.at
        ages = "value" in at and (self._suits("value", at["value"]) or "end" not in at)
        if ages and not self.mapping.columns.get("end"):
            return False
        for role in self.undecided.keys() & {"start", "end", "until"}:
            raise self.undecided[role]
        if "end" in at and "start" not in at and self.plan.started is None:
            raise refuse(
                "gives dates but no ages; add a column of start dates, or set the plan's started",
                column=self.name("end"),
            )
        return "end" in at


class LifeRows(RowReader):
    """A row is a failure, a survivor, a withdrawal or a check."""

    def finish(self, rows: list[Row], reading: Reading) -> None:
        """Where all else is named, "intact" with no name and no count is a check, as in JSON."""
        layout = self._layout
        unnamed = [line for line in reading.lines if "specimen" not in line.result]
        if not unnamed or len(unnamed) == len(reading.lines):
            return
        cells, count = dict(rows), layout.at.get("count")
        bare = [line for line in unnamed if count is None or not cells[line.row][count]]
        checks = [
            x for x in bare if any(cells[x.row][at].lower() == "intact" for at in layout.flags)
        ]
        distinct = len({line.result.get("value") for line in checks}) == len(checks)
        if checks and distinct and len(checks) == len(bare):
            for line in checks:
                line.result.pop("count", None)
            reading.notes.append(
                "Rows that say intact and name no specimen were read as checks, which vouch for "
                f"every specimen not reported: {some_rows([line.row for line in checks])}."
            )

    def _stated(self, amount: Amount, said: set[Meaning], result: Given) -> Given:
        if amount.side == "<":
            return super()._stated(amount, said, result)
        return {"value": amount.number} | self._status(amount.side, said, result)

    def _status(self, side: str, said: set[Meaning], result: Given) -> Given:
        if "check" in said:
            if result.keys() & {"specimen", "count"}:
                raise self._fault("specimen", "a check is of all specimens; name and count none")
            return {"status": "intact"}
        if side != ">":
            return {"status": "failed"}
        if "withdrawn" in said:
            return {"status": "withdrawn"}
        # Without its count, one survivor's row would be a check, and vouch for all the others.
        return {"status": "intact"} | (
            {} if result.keys() & {"specimen", "count"} else {"count": 1}
        )

    def _without_a_value(self, cells: list[str], said: set[Meaning]) -> None:
        if said <= {"intact"} and (said or "value" not in self._at):
            raise NoResult("it has not failed, and has no age")
        if said:
            raise self._not_a_number(cells, "value" if "value" in self._at else "end")
