"""What a map's labels and names say: a level, a category, a sign, a period or another quantity."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from georisk._categories import NUMERALS
from georisk._io.text import fold
from georisk._strain.bands import Period
from georisk._vocabulary.dates import DATE, days_in
from georisk._vocabulary.quantities import is_movement, says_tilt_or_curvature, spells_out_strain
from georisk._vocabulary.units import LENGTH_UNITS, STRAIN_UNITS, is_rate, unit_in, unit_named
from georisk._vocabulary.words import words_of

#: ``other`` is subsidence, tilt, curvature, displacement, or strain in one direction.
Quantity = Literal["strain", "category", "other"]

_NUMBER = r"\d+(?:[.,]\d+)?"
_LABEL = re.compile(rf"(?P<symbol>[^\W\d]*) ?[=:]? ?(?P<number>[-+±]? ?{_NUMBER}) ?(?P<unit>.*)")
_ROMAN = r"(?:iv|v|i{1,3})(?![a-z])"
_CATEGORY_WORD = rf"(?<![a-z])(?:kat(?:eg[a-z]*)?|cat(?:egor[a-z]*)?|ktg)(?:(?![a-z])|(?={_ROMAN}))"
_FILLERS = r"terenu?|gornicz[a-z]*|terrain|mining|granic[ae]|zasieg|boundary|prognoz[a-z]*"
_EXTREME = r"(?:_?(?:max|min|e[kx]s?tr?))?"
_EPSILON = rf"(?<![a-z])(?:eps|epsilon|ε){_EXTREME}(?![a-z])|^e{_EXTREME}$"
_TENSION = r"rozc(?:iag|\b|_)|tensi(?:on|le)"
_COMPRESSION = r"scisk|compress|(?<![a-z])(?:eps|ε|e)_?min(?![a-z])"
_POSITIVE, _NEGATIVE = r"dodatn|plus|positive|\+$", r"ujemn|minus|negative|-$"
_NOT_EXTREME = (
    r"(?<![a-z])(?:(?:eps|ε|e)_?|(?:strain|odkszt[a-z]*)[\W_])(?:xx?|yy?|zz?|xy|ee|nn|en)(?![a-z])"
    r"|pionow|vertical|kierun|wzdluzn|poprzeczn"
)
# The customary symbols of subsidence, tilt, curvature and displacement.
_OTHER_SYMBOL = r"^(?:izo[a-z]*[\W_]*)?[wtku](?:_?max)?(?:$|[\W_\d])"
_ISOLINE = r"izol|isol|contour|poziom|level"
_LABELS = r"opis|etykiet|napis|te[kx]s?t|txt|label|anno|wartosc|value|^0?$"
_FRAME = (  # not prose
    r"(?:granica )?(?:ramka|arkusza?|sheet|frame|neatline)(?: (?:arkusza|mapy|edge|by year))?"
)


@dataclass(frozen=True)
class Level:
    """A value as it is written. Its `quantity` and its `unit` are None unless they are written."""

    value: float
    quantity: Quantity | None = None
    unit: str | None = None


def quantity_in(name: str) -> Quantity | None:
    """Return what the name of a field, a layer or a file speaks of."""
    text = fold(name)
    if re.search(_NOT_EXTREME, text) or is_rate(text):
        return "other"
    if re.search(_CATEGORY_WORD, text):
        return "category"
    if spells_out_strain(text) or re.search(f"{_EPSILON}|{_TENSION}|{_COMPRESSION}", text):
        return "strain"
    if is_movement(text) or says_tilt_or_curvature(text) or re.search(_OTHER_SYMBOL, text):
        return "other"
    return None


def sign_in(name: str) -> int:
    """Return 1 for a name of tension alone, -1 for one of compression alone, and else 0."""
    text = fold(name)
    tension = re.search(f"{_TENSION}|{_POSITIVE}", text)
    return bool(tension) - bool(re.search(f"{_COMPRESSION}|{_NEGATIVE}", text))


def is_frame(name: str) -> bool:
    """Say whether a layer's name is that of the sheet's edge."""
    return bool(re.fullmatch(_FRAME, " ".join(words_of(name))))


def is_of_labels(name: str) -> bool:
    """Say whether a layer's name leads one to expect a map's labels on it."""
    said = quantity_in(name)
    return said != "other" and bool(said or re.search(f"{_LABELS}|{_ISOLINE}", fold(name)))


def unit_of_levels(name: str) -> str | None:
    """Return the unit that a name gives. Beside a word for strain, mm is mm/m cut short."""
    unit = "percent" if re.search("%|proc|pct", fold(name)) else unit_named(unit_in(name))
    return None if unit == "mm" and quantity_in(name) == "strain" else unit


def periods_in(parts: Sequence[tuple[str, Path]]) -> list[Period]:
    """Return the period of each part of a map, from its layer's name, its file's or its folder's.

    One year alone may be that of the map's making, so it counts only beside another period.
    """
    found: list[Period] = []
    folders_differ = len({file.parent for _, file in parts}) > 1
    for layer, file in parts:
        own = layer, file.stem, file.parent.name if folders_differ else ""
        days = next(filter(None, map(days_in, own)), None)
        found.append((days[0].year, days[-1].year) if days else None)
    distinct = {period for period in found if period}
    is_one_year = len({year for period in distinct for year in period}) == 1
    return [None] * len(found) if is_one_year else found


def level_in(text: str) -> Level | None:
    """Read a cell or a label, such as ``-1,5``, ``ε=3 mm/m``, ``III`` or ``kat. 3``."""
    text = re.sub("[−–]", "-", fold(text))
    if (category := category_in(text)) is not None:
        return Level(category, "category")
    if not (found := _LABEL.fullmatch(text)):
        return None
    value = float(re.sub("[± ]", "", found["number"]).replace(",", "."))
    unit, quantity = unit_named(found["unit"]), quantity_in(found["symbol"])
    if unit in LENGTH_UNITS or quantity == "other":
        return Level(value, "other")
    if (found["symbol"] and quantity != "strain") or (found["unit"] and unit not in STRAIN_UNITS):
        return None
    return Level(value, quantity, unit)


def category_in(text: str) -> int | None:
    """Read a Roman numeral, or a digit beside the word. Of ``II/III`` it is the worse."""
    rest, mentions = re.subn(_CATEGORY_WORD, " ", text)
    known = {numeral.lower(): number for number, numeral in enumerate(NUMERALS) if number}
    known |= {str(number): number for number in range(len(NUMERALS)) if mentions}
    tokens = re.findall(rf"{_NUMBER}|[^\W\d_]+", re.sub(_FILLERS, " ", rest))
    return max(map(known.__getitem__, tokens)) if tokens and {*tokens} <= known.keys() else None


def level_in_name(name: str, *, dash_is_minus: bool) -> Level | None:
    """Read a layer's name, such as ``EPS_1_5``, ``-3`` or ``KAT_III``, but not ``Layer 2``.

    The dash of ``EPS-3`` may only part the words.
    """
    text = re.sub(r"(?<=\d)p(?=\d)", ".", DATE.sub(" ", fold(name))).strip(" _")
    if text == "0":  # every drawing's own layer
        return None
    if level := level_in(text.replace("_", " ")):
        return level if dash_is_minus or not has_glued_dash(text) else _unsigned(level)
    numbers = re.findall(r"[-−]?\d+(?:[.,_]\d+)?", text)
    if re.match(r"0\d", text):  # the layer's place in a list, as in 01_EPS
        return None
    if len(numbers) != 1 or not (quantity_in(text) == "strain" or re.search(_ISOLINE, text)):
        return None
    level = Level(float(re.sub("[,_]", ".", numbers[0]).replace("−", "-")))
    if re.search(r"neg|_m\d", text):
        return Level(-abs(level.value))
    return level if dash_is_minus or not has_glued_dash(text) else _unsigned(level)


def has_glued_dash(name: str) -> bool:
    """Say whether a name has a dash between a word and a number."""
    return bool(re.search(r"[^\W\d_]-\d", DATE.sub(" ", fold(name))))


def _unsigned(level: Level) -> Level:
    return Level(abs(level.value), level.quantity, level.unit)
