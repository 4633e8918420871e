"""Sheets as labs keep them, each with its right reading. All of them are made up.

In the text files beside this one, a sheet starts with "## name | kind unit [specimens] [JSON]".
Its last line gives the reading, after one of these signs:

    =  it is read so, with no question
    ?  it is asked about, and the first answer to each question gives this
    ~  it is asked about, and some answers give this
    !  it is asked about or refused, with these words

"a:7-14F" is specimen a, failed between 7 and 14. S is intact, W withdrawn and ! invalid. X and O
are a trial's outcomes, "x3" is a count, and "[m]" a group.
"""

import json
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from curtail import InputError, Plan
from curtail.service.intake.files import File, read_results
from curtail.service.intake.mapping import AmbiguityError, Mapping

LETTERS = {"failed": "F", "intact": "S", "withdrawn": "W", "invalid": "!"}


class Sheet(NamedTuple):
    name: str
    plan: dict
    text: str
    sign: str
    right: str


def sheets_in(path):
    for part in ("\n" + Path(path).read_text(encoding="utf-8")).split("\n## ")[1:]:
        title, *lines, last = part.rstrip("\n").split("\n")
        name, about = title.split(" | ")
        words, brace, more = about.partition("{")
        kind, unit, *size = words.split()
        plan = {"kind": kind, "unit": unit} | ({"specimens": int(size[0])} if size else {})
        plan |= json.loads(brace + more or "{}")
        yield Sheet(name, plan, "\n".join(lines) + "\n", last[0], last[2:])


def briefly(results):
    """Results in the files' notation."""
    return " ".join(map(_briefly, results))


def _briefly(result):
    group = getattr(result, "group", None)
    who = (f"[{group}]" if group else "") + (f"{result.specimen}:" if result.specimen else "")
    if result.status == "invalid":
        what = "!"
    elif result.level is not None:
        what = f"{result.level:.10g}{'X' if result.response else 'O'}"
    else:
        after = "" if result.after is None else f"{result.after:.10g}-"
        what = f"{after}{result.side}{result.number:.10g}{LETTERS.get(result.status, '')}"
    return who.replace(" ", "_") + what + (f"x{result.count}" if result.count else "")


def agree(results, right):
    """Whether these are the right results, in any order. Names count if `right` gives them."""

    def counted(text):
        found = Counter()
        for each in text.split():
            what, _, count = each.rpartition("x")
            what, count = (what, int(count)) if what and count.isdigit() else (each, 1)
            group = what[: what.find("]") + 1]
            found[what if ":" in right else group + what[len(group) :].split(":")[-1]] += count
        return found

    return counted(briefly(results)) == counted(right)


def readings(plan, data, mapping=None, first=False, depth=4):
    """Every reading that answers can lead to, with the number of answers that it took."""
    mapping = mapping or Mapping()
    data = data.encode() if isinstance(data, str) else data
    try:
        yield read_results(Plan.parse(plan), File(data), mapping)[0], 0
    except AmbiguityError as error:
        for choice in error.questions[0].choices[: 1 if first else 8] if depth else ():
            further = readings(plan, data, mapping.settled(choice.mapping), first, depth - 1)
            yield from ((results, answers + 1) for results, answers in further)
    except InputError:
        return
