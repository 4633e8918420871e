"""Where no column marks the survivors, a sheet may still show them in other ways."""

import re
from fractions import Fraction

from curtail.service.intake.kinds import hints
from curtail.service.intake.kinds.words import said_in
from curtail.service.intake.mapping import Choices, ask, quoted
from curtail.service.intake.tables import units
from curtail.service.intake.tables.audit import Audit
from curtail.service.intake.tables.columns import Column
from curtail.service.intake.tables.numbers import roughly

_NINES = re.compile(r"9{3,}(?:\.9)?")


def require_none_hidden(audit: Audit, values: Column) -> None:
    """Ask before every row is taken for a failure, if anything speaks against that."""
    mapping = audit.layout.mapping
    if mapping.stopped_at is None:
        _require_no_stated_end(audit, values)
    if (names := audit.of("specimen")) and not mapping.names:
        _require_plain_names(audit, names)
    if mapping.stopped_at is None and not audit.of("after"):
        _require_no_codes(audit, values)


def _require_no_stated_end(audit: Audit, values: Column) -> None:
    """Where the sheet says when the test stopped, ages equal to that may be survivors'."""
    layout = audit.layout
    lines = [f"{c.header} {c.cells[0]}" for c in audit.unread() if c.is_constant and c.labels]
    lines = [x for x in lines + layout.table.remarks if hints.STOPPED.search(hints.phrase(x))]
    top = max(filter(None, audit.sizes), default=0) if lines else 0
    if stated := [x for x in lines if top in map(roughly, re.findall(r"\d[\d.,]*\d|\d", x))]:
        unit = layout.mapping.unit or layout.headings[values.at].unit or ""
        age = units.converted(top, units.factor(unit, layout.plan.unit or "") or Fraction(1))
        choices: Choices = [
            ("no, they were still intact", {"stopped_at": age}),
            ("yes, they failed", {"columns": {"status": None}}),
        ]
        question = f"The file says {quoted(stated[0])}. Did the specimens at {top:g} fail?"
        raise ask(question, choices, column=values.header)


def _require_plain_names(audit: Audit, names: Column) -> None:
    """A name such as "A4*" or "A2 (no failure)" may mark a survivor."""
    odd = [name for name in names.labels if name[-1] in "*†)" or " " in name][:1000]
    marked = [name for name in odd if name[-1] in "*†" or said_in(name) == "intact"]
    if marked and not set(marked) <= audit.layout.groups.listed:
        label, answer = audit.as_marks(names, dict.fromkeys(marked, "intact"))
        answer["columns"]["specimen"] = names.header
        choices = [(label, answer), ("no, they are only names", {"names": "as-written"})]
        question = f"Do names such as {quoted(marked[0])} mark specimens that have not failed?"
        raise ask(question, choices, column=names.header)


def _require_no_codes(audit: Audit, values: Column) -> None:
    """A code may stand in for a survivor's age."""
    if code := _code_among([size for size in audit.sizes if size is not None]):
        question = (
            f"{code} may be a code for a specimen that has not failed. If so, write its age "
            f"like >1000. Did such specimens fail at {code}?"
        )
        raise ask(question, [("yes", {"columns": {"status": None}})], column=values.header)


def _code_among(lives: list[float]) -> str | None:
    """Several zeros, or a 9999 that is tied or lies far beyond the other lives."""
    if lives.count(0) > 1:
        return "0"
    if len(lives) < 2:
        return None
    second, longest = sorted(lives)[-2:]
    written = f"{longest:.10g}"
    return written if _NINES.fullmatch(written) and not longest / 2 < second < longest else None
