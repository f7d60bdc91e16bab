"""Units in free text, such as a table's title. Most of those are not the unit of its values."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from georisk._io.text import fold
from georisk._vocabulary.dates import DATE
from georisk._vocabulary.units import STRAIN_UNITS, length_named, unit_named

_CLAUSE_ENDS = re.compile(r"[,;](?!\d)|\. |(?<=[\])]) | (?:and|oraz|i) ")
_TOKEN = re.compile(r"[\[(:]|[^\s\[\]():]+")
_VALUES = r"wartosc|value|jednostk|unit"
_MOVEMENT = r"obniz|osiad|subsid|settlem|przemieszcz|displac|movement|wysokos|rzedn|height|level"
_NEVER_VALUES = r"wspolrz|coordin|blad|bledy|dokladn|precis|accura|sigma|odleg|distance|chainage"
_OF_THE_SEAM = r"gleboko|depth|miazsz|grubos|thickn|nachylen|upad|tilt|\bdip\b"
# These are ordinary words too, so they count only in brackets or after "in".
_AMBIGUOUS = re.compile(r"m|mi|ppm|cal\w+|stop\w+|foot|dimensionless|unitless")
_NO_UNITS = ("in", "1", "strain", "strains")
_IN_POLISH = {"procentach": "%", "promilach": "‰", "mikrostrainach": "microstrain"}


class Said(NamedTuple):
    """The units that a text gives for the values, and those that it may."""

    sure: list[str]
    doubtful: list[str]


def units_of_movement(texts: Iterable[str]) -> Said:
    """Return keys of `MILLIMETRES`, for a survey."""
    return _said(texts, length_named, _MOVEMENT, _OF_THE_SEAM)


def units_of_strain(texts: Iterable[str]) -> Said:
    """Return keys of `STRAIN_UNITS`."""

    def named(word: str) -> str | None:
        unit = unit_named(_IN_POLISH.get(word, word))
        return unit if unit in STRAIN_UNITS else None

    return _said(texts, named, "strain|odkszt", f"{_OF_THE_SEAM}|{_MOVEMENT}")


def lengths_mentioned(texts: Iterable[str]) -> list[str]:
    """Return every length that may be meant for a field of panels or of pipes."""
    return _said(texts, length_named, "", _NEVER_VALUES).sure


def _said(texts: Iterable[str], named: Callable[[str], str | None], ours: str, others: str) -> Said:
    """A unit is sure alone, or in a clause about `ours`. In one about `others` it is nothing."""
    found: dict[str, bool] = {}
    for clause in (part for text in texts for part in _CLAUSE_ENDS.split(fold(text))):
        tokens = _TOKEN.findall(DATE.sub(" ", clause).strip(" ."))
        is_alone = len([token for token in tokens if token not in ("[", "(", "in", "w")]) == 1
        is_sure = is_alone or bool(re.search(f"{_VALUES}|{ours}", clause))
        if re.search(_NEVER_VALUES, clause) or (not is_sure and re.search(others, clause)):
            continue
        for before, token in zip(["", *tokens], tokens, strict=False):
            is_marked = before in ("[", "(", ":", "in", "w")
            if token in _NO_UNITS or before[-1:].isdigit():  # 600 m is a value of its own
                continue
            if (unit := named(token)) and (is_marked or not _AMBIGUOUS.fullmatch(token)):
                found[unit] = found.get(unit, False) or is_sure
    return Said(*([unit for unit in found if found[unit] == kind] for kind in (True, False)))
