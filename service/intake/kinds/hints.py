"""Words within a header or a remark that hint at what it is. The cells must bear a hint out."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

Test = Callable[[str], object]
"""Says whether a phrase gives some hint."""


@lru_cache(maxsize=4096)
def phrase(text: str) -> str:
    """A text as plain lower-case words.

    >>> phrase("StartTime_(h)"), phrase("Prüfer"), phrase("% fired")
    ('start time h', 'prufer', '% fired')
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", text[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    bare = "".join(each for each in letters if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+|%", bare))


def any_of(words: str) -> re.Pattern[str]:
    """Finds one of these words, which have commas between them. A star stands for any ending."""
    choices = (re.escape(word.strip()).replace(r"\*", r"\w*") for word in words.split(","))
    return re.compile(rf"\b(?:{'|'.join(choices)})\b")


INCIDENTAL = any_of(
    "operat*, operador, techni*, tecnico, tech, analyst*, analista, inspector, tester, engineer,"
    "by, initials, user, name, prufer, bediener, bearbeiter, laborant, shift, rack, shelf, tray,"
    "slot, position, pos, bay, row, side, tank, bath, chamber, cabinet, oven, rig, machine, frame,"
    "fixture, channel, instrument, device, bench, lab, laboratory, room, gestell, regal, platz,"
    "batch, lot, heat, charge, lote, site, location, station, well, mass, masse, masa, gewicht,"
    "peso, poids, thickness, width, length, diameter, area, humidity, rh, dilution, replicate, rep,"
    "page, photo, file, job, order, week, month, year"
)
"""Who, where and with what: columns that say nothing of a specimen's result."""

STATUS = any_of(
    "status, state, stato, estado, etat, statut, zustand, befund, outcome, cens*, zens*, flag*,"
    "qual, qualif*, pass fail, f s, f or s, f c, susp*, runout, run out, surviv*, failed, detect,"
    "detected"
)
COUNT = any_of("count, qty, quantity, freq, frequency, number of, no of, anzahl, nombre, cantidad")
START = any_of("start*, begin*, placed, immers*, install*, exposed, in service, debut, inicio")
TIME = any_of("time*, age*, h, hr*, hours, days, weeks, cycles, at")
REMOVAL = any_of("remov*, withdr*, pulled, taken off")
SUSPENSION = any_of("susp*, censor*, surviv*, runout*, run out*")
LAST_INTACT = re.compile(
    r"\b(last|previous|prev)( seen| known)? (pass\w*|good|ok|intact|inspect\w*|check\w*|clean)\b"
)

NEGATION = re.compile(
    r"(no|not|non|none|nil|never|without|kein\w*|nicht|ohne|pas|sans|aucun\w*|sin|ningun\w*|senza"
    r"|nessun\w*|nao|sem|geen|niet|ej|ingen|inte|ikke|ei|nie|brak|bez|не|нет|без)\b(?! \d)|[未无無]"
)
"""Matches the start of a remark such as "no rust"."""

NOT_FAILED = re.compile(
    r"\b(run ?out|suspended|censored|survived|still (running|intact|on test)|unbroken|dnf"
    r"|(no|without) (failure|fracture|break)|(did )?not (fail(ed)?|break|broken))\b"
)
NOT_DETECTED = re.compile(
    r"\b(non ?detect|not detected|below (the )?(detection|reporting|quanti\w+|lo[dq]|mdl|rl))\b"
)
TAKEN_OFF = re.compile(r"(test )?(removed|withdrawn|taken off|stopped|terminated)\b(?!.*fail)")
NO_TEST = re.compile(r"(test )?(invalid|not valid|void(ed)?$|no test\b|excluded?\b)")
SOUND = any_of("ok, okay, pass, passed, p, good, sound, fine, clean, i o, io")
"""What labs write of a specimen that is well, but also of a result that was reviewed."""

VERDICT = any_of("ok, nok, pass*, fail*, p, f, high, low, normal, spec, exceed*, complian*")
"""What labs conclude from a measured value."""

CONTROL = any_of(
    "blank, blanc, blanco, blind*, spike*, lcs, ccv, calibra*, qc sample, check standard"
)
"""A lab's checks on itself, which stand among its samples."""
