"""Units as files spell them, and the rates that no unit turns into a total."""

import math
import re

from georisk._io.text import fold
from georisk._vocabulary.dates import DATE
from georisk._vocabulary.words import skeleton, whole_words, words_of

#: The factors that turn each unit into mm/m, mm and radians.
STRAIN_UNITS = {"mm/m": 1.0, "strain": 1000.0, "microstrain": 0.001, "percent": 10.0}
LENGTH_UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
#: The same for any length that a column's heading may name.
MILLIMETRES = LENGTH_UNITS | {"dm": 100.0, "km": 1e6, "in": 25.4, "ft": 304.8, "yd": 914.4}
MILLIMETRES["mi"] = 1_609_344.0
ANGLE_UNITS = {"degrees": math.pi / 180, "gons": math.pi / 200, "radians": 1.0}

_SPELLINGS = {
    "mm/m": r"mm ?(/|per|na)? ?m( ?-1)?|‰|per ?mill?e|promile?|millistrains?",
    "strain": r"strains?|m ?/ ?m|m m-1|mm/mm|1|dimensionless|unitless",
    "microstrain": r"(micro|[uμ]) ?(strains?|ε|e)|[uμ]m/m|mm/km|ppm|1e-0?6",
    "percent": r"%|percent|procent|cm/m",
    "mm": r"mm|millimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "degrees": r"deg(rees?)?|°|stopnie",
    "gons": r"gons?|grad(s|y|ians?)?",
    "radians": r"rad(ians?)?",
}
_LENGTH_WORDS = {
    "mm": r"mm|mill?imet\w+",
    "cm": r"cm|cent[iy]met\w+",
    "dm": r"dm|dec[iy]met\w+",
    "m": r"m|met(?:er|re)s?|metr(?:y|ach|ow)?",
    "km": r"km|kilomet(?:er|re)s?|kilometr(?:y|ach)",
    "in": r"in|inch(?:es)?|cal(?:e|i|ach)",
    "ft": r"ft|feet|foot|stop(?:y|ach)",
    "mi": r"mi|miles?",
    "yd": r"yd|yards?",
}
_UNIT_WORD = whole_words(r"microstrain|percent|gons?|deg|rad|mm_m|mm|cm")
_BRACKETED = re.compile(r"[\[(](.*?)[\])]")

_PERIOD = r"(?:years?|yr|rok|days?|dob[ae]|dzien|months?|miesiac)"
# strain_year_2019 is no rate, and na_rok_2019 and stan_na_rok are Polish for "as of the year".
_RATE_WORDS = whole_words(
    rf"vel|rate|tempo|mmpy|m_yr|[mc]m_{_PERIOD}|[mc]m_na_{_PERIOD}"
    rf"|(?:[mc]?m|(?:micro)?strains?)_per_{_PERIOD}|per_(?:year|yr|y|a)"
    r"|(?<!stan_)(?<!prognoza_)na_(?:rok|r)(?!_\d)"
)
_RATE_ANYWHERE = re.compile(
    r"veloc|predkos|mm_?yrs?(?![a-z])|(?<![a-z])[mc]?m/(?:[yar]|yr|year|rok)\b"
)
_ENDS_PER_TIME = re.compile(
    rf"(?:(?<!^n)/|\bper |\bna ) ?(?:[yards]|mo|m-c|{_PERIOD})$|\b(?:[yads]|{_PERIOD})\^?-1$"
)
_PER_YEAR = re.compile(r"(?i) ?(?:/|\bper |\bna ) ?(?:years?|yr|y|a|rok|r)\b| (?:year|yr|a)-1")


def unit_named(text: str) -> str | None:
    """Return our name for a unit as a file spells it."""
    folded = fold(text).strip("[]() ")
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, folded)), None)


def unit_in(name: str, *, of_file: bool = False) -> str:
    """Return the unit that a name gives in brackets, or has as a word of its own, or "".

    ``[1]`` and ``[-]`` in a label are plain strain. Any other 1 is the number of a copy.
    """
    for square, round_ in re.findall(r"\[(.+?)\]|\((.+?)\)", name):
        text = (square or round_).strip()
        if text in ("1", "-"):
            if square and not of_file:
                return "1"
        elif unit_named(text):
            return text
    word = _UNIT_WORD.search(skeleton(name))
    return word[0].replace("_", "/") if word else ""


def lengths_in(name: str) -> list[str]:
    """Return every unit of length that a name mentions. More than one is a contradiction.

    A bare m may belong to a cell size, as in ``10_m``, so it counts only where there is no other.
    """
    words = words_of(DATE.sub(" ", fold(name)))
    certain = [word for word in words if word != "m"] + _BRACKETED.findall(name)
    named = set(map(unit_named, certain))
    lengths = [unit for unit in LENGTH_UNITS if unit in named]
    if not lengths and "m" in words:
        return ["m"]
    return lengths


def length_in(heading: str) -> str:
    """Return the key of `MILLIMETRES` that opens a heading's brackets or ends it, or ""."""
    text = DATE.sub(" ", fold(heading))
    words = [inside[0] for inside in map(words_of, _BRACKETED.findall(text)) if inside]
    words += [word for word in words_of(text)[1:][-1:] if len(word) < 3 and word != "in"]
    return next(filter(None, map(length_named, words)), "")


def length_named(word: str) -> str:
    """Return the key of `MILLIMETRES` that a folded word spells, or ""."""
    return next((unit for unit, form in _LENGTH_WORDS.items() if re.fullmatch(form, word)), "")


def is_rate(text: str) -> bool:
    """Say whether a unit, a label or a name is that of a change per unit of time."""
    folded = fold(text)
    if _RATE_ANYWHERE.search(folded) or _RATE_WORDS.search("_".join(words_of(folded))):
        return True
    return any(map(_ENDS_PER_TIME.search, [folded, *_BRACKETED.findall(folded)]))


def is_yearly(rate: str) -> bool:
    """Say whether the words for a rate name no shorter time than a year."""
    return not re.search(r"(?i)day|dob|mo?nth|m-c|mies|/ ?[ds]\b", rate)


def without_per_year(unit: str) -> str:
    """Turn ``mm/year`` into ``mm``."""
    return _PER_YEAR.sub("", unit)
