"""The names that labs give their columns. Spaces, case and punctuation in them do not count."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from curtail.core.kinds import KindName
from curtail.service.intake.formats.cells import squeezed
from curtail.service.intake.mapping import Meaning, Role
from curtail.service.intake.tables import units, wqp


def names(text: str) -> frozenset[str]:
    """The names in a list with commas."""
    return frozenset(squeezed(name) for name in text.split(","))


def _numbered(text: str) -> frozenset[str]:
    endings = ("", "id", "no", "nr", "num", "number", "name", "code", "label")
    return frozenset(name + ending for name in names(text) for ending in endings)


DURATIONS = names(
    "life, lifetime, age, duration, time to failure, failure time, ttf, failure age,"
    "age at failure, failed at, time on test, survival time, exposure time, elapsed, elapsed time,"
    "cycles, nf, cycles to failure, fatigue life, days, hours, hrs, weeks, minutes, seconds,"
    "months, years, days to failure, hours to failure, days on test, hours on test,"
    "state end time, time to f or s, time failed"
)
_RESULTS = names("result, results, result value, final result, reported value, reported result")
_MEASURED = names(
    "measurement, measured value, measured, reading, concentration, conc, strength, messwert, wert"
)

REFERENCES = names("campaign, campaign reference"), names("reference")

LIMITS = {
    "detection": names("detection limit, limit of detection, dl, lod, mdl, nwg, ld"),
    "quantitation": names(
        "quantitation limit, limit of quantitation, limit of quantification, ql, loq, lloq, pql,"
        "bg, lq"
    ),
    "reporting": names("reporting limit, rl, mrl, lor"),
}
"""The kinds of limit, which a cell such as "<LOQ" tells apart."""

# Each role has ranks of names. Two columns of the best rank that the file has are asked about.
_Ranks = dict[Role, tuple[frozenset[str], ...]]
_COMMON: _Ranks = {
    "specimen": (
        _numbered("specimen"),
        _numbered("sample, coupon, panel") | names("probe, lab id") | wqp.SPECIMEN,
        _numbered("serial, item, part") | names("id, unit id, unit, sn"),
    ),
    "unit": (names("unit, units, uom, result unit, result units, einheit") | wqp.UNIT,),
    "count": (names("count, frequency count, qty, number of specimens, number in state"),),
    "mode": (names("mode, failure mode"),),
    "note": (names("note, notes"), names("comment, comments, remark, remarks")),
    "metadata": (names("metadata"),),
    "reason": (names("reason"),),
    "void": (names("void"),),
    "reference": REFERENCES,
}
_ORDERED: _Ranks = {
    "sequence": (
        names("sequence, seq, sequence no, sequence number, run order, test order"),
        _numbered("trial, shot") | names("order, test no, test number, run, run no, run number"),
    ),
    "date": (
        names("test date, date tested, tested at, tested on, measured at") | wqp.DATE,
        names("date, datetime, timestamp, datum"),
        names("sample date, date sampled, sampling date, sampled, collection date, collected"),
        names("analysis date, date analyzed, date analysed, analyzed, result date"),
    ),
    "time_of_day": (names("time, time of day, test time, sample time") | wqp.TIME,),
}
_AFTER = names("after, last intact, last seen intact, last intact date, last ok")
_ENDED = names("end date, end, ended, end time, stop date, date out")

RANKS: dict[KindName, _Ranks] = {
    "life": {
        "value": (names("value") | DURATIONS, names("time, day, t"), _RESULTS),
        "after": (_AFTER,),
        "start": (names("start date, start, started, date started, start time, date in"),),
        "end": (
            names("failure date, fail date, date failed, failed on, date of failure"),
            _ENDED,
            names("date, inspection date"),
        ),
        "until": (_ENDED,),
        "sequence": (names("sequence"),),
        **_COMMON,
    },
    "measurement": {
        "value": (
            names("value") | _RESULTS | _MEASURED | wqp.VALUE | (DURATIONS - names("age")),
            names("time, amount"),
        ),
        "after": (_AFTER,),
        "limit": (
            frozenset().union(*LIMITS.values(), wqp.LIMIT),
            names("limit"),
        ),
        "limit_unit": (names("limit unit, limit units, detection limit unit") | wqp.LIMIT_UNIT,),
        **_ORDERED,
        **_COMMON,
    },
    "sensitivity": {
        "level": (
            names("level, stimulus, stimulus level, test level, stress level"),
            names("height, drop height, stress, load, dose, voltage, current, energy, velocity"),
            names("value, pressure, gap, distance, x"),
        ),
        "response": (
            names("response, outcome, go/no-go, fire/no fire, responded"),
            names("result, results, fired, fire, go, reaction, exploded, pass/fail, y"),
        ),
        "responses": (names("responses, fires, gos, x"),),
        "non_responses": (names("non-responses, no-fires, no-gos, o"),),
        "tested": (names("tested, trials, shots"),),
        **_ORDERED,
        **_COMMON,
    },
}

STATUSES = wqp.STATUSES | names(
    "status, state, result status, qualifier, qualifiers, qual, lab qualifier, result qualifier, q,"
    "flag, flags, data flag, comparator, operand, sign, prefix, remark code, censor, cens,"
    "censoring, censoring type, censor flag, event type, delta, indicator, state f or s"
)
OUTCOMES = _RESULTS | names("outcome, response")
"""Statuses too, in a table whose values stand elsewhere."""

FLAGS: dict[str, tuple[Meaning | None, Meaning]] = {
    **dict.fromkeys(
        names("failed, failure, event, observed, broken, fractured, ruptured, spalled, leaked"),
        ("failed", "intact"),
    ),
    **dict.fromkeys(
        names("runout, suspended, suspension, survived, intact, right censored"),
        ("intact", "failed"),
    ),
    **dict.fromkeys(names("withdrawn, removed"), ("withdrawn", "detected")),
    **dict.fromkeys(names("censored, is censored"), (None, "detected")),
    **dict.fromkeys(names("non-detect, nd, bdl, left censored"), ("below", "detected")),
    **dict.fromkeys(names("detected, detect, detect flag"), ("detected", "below")),
    **dict.fromkeys(
        names("invalid, rejected, exclude, excluded, no-test"), ("invalid", "detected")
    ),
    **dict.fromkeys(names("valid"), ("detected", "invalid")),
}
"""Columns whose name says what yes and no mean. "Censored" does not say on which side."""

SERIES = wqp.SERIES | names(
    "series, characteristic, analyte, analyte name, parameter, parameter name, determinand,"
    "compound, property, analysis, test name, keyword, material, mix, group, treatment, fraction"
)
SETTINGS = names(
    "test, condition, product, alloy, coating, formulation, stress, stress level, load, reference,"
    "campaign, campaign reference"
) | frozenset(
    name + ending
    for name in _numbered("mix, mixture, group, series, treatment, alloy, coating, formulation")
    for ending in ("", "type", "design")
)
"""Series too, unless each row has its own, as with a serial number or a measured load."""
STRATA = wqp.STRATA | names("batch, lot, heat, site, location, station")
"""Commonly pooled on purpose, so that a note is enough."""
TALLIES = names("n, number, quantity, frequency, freq")
"""Perhaps a count of specimens."""

_KNOWN = frozenset(FLAGS).union(
    STATUSES,
    SERIES,
    *(rank for roles in RANKS.values() for each in roles.values() for rank in each),
) - names(
    "x, o, y, q, t, go, fire, failed, failure, intact, nd, bdl, runout, suspended, invalid,"
    "fractured, ruptured, spalled, leaked"
)

_LEADING = _numbered("beam, bar, cell, cylinder, slab, prism") | names(
    "time, date, datetime, timestamp, elapsed, elapsed time, age, day, days, hour, hours, week"
)

_WIDE = str.maketrans("（）［］【】／，", "()[][]/,")
_BRACKETS = re.compile(r"(.*?)\s*[(\[{]\s*(?:in )?(.*?)\s*[)\]}][\s*:]*$", re.DOTALL)
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in[ _]|\s*,\s*|\s+/\s*|[\s_]+)([^\s_]+)$", re.DOTALL)
_COUNTED_IN = re.compile(
    r"(days?|hours|hrs|weeks|minutes|seconds|months|years|cycles)(to[a-z]+|ontest)?$"
)


@dataclass(frozen=True)
class Heading:
    """A column's name, squeezed, and the unit that goes with it."""

    name: str
    unit: str | None = None

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(text: str) -> "Heading":
        """Read "Height (cm)", "time_h" or "Days"."""
        name, text = squeezed(text), " ".join(text.split())[:200].translate(_WIDE)
        if (match := _BRACKETS.match(text)) and match[1]:
            stem, unit = Heading.of(match[1]), match[2] or None
            if unit and stem.unit and units.is_a_scale(unit):
                unit = f"{unit} {stem.unit}"  # Cycles (x1000)
            return Heading(squeezed(match[1]), unit)
        if counted := _COUNTED_IN.match(name):
            return Heading(name, counted[1])
        if name not in _KNOWN and (match := _LAST_WORD.match(text)) and units.is_known(match[2]):
            name = squeezed(match[1])
            return Heading("life" if name == "failure" else name, match[2])
        symbol, _, unit = text.partition("/")  # as physicists write it: t/h
        if (
            name not in _KNOWN
            and squeezed(symbol) in ("t", "time")
            and units.factor(unit or "?", "s")
        ):
            return Heading(squeezed(symbol), unit)
        return Heading(name)


def names_a_row(text: str) -> bool:
    """Whether this heads the specimens or the levels, as the first column of a wide sheet does."""
    ranks = (*_COMMON["specimen"], *RANKS["sensitivity"]["level"][:2])
    return any(Heading.of(text).name in rank for rank in ranks)


def heads_a_series(text: str) -> bool:
    """Whether numbers beside this may be headers: a row's name, or a logger's time."""
    return names_a_row(text) or Heading.of(text).name in _LEADING


def is_known(text: str) -> bool:
    """Whether this names a column that is read."""
    return Heading.of(text).name in _KNOWN


class LimsColumns(NamedTuple):
    """Where a LIMS's number and its word go, and the status of a result that it calls absent."""

    number: str = "value"
    word: str = "value"
    absent: str = "invalid"


def lims_columns(kind: KindName | None) -> LimsColumns:
    """The columns for a kind of campaign, if that is known yet."""
    own = {"life": LimsColumns(absent="pending"), "sensitivity": LimsColumns("level", "response")}
    return own.get(kind or "", LimsColumns())
