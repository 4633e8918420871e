"""Plans and results in few words."""


def plan(kind="life", specimens=20, goal=None, **fields):
    return {"kind": kind, "specimens": specimens, "goal": goal or at_least(100)} | fields


def at_least(value, **fields):
    return {"type": "demonstrate", "at_least": value} | fields


def at_most(value, **fields):
    return {"type": "demonstrate", "at_most": value} | fields


def failures(*times, **fields):
    return [{"value": time} | fields for time in times]


def check(time):
    return {"status": "intact", "value": time}


def in_sequence(values):
    return [{"value": value, "sequence": number} for number, value in enumerate(values, start=1)]


def codes(evaluation):
    return [warning.code for warning in evaluation.warnings]


def comparison(*sizes, kind="life", goal=None, **fields):
    """The control is "plain", and the candidates are "new", "newer" and "newest"."""
    names = ("plain", "new", "newer", "newest")
    groups = [{"name": name, "specimens": size} for name, size in zip(names, sizes, strict=False)]
    goal = {"type": "compare", "control": "plain"} | (goal or {"at_least": 1.5})
    return {"kind": kind, "distribution": "lognormal", "groups": groups, "goal": goal} | fields


def of(group, results):
    return [result | {"group": group} for result in results]
