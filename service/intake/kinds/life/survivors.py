"""Where no column marks the survivors, a sheet may still show them in other ways."""

import re
from fractions import Fraction

from curtail.core.campaign.plan import Plan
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
        _require_no_end(audit, values)
    if (names := audit.of("specimen")) and not mapping.names:
        _require_plain_names(audit, names)
    if mapping.stopped_at is None and not audit.of("after"):
        _require_no_codes(audit, values)


def _require_no_end(audit: Audit, values: Column) -> None:
    """Ages equal to that at which the test stopped may be survivors'."""
    layout = audit.layout
    if not (lives := list(filter(None, audit.sizes))):
        return
    top, unit = max(lives), layout.mapping.unit or layout.headings[values.at].unit or ""
    age = units.converted(top, units.factor(unit, layout.plan.unit or "") or Fraction(1))
    if hint := _stated_end(audit, top) or _likely_end(layout.plan, lives, age):
        choices: Choices = [
            ("no, they were still intact", {"stopped_at": age}),
            ("yes, they failed", {"columns": {"status": None}}),
        ]
        raise ask(f"{hint}. Did the specimens at {top:g} fail?", choices, column=values.header)


def _stated_end(audit: Audit, top: float) -> str | None:
    constants = [f"{c.header} {c.cells[0]}" for c in audit.unread() if c.is_constant and c.labels]
    for line in constants + audit.layout.table.remarks:
        words, numbers = hints.phrase(line), re.findall(r"\d[\d.,]*\d|\d", line)
        ends = hints.STOPPED.search(words) or hints.UNOBSERVED.search(words)
        if ends and top in map(roughly, numbers):
            return f"The file says {quoted(line)}"
    return None


def _likely_end(plan: Plan, lives: list[float], age: float) -> str | None:
    """Longest lives that are tied at the plan's end, or at a round age where no others are."""
    top = max(lives)
    tied, others = lives.count(top), [life for life in lives if life < top]
    if tied > 1 and age == (plan.goal.requirement if plan.goal.counts else plan.end):
        return f"{tied} rows stand at the plan's end"
    exact = len(set(others)) == len(others) > 1 and any(life % 10 for life in others)
    if tied > 2 and exact and top % 100 == 0 and not plan.schedule:
        return f"{tied} rows have the longest age, as if the test had stopped there"
    return None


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
