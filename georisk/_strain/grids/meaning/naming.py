"""Reading epochs, components and units out of file names and band descriptions."""

import calendar
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from georisk._feedback import option, warn
from georisk._io.text import fold
from georisk._strain.grids.meaning.components import DISPLACEMENT
from georisk._strain.source import is_year_end

K = TypeVar("K")

# Up to 2149, which keeps the Polish EPSG codes 2170-2180 from passing for years.
_YEAR = r"(?:19\d\d|20\d\d|21[0-4]\d)"
_MONTH, _DAY = r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_CELL_SIZE = r"(?:\d\d(?:[.,]\d+)?|10[_ ])m(?![a-z])"  # as in 2019_10m
_EPOCH = re.compile(
    rf"(?<!\d)(?<!epsg)(?<!epsg.)(?<!puwg)(?<!puwg.)(?<!uklad)(?<!uklad.)(?<!pl-)(?:"
    rf"(?P<y>{_YEAR})(?P<s>[-_.]?)(?P<m>{_MONTH})(?P=s)(?P<d>{_DAY})"
    rf"|(?P<d2>{_DAY})\.(?P<m2>{_MONTH})\.(?P<y2>{_YEAR})"
    rf"|(?P<y3>{_YEAR})(?:(?P<s3>-|[_.](?!{_CELL_SIZE})|/(?=\d\d/))(?P<m3>{_MONTH}))?"
    r")(?!\d)"
)

_E = r"(?:e|eps|epsilon|ε)_?"
_ANY = r"(?:e|eps|epsilon|ε|strain|odksztalceni[ae])_?"
#: How the name of a displacement starts.
MOVE = r"(?:u|d|disp|displacement|przemieszczeni[ae])_?"
_PATTERNS = {
    "gamma_en": r"(?:g|gamma|γ)_?(?:xy|yx|en|ne)|gamma|γ",
    "e_en": rf"{_ANY}(?:xy|yx|en|ne)|{_E}12|xy",
    "e_ee": rf"{_ANY}ee",
    "e_nn": rf"{_ANY}nn",
    "e_xx": rf"{_ANY}xx|{_E}(?:x|11|0|00)|xx",
    "e_yy": rf"{_ANY}yy|{_E}(?:y|22|90)|yy",
    "e45": rf"{_E}45",
    "azimuth": r"azimuth|azymut|azim|az|bearing",
    "axial": r"axial|osiow[ea]",
    "extreme": r"extreme|extr|ekstremaln[ea]|ekstr",
    "e1": rf"{_E}g?1|{_ANY}max",
    "e2": rf"{_E}g?2|{_ANY}min",
    "u_e": rf"{MOVE}(?:e|east)|east_(?:disp|displacement)",
    "u_n": rf"{MOVE}(?:n|north)|north_(?:disp|displacement)",
    "u_x": rf"{MOVE}x",
    "u_y": rf"{MOVE}y",
}
_COMPONENTS = {
    name: re.compile(rf"(?<![^_])(?:{pattern})(?![^_])") for name, pattern in _PATTERNS.items()
}
_SUBSIDENCE = r"subsidence|osiadan|obnizen"
_OTHER_QUANTITY = re.compile(rf"{_SUBSIDENCE}|tilt|curvature|category|nachylen|krzywizn|kategori")
_VERTICAL = re.compile(
    rf"{_SUBSIDENCE}|settlement|niwelac|levell?ing|vertical|pionow"
    rf"|(?<![^_])(?:egms|los|ud|up|{MOVE}(?:z|u|up))(?![^_])"
)
_MOVEMENT = re.compile(r"insar|displ|przemieszcz|(?<![^_])(?:ew|ns|disp|gnss|sbas|unw)(?![^_])")
_PERIOD = r"(?:years?|yr|rok|days?|dob[ae]|dzien|months?|miesiac)"
# strain_year_2019 is no rate.
_RATE = re.compile(
    r"veloc|predkos|(?<![^_])(?:vel|rate|tempo|mmyr|mmpy|m_yr"
    rf"|[mc]m_{_PERIOD}|(?:[mc]?m|(?:micro)?strains?)_per_{_PERIOD}|[mc]m_na_{_PERIOD})(?![^_])"
)
_PER_TIME = re.compile(
    rf"(?:(?<!^n)/|\bper |\bna ) ?(?:[yards]|mo|m-c|{_PERIOD})$|\b(?:[yads]|{_PERIOD})\^?-1$"
)
_COPY = re.compile(r"\s*[\[(]\d{1,3}[\])]|[\s_\-–—]*(?<![a-z])(?:copy(?: of )?|kopia ?)(?![a-z])")

_SURELY_STRAIN = re.compile(
    rf"strain|odkszt|(?<![^_])(?:{_E}(?:xx|yy|xy|ee|nn|en|1|2|45)|gamma)(?![^_])"
)

#: What a name in x and y means with x east, and with x north.
XY_COMPONENTS = {
    "e_xx": ("e_ee", "e_nn"),
    "e_yy": ("e_nn", "e_ee"),
    "u_x": ("u_e", "u_n"),
    "u_y": ("u_n", "u_e"),
}
COMPONENT_HELP = (
    "e_ee, e_nn, e_en; exx, eyy, exy or gamma_xy; e1, e2, azimuth; e0, e45, e90; extreme; axial; "
    "u_e, u_n"
)

STRAIN_UNITS = {"mm/m": 1.0, "strain": 1000.0, "microstrain": 0.001, "percent": 10.0}
LENGTH_UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
ANGLE_UNITS = {"degrees": math.pi / 180, "gons": math.pi / 200, "radians": 1.0}
_UNIT_SPELLINGS = {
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


@dataclass(frozen=True)
class _Mention:
    day: date
    glued: bool  # to a word, as in panel1950


def warn_that_x_is_east() -> None:
    """Say what is assumed of files that use x and y."""
    warn(
        "The strain files use x and y, and x is taken as east. If x is north, as in Polish "
        f"surveying, add {option('x_axis', 'north')}; {option('x_axis', 'east')} confirms it."
    )


def _mentions(text: str) -> list[_Mention]:
    found = []
    for match in _EPOCH.finditer(text):
        year = int(match["y"] or match["y2"] or match["y3"])
        month = int(match["m"] or match["m2"] or match["m3"] or 12)
        last = calendar.monthrange(year, month)[1]
        day = date(year, month, min(int(match["d"] or match["d2"] or last), last))
        found.append(_Mention(day, text[: match.start()][-1:].isalpha()))
    return found


def epochs_in(names: Mapping[K, str]) -> dict[K, list[date]]:
    """Find each name's possible epochs: none, one, or several if it stays ambiguous.

    A year alone is its last day. Where a name has several years, the one that varies among the
    names of the same pattern is its epoch.
    """
    patterns: dict[str, dict[K, list[_Mention]]] = defaultdict(dict)
    for key, name in names.items():
        patterns[series_of(name)][key] = _mentions(fold(name))
    epochs = {}
    for group in patterns.values():
        columns = list(zip(*group.values(), strict=False))
        varying = [i for i, column in enumerate(columns) if len({m.day for m in column}) > 1]
        if all(columns[i][0].glued for i in varying) and not all(c[0].glued for c in columns):
            varying = []  # panel1950_2019 beside panel1951_2019 says nothing about time
        for key, mentions in group.items():
            days = {mentions[i].day for i in varying or range(len(mentions))}
            # 2019/strain_2019-06-30 mentions one epoch twice.
            exact = {day.year for day in days if not is_year_end(day)}
            epochs[key] = sorted(days - {date(year, 12, 31) for year in exact})
    return epochs


def has_loose_month(name: str) -> bool:
    """Say whether a name has a month like that of ``2019_06``, which could be another number."""
    return without_month(name) != fold(name)


def without_month(name: str) -> str:
    """Respell ``2019_06`` so that its 06 is a plain number. ``2019-06`` is always a month."""

    def respelt(match: re.Match[str]) -> str:
        loose = match["s3"] not in (None, "-")
        return f"{match['y3']}{match['s3']}n{match['m3']}" if loose else match[0]

    return _EPOCH.sub(respelt, fold(name))


def without_copy_mark(name: str) -> str:
    """Remove what a browser or a file manager adds to the name of a copy."""
    return _COPY.sub("", fold(name))


def is_epoch(name: str) -> bool:
    """Say whether a name is a year or a date and nothing else."""
    return bool(_EPOCH.fullmatch(fold(name)))


def _words(name: str) -> str:
    plain = _EPOCH.sub("_@_", re.sub(r"[\[(].*?[\])]", "", fold(name)))
    return re.sub(r"[^\w@]+|_+", "_", plain).replace("__", "_").strip("_")


def series_of(name: str) -> str:
    """Reduce a name to what all epochs and components of one forecast have in common."""
    words = _words(name)
    for pattern in _COMPONENTS.values():
        words = pattern.sub("*", words)
    return words


def component_in(name: str) -> str | None:
    """Return the one component that a name mentions, if it mentions exactly one."""
    if is_other_quantity(name):
        return None
    words = _words(name)
    found = [component for component, pattern in _COMPONENTS.items() if pattern.search(words)]
    if "azimuth" in found:  # as in azimuth_e1
        return "azimuth"
    if len(found) == 2 and found[0] in ("gamma_en", "axial", "extreme"):  # gamma_xy, e_max_axial
        return found[0]
    return found[0] if len(found) == 1 else None


def is_other_quantity(name: str) -> bool:
    """Say whether a name is that of subsidence, tilt, curvature or a terrain category alone."""
    return bool(_OTHER_QUANTITY.search(fold(name))) and not says_strain(name)


def is_vertical(name: str) -> bool:
    """Say whether a name is that of subsidence, or of movement towards a satellite."""
    return bool(_VERTICAL.search(_words(name))) and not says_strain(name)


def is_movement(name: str) -> bool:
    """Say whether a name is that of ground movement in any direction, and not of strain."""
    moves = is_vertical(name) or is_rate(name) or bool(_MOVEMENT.search(_words(name)))
    return moves and not says_strain(name)


def says_strain(name: str) -> bool:
    """Say whether a name leaves no doubt that it is of strain."""
    return bool(_SURELY_STRAIN.search(_words(name)))


def is_rate(text: str) -> bool:
    """Say whether a unit, a label or a name is that of a change per unit of time."""
    folded = fold(text)
    parts = [folded, *re.findall(r"[\[(](.*?)[\])]", folded)]
    return any(map(_PER_TIME.search, parts)) or bool(_RATE.search(re.sub(r"[\W_]+", "_", folded)))


def units_of(component: str) -> tuple[dict[str, float], str]:
    """Return the units that a component can be in, and the option that names them."""
    if component == "azimuth":
        return ANGLE_UNITS, "angle_units"
    return LENGTH_UNITS if component in DISPLACEMENT else STRAIN_UNITS, "units"


def unit_named(text: str) -> str | None:
    """Return our name for a unit as a file spells it."""
    folded = fold(text).strip("[]() ")
    return next((u for u, words in _UNIT_SPELLINGS.items() if re.fullmatch(words, folded)), None)


def unit_in(name: str, *, of_file: bool = False) -> str:
    """Return the unit that a name gives in brackets, or has as a word of its own.

    ``[1]`` and ``[-]`` in a label are plain strain. Any other 1 is the number of a copy.
    """
    for square, round_ in re.findall(r"\[(.+?)\]|\((.+?)\)", name):
        if (text := (square or round_).strip()) in ("1", "-"):
            if square and not of_file:
                return "1"
        elif unit_named(text):
            return text
    words = re.search(
        r"(?<![^_])(microstrain|percent|gons?|deg|rad|mm_m|mm|cm)(?![^_])", _words(name)
    )
    return words[1].replace("_", "/") if words else ""
