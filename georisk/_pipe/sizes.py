"""Sizes of pipe as utilities write them: ``DN300``, ``323,9x7,1``, ``PE100 SDR11 Ø110``."""

import re
from dataclasses import dataclass

import numpy as np

from georisk._io.text import fold

#: Steel's outer diameter in mm, by nominal size.
STEEL_DIAMETERS = {
    **{15: 21.3, 20: 26.9, 25: 33.7, 32: 42.4, 40: 48.3, 50: 60.3, 65: 76.1, 80: 88.9},
    **{100: 114.3, 125: 139.7, 150: 168.3, 200: 219.1, 250: 273, 300: 323.9, 350: 355.6},
    **{400: 406.4, 450: 457, 500: 508, 600: 610, 700: 711, 800: 813, 900: 914, 1000: 1016},
    **{1200: 1219, 1400: 1422},
}

# A whole number or decimal that is not one of several, as in 100/150, and is not in another unit.
_NUMBER = r"""(?<![\d.,/])(\d+(?:[.,]\d+)?)(?![.,]?\d| ?(?:[/-] ?\d|["'”′]|in\b|inch|cal|c?m\b))"""
_BARE = re.compile(rf"{_NUMBER}(?: ?mm)?")
_NOMINAL = re.compile(rf"(?<![a-z])dn ?[-=]? ?{_NUMBER}")
_OUTER = re.compile(rf"(?:[øφ⌀∅]|(?<![a-z])(?:fi|d[ez]?|od)) ?=? ?{_NUMBER}")
_WITH_WALL = re.compile(rf"{_NUMBER}(?: ?mm)? ?[x×*] ?{_NUMBER}")
_SDR = re.compile(rf"sdr ?[-=]? ?{_NUMBER}")
#: Numbers that are no size: the grade of a plastic or a steel, and a rating of pressure.
_OTHER = re.compile(r"pe ?-?(?:hd)? ?(?:63|80|100)\b|pe(?:80|100)|\b(?:pn|l) ?\d+")


@dataclass(frozen=True)
class Size:
    """The numbers in one cell, as text. What it does not say is empty."""

    #: A number that stands alone, and so means whatever its field does.
    bare: str = ""
    nominal: str = ""
    outer: str = ""
    wall: str = ""
    sdr: str = ""


def read_size(cell: str) -> Size | None:
    """Take a cell apart. Return None if it has numbers, and their meaning is not plain."""
    text = fold(cell)
    if found := _BARE.fullmatch(text):
        return Size(bare=found[1])
    nominal, outer, pairs, sdr = (
        pattern.findall(text) for pattern in (_NOMINAL, _OUTER, _WITH_WALL, _SDR)
    )
    if any(len(found) > 1 for found in (nominal, outer, pairs, sdr)):
        return None
    wall = ""
    if pairs:
        first, wall = pairs[0]
        if 2 * float(wall.replace(",", ".")) >= float(first.replace(",", ".")):  # as in 2x110
            return None
        outer = [] if first in nominal else [first]
    is_used = np.zeros(len(text), dtype=bool)
    for pattern in (_NOMINAL, _OUTER, _WITH_WALL, _SDR, _OTHER):
        for found in pattern.finditer(text):
            is_used[found.start() : found.end()] = True
    if not all(is_used[digit.start()] for digit in re.finditer(r"\d", text)):
        return None  # it may be the wall
    return Size(nominal="".join(nominal), outer="".join(outer), wall=wall, sdr="".join(sdr))


def steel_diameter(nominal: np.ndarray) -> np.ndarray:
    """Return the outer diameters of nominal sizes, or NaN. An outer diameter stays as it is."""
    known = {outer: outer for outer in STEEL_DIAMETERS.values()} | STEEL_DIAMETERS
    return np.array([known.get(size, np.nan) for size in nominal.tolist()], dtype=float)
