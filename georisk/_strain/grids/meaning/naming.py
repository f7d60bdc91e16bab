"""The names of strain files and bands: their component, their series and their epoch.

An *epoch* is a day for which there is a grid. A *series* is the files whose names differ only in
the epoch and the component, and is known by what `series_of` leaves of their names.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import TypeVar

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._strain.grids.meaning.components import DISPLACEMENT
from georisk._vocabulary.dates import Mention, distinct_days, mentions
from georisk._vocabulary.quantities import DISPLACEMENTS, EPSILON, is_other_quantity
from georisk._vocabulary.units import ANGLE_UNITS, LENGTH_UNITS, STRAIN_UNITS
from georisk._vocabulary.words import skeleton, whole_words

K = TypeVar("K")

_ANY = r"(?:e|eps|epsilon|ε|strain|odksztalceni[ae])_?"
_PATTERNS = {
    "gamma_en": r"(?:g|gamma|γ)_?(?:xy|yx|en|ne)|gamma|γ",
    "e_en": rf"{_ANY}(?:xy|yx|en|ne)|{EPSILON}12|xy",
    "e_ee": rf"{_ANY}ee",
    "e_nn": rf"{_ANY}nn",
    "e_xx": rf"{_ANY}xx|{EPSILON}(?:x|11|0|00)|xx",
    "e_yy": rf"{_ANY}yy|{EPSILON}(?:y|22|90)|yy",
    "e45": rf"{EPSILON}45",
    "azimuth": r"azimuth|azymut|azim|az|bearing",
    "axial": r"axial|osiow[ea]",
    "extreme": r"extreme|extr|ekstremaln[ea]|ekstr",
    "e1": rf"{EPSILON}g?1|{_ANY}max",
    "e2": rf"{EPSILON}g?2|{_ANY}min",
    "u_e": DISPLACEMENTS["east"],
    "u_n": DISPLACEMENTS["north"],
    "u_x": DISPLACEMENTS["x"],
    "u_y": DISPLACEMENTS["y"],
}
_COMPONENTS = {name: whole_words(pattern) for name, pattern in _PATTERNS.items()}
_COPY = re.compile(r"\s*[\[(]\d{1,3}[\])]|[\s_\-–—]*(?<![a-z])(?:copy(?: of )?|kopia ?)(?![a-z])")

#: The names of a grid's two coordinates, other than x and y.
EAST_AND_NORTH = (r"east(ing)?|e|lon(gitude)?|wschod", r"north(ing)?|n|lat(itude)?|polnoc")
#: What a name in x and y means with x east, and with x north.
XY_COMPONENTS = {
    "e_xx": ("e_ee", "e_nn"),
    "e_yy": ("e_nn", "e_ee"),
    "u_x": ("u_e", "u_n"),
    "u_y": ("u_n", "u_e"),
}
COMPONENT_HELP = (  # not prose
    "e_ee, e_nn, e_en; exx, eyy, exy or gamma_xy; e1, e2, azimuth; e0, e45, e90; extreme; axial; "
    "u_e, u_n"
)


def warn_that_x_is_east() -> None:
    """Say what is assumed of files that use x and y."""
    message = Message(
        "The strain files use x and y, and x is taken as east. If x is north, as in Polish "
        "surveying, add {north}; {east} confirms it.",
        north=option("x_axis", "north"),
        east=option("x_axis", "east"),
    )
    warn(OPEN, "x_taken_as_east", message)


def epochs_in(names: Mapping[K, str]) -> dict[K, list[date]]:
    """Find each name's possible epochs: none, one, or several if it stays ambiguous.

    A year alone is its last day. Where a name has several years, the one that varies among the
    names of the same pattern is its epoch.
    """
    patterns: dict[str, dict[K, list[Mention]]] = defaultdict(dict)
    for key, name in names.items():
        patterns[series_of(name)][key] = mentions(name)
    epochs = {}
    for group in patterns.values():
        # The first date of every name, then the second, and so on.
        columns = list(zip(*group.values(), strict=False))
        varying = [i for i, column in enumerate(columns) if len({m.day for m in column}) > 1]
        if all(columns[i][0].glued for i in varying) and not all(c[0].glued for c in columns):
            varying = []  # panel1950_2019 beside panel1951_2019 says nothing about time
        for key, found in group.items():
            epochs[key] = distinct_days([found[i] for i in varying] or found)
    return epochs


def without_copy_mark(name: str) -> str:
    """Remove what a browser or a file manager adds to the name of a copy."""
    return _COPY.sub("", fold(name))


def series_of(name: str) -> str:
    """Reduce a name to what all epochs and components of one forecast have in common.

    So ``North exx 2019`` is ``north_*_@``.
    """
    words = skeleton(name)
    for pattern in _COMPONENTS.values():
        words = pattern.sub("*", words)
    return words


def component_in(name: str) -> str | None:
    """Return the one component that a name mentions, if it mentions exactly one."""
    if is_other_quantity(name):
        return None
    words = skeleton(name)
    found = [component for component, pattern in _COMPONENTS.items() if pattern.search(words)]
    if "azimuth" in found:  # as in azimuth_e1
        return "azimuth"
    if len(found) == 2 and found[0] in ("gamma_en", "axial", "extreme"):  # gamma_xy, e_max_axial
        return found[0]
    return found[0] if len(found) == 1 else None


def units_of(component: str) -> tuple[dict[str, float], str]:
    """Return the units that a component can be in, and the option that names them."""
    if component == "azimuth":
        return ANGLE_UNITS, "angle_units"
    if component in DISPLACEMENT:
        return LENGTH_UNITS, "units"
    return STRAIN_UNITS, "units"
