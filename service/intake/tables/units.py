"""Converting between units where that is certain. Months and years vary in length, so never."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

_Size = tuple[str, Fraction]
"""What a unit measures, and how much of it."""

_PREFIXES = {"n": -9, "μ": -6, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_SIZES: dict[str, _Size] = {
    prefix + base: (base, Fraction(10) ** power)
    for base in ("m", "g", "V", "A", "J", "N", "Pa", "W", "mol")
    for prefix, power in _PREFIXES.items()
    if prefix + base not in ("Mg", "Mm", "Mmol", "nA", "Gm", "nN")  # likelier meant otherwise
}
for _measure, _size, _names in (
    ("s", "1/1000", "ms"),
    ("s", "1", "s sec secs second seconds sekunden secondes segundos"),
    ("s", "60", "min mins minute minutes minuten minutos minuti mm:ss m:ss"),
    ("s", "3600", "h hr hrs hour hours hh:mm h:mm hh:mm:ss h:mm:ss"),
    ("s", "3600", "stunde stunden heure heures hora horas uur uren timmar timer godz ч часы 小时"),
    ("s", "86400", "d day days tag tage tagen jour jours día días dia dias giorni dagen dagar"),
    ("s", "3600", "std ore godzin godziny tuntia tunnit óra saat час часов 小時 時間 시간"),
    ("s", "86400", "dni сут сутки дни дней день 天 日 giorno gg dag dage dager päivää vrk gün"),
    ("s", "604800", "wk wks week weeks woche wochen semaine semaines semana semanas"),
    ("s", "604800", "weken veckor settimana settimane vko viikkoa uger uker"),
    ("month", "1", "mo month months monate mois meses"),
    ("year", "1", "yr yrs year years"),
    ("cycle", "1", "cycle cycles cyc zyklen lastwechsel schwingspiele ciclos cicli"),
    ("cycle", "1000", "kcyc kcycle kcycles kilocycle kilocycles"),
    ("cycle", "1000000", "Mcyc Mcycles megacycles"),
    ("m", "1/100", "cm"),
    ("m", "0.0254", 'in inch inches [in_i] "'),
    ("m", "0.3048", "ft foot feet"),
    ("V", "1", "volt volts"),
    ("Pa", "1000000", "N/mm2"),
    ("Pa", "100000", "bar"),
    ("Pa", "44482216152605/6451600000", "psi"),  # a pound-force on a square inch, by definition
    ("Pa", "44482216152605/6451600", "ksi"),
    ("N", "4.4482216152605", "lbf"),
    ("L", "1", "L"),
    ("L", "1/10", "dL"),
    ("L", "1/1000", "mL"),
    ("L", "1000", "m3"),
    ("°C", "1", "°C degC degreesC Cel"),
    ("S/cm", "1", "uS/cm μS/cm umho/cm"),
    ("Hz", "1", "Hz"),
    ("Hz", "1000", "kHz"),
    ("%", "1", "% percent"),
    ("ppm", "1", "ppm"),
    ("ppm", "1/1000", "ppb"),
):
    _SIZES |= dict.fromkeys(_names.split(), (_measure, Fraction(_size)))

_EVERYDAY = ("in", "min", "second", "tag", "std", "ore", "a", "d", "s", "n", "m")
_PER = re.compile(r"([nuμm]?g)(?:_?per_?|_|)(m?[lL]|kg)(?:-1|−1)?")  # ugL, mg_per_L
_SCALE = re.compile(
    r"(.*?)[x×*]?(?:10(?:\^|\*\*)([1-9])|1[eE]\+?0?([1-9])|1((?:[,.']?000)+)s?|(thousand|million)s?)"
    r"(?:of)?(.*)",
    re.IGNORECASE,
)
_RAISED = str.maketrans({raised: f"^{power}" for power, raised in enumerate("³⁴⁵⁶⁷⁸⁹", start=3)})


def is_known(unit: str) -> bool:
    """Whether this is a unit that can be converted."""
    return _size_of(_tidied(unit)) is not None


@lru_cache(maxsize=256)
def factor(given: str, wanted: str) -> Fraction | None:
    """What turns a value in the `given` unit into the `wanted` one; `None` if that is not sure.

    >>> factor("hours", "days"), factor("µg/L", "mg/l"), factor("months", "days")
    (Fraction(1, 24), Fraction(1, 1000), None)
    """
    given, wanted = _tidied(given), _tidied(wanted)
    source, target = _size_of(given), _size_of(wanted)
    if source and not source[0]:
        return source[1] / (target[1] if target and target[0] in ("", "cycle") else 1)
    if source and target:
        return source[1] / target[1] if source[0] == target[0] else None
    return Fraction(1) if given.casefold() == wanted.casefold() else None


def converted(number: float, by: Fraction) -> float:
    """The number times a factor, rounded once, so that 0.7 g is 700 mg and no hair less."""
    return number if by == 1 else float(Fraction(repr(number)) * by)


def other_times(unit: str | None) -> list[str]:
    """The usual units of time besides this one; none if it is no unit of time."""
    usual = ("hours", "days", "weeks", "minutes")
    return [each for each in usual if factor(each, unit or "?") not in (None, 1)]


def is_a_scale(unit: str) -> bool:
    """Whether this is only a multiplier, such as x1000."""
    size = _size_of(_tidied(unit))
    return size is not None and not size[0]


def within(text: str, wanted: str) -> str | None:
    """The unit that a header names among its words, if it is of the wanted one's kind.

    >>> within("Stunden bis Ausfall", "days"), within("Million cycles", "cycles")
    ('Stunden', 'Million cycles')
    """
    words = re.findall(r"[^\s_,;()\[\]]+", text[:200])
    for length in (3, 2, 1):
        for start in range(len(words) - length + 1):
            unit = " ".join(words[start : start + length])
            everyday = unit.lower() in _EVERYDAY
            if start and words[start - 1].isdigit() and factor(unit, "cycles") is None:
                continue  # a setting, as in "Life at 80 V" or "Hours after 7 days' cure"
            if (not everyday or unit == text) and is_known(unit) and factor(unit, wanted):
                return unit
    return None


def _tidied(unit: str) -> str:
    unit = re.sub(r"10[³⁴-⁹]", lambda power: power[0].translate(_RAISED), unit)
    return "".join(unicodedata.normalize("NFKC", unit).split()).rstrip(".")


@lru_cache(maxsize=1024)
def _size_of(unit: str) -> _Size | None:
    if unit in _SIZES:
        return _SIZES[unit]
    # Case is forgiven only where it decides nothing: "MG/L", but not "mpa".
    alike = {size for name, size in _SIZES.items() if name.casefold() == unit.casefold()}
    if len(alike) == 1 and (len(unit) > 1 or unit in "lvHD"):
        return alike.pop()
    if per := _PER.fullmatch(unit):
        return _size_of(f"{per[1]}/{per[2]}")
    scale = _SCALE.fullmatch(unit) if len(unit) < 40 else None
    if scale and not (scale[1] and scale[6]):
        named = {"thousand": 3, "million": 6}.get((scale[5] or "").lower())
        power = named or int(scale[2] or scale[3] or scale[4].count("0"))
        base = _size_of(scale[1] + scale[6]) if scale[1] + scale[6] else ("", Fraction(1))
        return base and (base[0], base[1] * 10**power)
    if unit.count("/") == 1:
        above, below = map(_size_of, unit.split("/"))
        if above and below:
            return f"{above[0]}/{below[0]}", above[1] / below[1]
    return None
