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


_WHO_OR_WHEN = (
    "operat*, operador, techni*, tecnico, tech, analyst*, analista, inspector, tester, engineer,"
    "by, initials, user, prufer, bediener, bearbeiter, laborant, shift, page, photo, file, week,"
    "month, year, checked, signed, sign off, reviewer, staff, person, who, observer, witness,"
    "inspecteur, ispettore, controleur, mitarbeiter*, kurzel, uitvoerder, utford, оператор,"
    "исполнитель, 操作*, 试验员, 担当*, 測定者, signat*, visa, firma, unterschrift, weather"
)
_WHERE_OR_HOW = (
    "name, rack, shelf, tray, slot, position, pos, bay, row, side, tank, bath, chamber, cabinet,"
    "oven, rig, machine, frame, fixture, channel, instrument, device, bench, lab, laboratory, room,"
    "gestell, regal, platz, batch, lot, heat, charge, lote, site, location, station, well, mass,"
    "masse, masa, gewicht, peso, poids, thickness, width, length, diameter, area, humidity, rh,"
    "dilution, replicate, rep, job, order, posicion, posizione, posicao, emplacement, etagere, bac,"
    "cuve, enceinte, estante, bandeja, camara, bastidor, vasca, scaffale, kammer, prufstand,"
    "maschine, maquina, macchina, becken, rek, hylla, стенд, партия, lotto, partia, massa, vikt,"
    "paino, waga, масса, 质量, 質量, 重量, dicke, epaisseur, espesor, spessore, durchmesser,"
    "diametr*, cell, holder, stand, container, vial, balance, probe id, spot, origin, colour,"
    "color"
)
WHO_OR_WHEN = any_of(_WHO_OR_WHEN)
INCIDENTAL = any_of(f"{_WHO_OR_WHEN}, {_WHERE_OR_HOW}")
"""Who, where and with what: columns that say nothing of a specimen's result."""

PLACE = any_of("top, middle, bottom, upper, lower, left, right, front, back, rear, centre, center")
REMARK = any_of("note*, comment*, remark*, observation*, description")
UNIT = any_of(
    "unit, units, uom, *einheit, unite, unites, unidad*, unita, enhet, enhed, eenheid, jednostka,"
    "yksikko, egyseg, birim*, единиц*, ед изм, *单位, *単位, 단위"
)
STOPPED = any_of(
    "stop*, end, ended, terminat*, discontinued, runout, run out, limit, duration, *ende, beendet,"
    "abgebrochen, abbruch, fin, arret*, deten*, finaliz*, interrot*"
)

STATUS = any_of(
    "status, state, stato, estado, etat, statut, zustand, befund, outcome, cens*, zens*, flag*,"
    "qual, qualif*, pass fail, f s, f or s, f c, susp*, runout, run out, surviv*, failed, detect,"
    "detected, result, ergebnis, resultat*, resultado, risultato, esito, wynik, stan, tila,"
    "verdict, disposition, состояние, статус, результат, 状态, 状態, 结果, 結果, 判定"
)
COUNT = any_of(
    "count, qty, quantity, freq, frequency, number of, no of, pcs, pieces, anzahl, stuck*, menge,"
    "haufigkeit, nombre, effectif, quantit*, cantidad, quantidade, aantal, antal, liczba, kpl,"
    "количество, 数量, 個数"
)
READING = any_of(
    "potential, potenzial, potentiel, potencial, potenziale, ecorr, icorr, ocp, half cell, reading,"
    "grade, rating, corrosion rate, macrocell, resistance, crack length, pit depth, creep, creepage"
)
"""What is read off a specimen again and again."""

UNOBSERVED = any_of(
    "remain*, to go, planned, scheduled, target, required, expected, predicted, rated, soll*"
)
"""A time or a value that was set or foreseen, and so is no result."""

ONCE = any_of("initial*, start*, applied, set*, nominal, final, at fail*, at break*")
SCALE = any_of("multipli*, exponent*, power of ten, scale factor")
START = any_of("start*, begin*, placed, immers*, install*, exposed, in service, debut, inicio")
DATE = any_of("date, datum, fecha, dato, pvm, дата, *日期, *日付")
TIME = any_of("time*, age*, h, hr*, hours, days, weeks, cycles, at")
REMOVAL = any_of("remov*, withdr*, pulled, taken off")
SUSPENSION = any_of("susp*, censor*, surviv*, runout*, run out*")
LAST_INTACT = re.compile(
    r"\b(last|previous|prev)( seen| known)? "
    r"(pass\w*|good|ok|intact|inspect\w*|check\w*|clean|working|alive|sound)\b"
)
FIRST_FAILED = re.compile(r"(first|found)( seen| found)? (fail|bad|rust|crack|corro|leak|broke)")

NEGATION = re.compile(
    r"(no|not|non|none|nil|never|without|kein\w*|nicht|ohne|pas|sans|aucun\w*|sin|ningun\w*|senza"
    r"|nessun\w*|nao|sem|geen|niet|ej|ingen|inte|ikke|ei|nie|brak|bez|не|нет|без)\b(?! \d)|[未无無]"
)
"""Matches the start of a remark such as "no rust"."""

NOT_FAILED = re.compile(
    r"\b(run ?out|suspended|censored|survived|still (running|intact|on test)|unbroken|dnf"
    r"|(no|without) (failure|fracture|break)|(did )?not (yet )?(fail(ed)?|break|broken)|unfailed"
    r"|no (\w+ )?(rust|corrosion|crack(s|ing)?|leak(s|age)?)|not (corroded|cracked|leaking)"
    r"|still (good|ok|fine|going|working|sound|in test)|ongoing|durchlaufer|lauft noch|zensiert"
    r"|(kein|ohne) (ausfall|bruch)|nicht (ausgefallen|gebrochen)|non (rompue?s?|rott[oa])|sem falha"
    r"|(sans|pas de) (rupture|defaillance)|sin (fall[oa]|rotura)|censurad[oa]|censuree?)\b"
)
DAMAGE = any_of(
    "fail*, fract*, broke*, break*, crack*, rust*, corro*, pit, pits, pitt*, leak*, ruptur*,"
    "spall*, blister*, stain*, bruch, riss*, rost*"
)
NOT_DETECTED = re.compile(
    r"\b(non ?detect|not detected|below (the )?(detection|reporting|quanti\w+|lo[dq]|mdl|rl)"
    r"|nicht nachweisbar|nicht nachgewiesen|non (detecte|rilevato)|no detectado|nao detectado"
    r"|(under|less than|unter|inferior al?|inferieur a la) (the |der )?\w*(limit\w*|grenze))\b"
)
TAKEN_OFF = re.compile(
    r"(test |specimen |sample |vorzeitig )?(removed|withdrawn|taken (off|out)|stopped|terminated"
    r"|pulled(?! out)|discontinued|aborted|lost|entnommen|abgebrochen|retir(ee?|ad[oa])"
    r"|ritirat[oa]|sacrificed|dropped|damaged|mishandled|autopsied)\b(?!.*fail)"
)
NO_TEST = re.compile(
    r"\b(invalid|not valid|excluded?\b|discard|disregard|do not use|ungultig|non valid|no valid"
    r"|ongeldig|stuck\b|jammed|redo\b|to be repeated)"
    r"|^(test )?(void(ed)?$|no test\b|nul[oa]?$|annul|anulad)"
)
SOUND = any_of(
    "ok, okay, pass, passed, p, good, sound, fine, clean, integr*, i o, io, intact*, intakt"
)
"""What labs write of a specimen that is well, but also of a result that was reviewed."""

VERDICT = any_of("ok, nok, pass*, fail*, p, f, high, low, normal, spec, exceed*, complian*")
"""What labs conclude from a measured value."""

CONTROL = any_of(
    "blank, blanc, blanco, bianco, branco, blind*, spike*, lcs*, ccv*, calibra*, qc*,check standard"
)
"""A lab's checks on itself, which stand among its samples."""
