"""Converting between units where that is certain. Months and years vary in length, so never."""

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
    ("s", "1", "s sec secs second seconds"),
    ("s", "60", "min mins minute minutes"),
    ("s", "3600", "h hr hrs hour hours stunden"),
    ("s", "86400", "d day days tage"),
    ("s", "604800", "wk wks week weeks"),
    ("month", "1", "mo month months"),
    ("year", "1", "yr yrs year years"),
    ("cycle", "1", "cycle cycles"),
    ("cycle", "1000", "kcycles kilocycles"),
    ("m", "1/100", "cm"),
    ("m", "0.0254", 'in inch inches [in_i] "'),
    ("m", "0.3048", "ft foot feet"),
    ("V", "1", "volt volts"),
    ("Pa", "1000000", "N/mm2"),
    ("Pa", "100000", "bar"),
    ("psi", "1", "psi"),
    ("psi", "1000", "ksi"),
    ("L", "1", "L"),
    ("L", "1/10", "dL"),
    ("L", "1/1000", "mL"),
    ("L", "1000", "m3"),
    ("°C", "1", "°C degC degreesC Cel"),
    ("S/cm", "1", "uS/cm μS/cm umho/cm"),
    ("%", "1", "% percent"),
    ("ppm", "1", "ppm"),
    ("ppm", "1/1000", "ppb"),
):
    _SIZES |= dict.fromkeys(_names.split(), (_measure, Fraction(_size)))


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
    if source and target:
        return source[1] / target[1] if source[0] == target[0] else None
    return Fraction(1) if given.casefold() == wanted.casefold() else None


def converted(number: float, by: Fraction) -> float:
    """The number times a factor, rounded once, so that 0.7 g is 700 mg and no hair less."""
    return number if by == 1 else float(Fraction(repr(number)) * by)


def _tidied(unit: str) -> str:
    return "".join(unicodedata.normalize("NFKC", unit).split()).rstrip(".")


def _size_of(unit: str) -> _Size | None:
    if unit in _SIZES:
        return _SIZES[unit]
    # Case is forgiven only where it decides nothing: "MG/L", but not "mpa".
    alike = {size for name, size in _SIZES.items() if name.casefold() == unit.casefold()}
    if len(alike) == 1 and (len(unit) > 1 or unit in "lvHD"):
        return alike.pop()
    if unit.count("/") == 1:
        above, below = map(_size_of, unit.split("/"))
        if above and below:
            return f"{above[0]}/{below[0]}", above[1] / below[1]
    return None
