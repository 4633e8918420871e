"""What the form of a column's labels shows, in any language."""

import re
from itertools import groupby

from curtail.service.intake.kinds import hints
from curtail.service.intake.tables.columns import Column

_INITIALS = re.compile(r"[A-Z]\.? ?[A-Z]\.?|(?:[A-Z]\. ?){1,3}[A-Z]\w+|[A-Z]\w+,? (?:[A-Z]\. ?)+")
_FULL_NAME = re.compile(r"[A-Z][a-z]+ [A-Z][a-z]+")
_JUDGEMENTS = {"OK", "NG", "NF", "NO", "IO", "KO", "RO", "ND", "NC", "NR", "GO", "SI", "JA"}
_ELEMENTS = frozenset("Ag Al As Ba Ca Cd Cl Co Cr Cu Fe Hg Mg Mn Mo Na Ni Pb Sb Se Sn Zn".split())  # noqa: SIM905


def are_designations(column: Column) -> bool:
    """Whether the labels name places, things or people: R1 and R2, A to C, or J. Smith."""
    labels = sorted(column.labels)
    if all(any(map(str.isdigit, label)) for label in labels) and not column.is_numeric:
        return True
    if all(len(label) == 1 and label.isalpha() for label in labels):
        in_a_row = ord(labels[-1]) - ord(labels[0]) < len(labels)
        return len(labels) > 1 and (in_a_row or set(labels) in ({"L", "R"}, set("NESW")))
    if all(hints.PLACE.fullmatch(hints.phrase(label)) for label in labels):
        return True
    people = (_INITIALS.fullmatch(label) or _FULL_NAME.fullmatch(label) for label in labels)
    return all(people) and not _JUDGEMENTS & set(labels)


def are_allotted(column: Column) -> bool:
    """Whether the labels were dealt out in turn, or in equal runs. No outcome falls like that."""
    cells, kinds = column.cells, len(column.labels)
    # In a short file, two outcomes may well alternate by chance.
    if column.has_gaps or kinds < 2 or len(cells) < (6 if column.is_numeric or kinds > 2 else 14):
        return False
    runs = [len(list(run)) for _, run in groupby(cells)]
    turn = runs[0] * kinds
    if len(cells) < 2 * turn:
        return len(runs) == kinds and len(set(runs)) == 1 and (kinds > 2 or column.is_numeric)
    return cells[turn:] == cells[:-turn]


def are_analytes(column: Column) -> bool:
    """Whether the labels are the symbols of chemical elements."""
    return len(column.labels) > 1 and column.labels.keys() <= _ELEMENTS


def are_codes(column: Column) -> bool:
    """Whether the labels are numbers such as stand for states: 1 and 2, or -1, 0 and 1."""
    codes = {label.removesuffix(".0") for label in column.labels}
    return 1 < len(codes) <= 3 and codes <= {"-1", "0", "1", "2", "9", "99"}
