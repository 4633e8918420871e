"""Known results, written in many layouts under made-up names, are read rightly or asked about."""

import random

import pytest

from curtail import InputError, Plan
from curtail.service.intake.files import File, read_results
from curtail.service.intake.mapping import AmbiguityError
from tests.service.intake.saving import delimited
from tests.service.intake.sheets.corpus import agree, briefly

ROUNDS = 40
GROUPS = "plain", "inhibitor"


class Writer:
    """Draws the words and the harmless columns of one sheet."""

    def __init__(self, seed, made_up):
        self.random, self.made_up = random.Random(seed), made_up

    def word(self):
        draw = self.random.choice
        word = "".join(draw("bdgklmrvz") + draw("aeiouy") for _ in range(3))
        return draw([str.lower, str.title, str.upper])(word)

    def name(self, *usual):
        """One of the usual words, or now and then one that no list has."""
        return self.word() if self.made_up and self.random.random() < 0.5 else self.pick(*usual)

    def pick(self, *among):
        return self.random.choice(among)

    def sheet(self, columns):
        size, draw = len(columns[0]) - 1, self.random
        harmless = [
            [self.name("Operator", "Technician"), *draw.choices(["Ann", "Bo", "Chen"], k=size)],
            [self.name("Rack", "Shelf"), *draw.choices(["R1", "R2"], k=size)],
            [f"{self.name('Mass')} (g)", *(f"{draw.gauss(50, 2):.2f}" for _ in range(size))],
            [self.name("Procedure", "Customer"), *["TP 114"] * size],
        ]
        for column in draw.sample(harmless, draw.randint(0, 4)):
            columns.insert(draw.choice([1, len(columns)]), column)
        return delimited(zip(*columns, strict=True), self.pick(",", "\t", ";"))


def lives(writer):
    """Ages with their outcomes. Survivors leave at the end, or at any time."""
    draw, early = writer.random, writer.random.random() < 0.5
    failed = [(draw.randint(20, 480), "F") for _ in range(draw.randint(3, 9))]
    intact = [(draw.randint(20, 500) if early else 500, "S") for _ in range(draw.randint(2, 6))]
    return draw.sample(failed + intact, len(failed + intact))


def names(writer, size):
    return [writer.name("Specimen", "Sample ID"), *(f"P{n}" for n in range(1, size + 1))]


def statuses(writer):
    truth = lives(writer)
    usual = writer.pick(("F", "S"), ("failed", "suspended"), ("broke", "runout"), ("", "runout"))
    words = dict(zip("FS", map(writer.name, usual), strict=True))
    unit, by = writer.pick(("h", 1), ("min", 60))
    columns = [
        names(writer, len(truth)),
        [f"{writer.name('Time', 'Life')} ({unit})", *(age * by for age, _ in truth)],
        [writer.name("Status", "Type", "F/S"), *(words[end] for _, end in truth)],
    ]
    return "life", writer.sheet(columns), [f"{age}{end}" for age, end in truth]


def counts(writer):
    draw = writer.random
    truth = [(age, end, draw.randint(1, 4)) for age, end in dict.fromkeys(lives(writer))]
    truth.append((600, "S", 7))
    headers = writer.name("Hours"), writer.name("State"), writer.name("Quantity", "Freq")
    columns = [[header, *(row[at] for row in truth)] for at, header in enumerate(headers)]
    return "life", writer.sheet(columns), [f"{age}{end}x{n}" for age, end, n in truth]


def inspected(writer):
    """For each specimen, the inspection that found it failed; 5 for a survivor."""
    return [3, 5, *(writer.random.randint(2, 5) for _ in range(writer.random.randint(2, 6)))]


def wide(writer):
    found, well, bad = inspected(writer), writer.name("OK", "pass"), writer.name("fail", "rust")
    header, after = writer.pick("{} h", "{}h", "Hour {}"), writer.pick(bad, "")
    columns = [
        [header.format(100 * n), *(well if n < at else bad if n == at else after for at in found)]
        for n in range(1, 5)
    ]
    truth = ["400S" if at == 5 else f"{100 * at - 100}-{100 * at}F" for at in found]
    return "life", writer.sheet([names(writer, len(found)), *columns]), truth


def log(writer):
    found, well, bad = inspected(writer), writer.name("intact", "OK"), writer.name("failed")
    seen = [(n, who, at) for n in range(1, 5) for who, at in enumerate(found) if n <= at]
    columns = [
        [writer.name("Specimen"), *(f"P{who}" for _, who, _ in seen)],
        [writer.name("Hours"), *(100 * n for n, _, _ in seen)],
        [writer.name("Status", "Finding"), *(bad if n == at else well for n, _, at in seen)],
    ]
    truth = [f"{100 * n - 100}-{100 * n}F" if n == at else f"{100 * n}S" for n, _, at in seen]
    return "life", writer.sheet(columns), truth


def life_table(writer):
    failures = [3, *(writer.random.randint(0, 6) for _ in range(writer.random.randint(1, 4))), 2]
    ages = range(100, 100 * len(failures) + 1, 100)
    columns = [[writer.name("Hours"), *ages], [writer.name("Failures", "No. failed"), *failures]]
    truth = [f"{age - 100}-{age}Fx{n}" for age, n in zip(ages, failures, strict=True) if n]
    return "life", writer.sheet(columns), truth + [f"{age}S" for age in ages]


def intervals(writer):
    found, open_end = inspected(writer), writer.pick("", "*")
    low, high = map(writer.name, writer.pick(("From", "To"), ("Left", "Right")))
    columns = [
        [f"{low} (h)", *(100 * at - 100 for at in found)],
        [f"{high} (h)", *(open_end if at == 5 else 100 * at for at in found)],
    ]
    truth = ["400S" if at == 5 else f"{100 * at - 100}-{100 * at}F" for at in found]
    return "life", writer.sheet([names(writer, len(found)), *columns]), truth


def non_detects(writer):
    draw = writer.random
    values = [0.5, 0.5, 2.25, *(round(draw.lognormvariate(0, 1), 2) for _ in range(6))]
    truth = [(max(value, 0.5), value <= 0.5) for value in draw.sample(values, len(values))]
    mark, plain = writer.name("U", "<", "ND"), writer.pick("", "", writer.name("detected"))
    columns = [
        names(writer, len(truth)),
        [f"{writer.name('Result', 'Lead')} (mg/L)", *(value for value, _ in truth)],
        [writer.name("Qualifier", "lab_flag"), *(mark if below else plain for _, below in truth)],
    ]
    return "measurement", writer.sheet(columns), [f"{'<' * low}{x:g}" for x, low in truth]


def tally(writer):
    fired = sorted([0, 9, *(writer.random.randint(1, 8) for _ in range(3))])
    other = writer.pick(("Tested", [10] * 5), ("No-fires", [10 - n for n in fired]))
    columns = [
        [f"{writer.name('Height')} (cm)", *range(20, 45, 5)],
        [writer.name("Fires", "No. fired"), *fired],
        [writer.name(other[0]), *other[1]],
    ]
    pairs = zip(range(20, 45, 5), fired, strict=True)
    truth = [f"{level}{x}x{k}" for level, n in pairs for x, k in (("X", n), ("O", 10 - n)) if k]
    return "sensitivity", writer.sheet(columns), truth


def groups(writer):
    """The specimens' names repeat between the groups."""
    rows = [(group, n, *life) for group in GROUPS for n, life in enumerate(lives(writer), start=1)]
    words = {"F": writer.name("failed"), "S": writer.name("intact", "S")}
    columns = [
        [writer.name("Mix", "Type"), *(group for group, *_ in rows)],
        [writer.name("Specimen"), *(f"P{n}" for _, n, _, _ in rows)],
        [writer.name("Hours"), *(age for _, _, age, _ in rows)],
        [writer.name("Status"), *(words[end] for *_, end in rows)],
    ]
    return "groups", writer.sheet(columns), [f"[{group}]{age}{end}" for group, _, age, end in rows]


PLANS = {
    "life": Plan.parse({"kind": "life", "unit": "hours", "specimens": 100}),
    "groups": Plan.parse(
        {"kind": "life", "unit": "hours", "groups": [{"name": x, "specimens": 50} for x in GROUPS]}
    ),
    "measurement": Plan.parse({"kind": "measurement", "unit": "mg/L"}),
    "sensitivity": Plan.parse({"kind": "sensitivity", "unit": "cm"}),
}
LAYOUTS = [statuses, counts, wide, log, life_table, intervals, non_detects, tally, groups]


def is_read(layout, seed, made_up):
    """Whether the sheet is read, in which case it must be read rightly, or else asked about."""
    kind, text, truth = layout(Writer(seed, made_up))
    try:
        results, _ = read_results(PLANS[kind], File(text.encode()))
    except AmbiguityError:
        return False
    except InputError as error:
        pytest.fail(f"{error}\n{text}")
    assert agree(results, " ".join(truth)), f"{briefly(results)}\n{text}"
    return True


@pytest.mark.parametrize("layout", LAYOUTS)
def test_under_made_up_names_the_outcome_is_the_results_or_a_question(layout):
    assert sum(is_read(layout, seed, made_up=True) for seed in range(ROUNDS)) > 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_under_usual_names_harmless_columns_draw_no_question(layout):
    assert all(is_read(layout, seed, made_up=False) for seed in range(ROUNDS))
