"""The one way in for a file of results, whatever its format. Nothing here needs a database."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

from curtail.core.campaign.ledger import Ledger
from curtail.core.campaign.plan import Plan
from curtail.core.campaign.results import Result
from curtail.core.errors import InputError
from curtail.core.kinds import KindName
from curtail.service.errors import TooLargeError
from curtail.service.intake.formats import fhir, text, workbooks
from curtail.service.intake.formats.cells import MOST_ROWS
from curtail.service.intake.formats.delimited import read_delimited
from curtail.service.intake.formats.skimming import Screen
from curtail.service.intake.kinds.readers import say_back
from curtail.service.intake.mapping import Mapping
from curtail.service.intake.merging import Batch
from curtail.service.intake.merging.record import RecordedResults
from curtail.service.intake.reading import Reading, ResultLine
from curtail.service.intake.screening import screen_for
from curtail.service.intake.tables.reader import read_rows
from curtail.service.intake.tables.selection import filtered
from curtail.service.intake.tables.table import SheetTable
from curtail.service.limits import LARGEST_BODY


@dataclass(frozen=True)
class File:
    """A file's bytes. Its format is found from them; its name is only kept with its results."""

    data: bytes
    name: str = "upload"

    @classmethod
    def of(cls, stream: IO[bytes], name: str) -> "File":
        """Read an open file, but no more of it than is allowed."""
        return cls(stream.read(LARGEST_BODY + 1), name)

    @cached_property
    def origin(self) -> dict[str, str]:
        """The name and the hash that each result of this file keeps."""
        name = "".join(each if each.isprintable() else "?" for each in self.name[-255:])
        return {"file": name, "sha256": hashlib.sha256(self.data).hexdigest()}

    def json(self) -> Any:
        """The file as JSON, such as a plan."""
        return text.parsed(text.decoded(self._whole()))

    def content(
        self, mapping: Mapping, kind: KindName | None, screen: Screen | None = None
    ) -> SheetTable | Reading:
        """The file's table; or, for Curtail's own JSON, the results as they stand."""
        if workbooks.is_workbook(self.data):
            return workbooks.read_workbook(self._whole(), mapping, screen)
        notes: list[str] = []
        content = text.decoded(self._whole(), mapping.encoding, notes)
        if not text.looks_like_json(content):
            table = read_delimited(content, mapping, screen)
            table.notes += notes
            return table
        document = text.parsed(content, batch=True)
        return fhir.read_fhir(document, kind) if fhir.is_fhir(document) else _as_given(document)

    def _whole(self) -> bytes:
        if len(self.data) > LARGEST_BODY:
            raise TooLargeError(f"a file may be at most {LARGEST_BODY >> 20} MB; split it")
        return self.data


class Notes(list[str]):
    """What was assumed or passed over in a file. `read` says in one sentence what it holds."""

    read = ""


def read_results(
    plan: Plan, file: File, mapping: Mapping | None = None
) -> tuple[list[Result], Notes]:
    """The results in force that a file gives a new campaign, and notes on how it was read.

    Raises `InputError`, with every faulty row and column, and whatever a mapping must settle.
    """
    mapping = mapping or Mapping()
    content = file.content(mapping, plan.kind, screen_for(plan, mapping))
    if isinstance(content, SheetTable):
        reading = read_rows(content, filtered(content, mapping), plan, mapping)
        reading.notes[:0] = content.notes
    else:
        reading = content
    ledger = Ledger(plan)
    batch = Batch(RecordedResults(ledger), reading)
    try:
        ledger.take(line.result for line in batch.lines)
    except InputError as error:
        reading.object_to(reading.placed(error, batch.lines))
    reading.require_sound()
    notes = Notes(reading.notes + batch.notes)
    notes.read = say_back(reading, ledger)
    return ledger.in_force(), notes


def _as_given(document: Any) -> Reading:
    if isinstance(document, dict) and "format" in document and "history" in document:
        raise InputError(
            "this is a whole campaign; use curtail import --whole, or POST /api/v1/campaigns/import"
        )
    if isinstance(document, dict) and document.keys() - {"plan"} == {"results"}:
        document = document["results"]
    results = document if isinstance(document, list) else [document]
    if len(results) > MOST_ROWS:
        raise TooLargeError(f"a file holds at most {MOST_ROWS:,} results; split it")
    for index, result in enumerate(results):
        if not isinstance(result, dict):
            raise InputError("must be a JSON object", f"results[{index}]")
    return Reading("json", [ResultLine(row, result) for row, result in enumerate(results, start=1)])
