"""What the names of measurements say. A column's *role* is what it holds: a key of `_ROLES`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from georisk._io.text import fold
from georisk._vocabulary.dates import is_month, is_whole_day, split_date
from georisk._vocabulary.quantities import DISPLACEMENTS, SUBSIDENCE, is_line_of_sight
from georisk._vocabulary.units import LENGTH_UNITS, STRAIN_UNITS, is_rate, unit_in, unit_named
from georisk._vocabulary.words import words_of

#: What a source's values can be, as the fitted quantity and the sign that turns them into it.
QUANTITIES = {
    "subsidence": ("subsidence", 1),
    "up": ("subsidence", -1),
    "height": ("subsidence", -1),
    "east": ("east", 1),
    "north": ("north", 1),
    "west": ("east", -1),
    "south": ("north", -1),
}

#: The roles that can place a point, in pairs.
PAIRS = (("x", "y"), ("easting", "northing"), ("longitude", "latitude"), ("east", "north"))
COORDINATES = [role for pair in PAIRS[:3] for role in pair]
#: The roles of what cannot be fitted.
RATE, SIGHT = "rate", "sight"

_SIGMA = r"(?:sigma|σ|sd|std|stdev|precision|accuracy|uncertainty|error|err|blad|dokladnosc)"
_ROLES = {
    "x": r"(?:wsp|wspolrzedna|coord)?_?x|x_coord",
    "y": r"(?:wsp|wspolrzedna|coord)?_?y|y_coord",
    "easting": r"easting",
    "northing": r"northing",
    "longitude": r"longitude|long?|lng|dlugosc(?:_geograficzna)?",
    "latitude": r"latitude|lat|szerokosc(?:_geograficzna)?",
    "name": r"point|punkt|pkt|reper|benchmark|station|stacja|name|nazwa|pid|nr|id"
    r"|(?:point|station)_(?:id|name|no)|(?:nr|numer|nazwa)_(?:punktu|pkt|reperu)",
    "line": r"line|linia|profile?|line_(?:id|name)|(?:nr|nazwa)_linii",
    "date": r"date|data|epoch|epoka|survey_date|date_of_survey|time|datetime"
    r"|data_(?:pomiaru|obserwacji|niwelacji)|date_to|(?:data_)?do",
    "year": r"year|yyyy|rok|rrrr",
    "month": r"month|miesiac|mm",
    "day": r"day|dzien|dd",
    "since": r"since|date_from|(?:data_)?od|(?:base|zero|reference)_date"
    r"|data_(?:wyjsciowa|zerowa|odniesienia|pomiaru_(?:wyjsciowego|zerowego))",
    "subsidence": rf"{SUBSIDENCE}|w",
    "up": DISPLACEMENTS["up"],
    "height": r"heights?|elevation|level|wysokosci?|rzedn[ae]|h|z",
    "east": rf"{DISPLACEMENTS['east']}|east|e",
    "north": rf"{DISPLACEMENTS['north']}|north|n",
    "along_x": DISPLACEMENTS["x"],
    "along_y": DISPLACEMENTS["y"],
    "sigma": rf"{_SIGMA}|blad_sredni|rmse(?:_ts)?",
    "sigma_subsidence": rf"{_SIGMA}_?(?:subsidence|w|h|z|u|up|u_up|v)|subsidence_{_SIGMA}|m_?h",
    "sigma_east": rf"{_SIGMA}_?(?:u_)?(?:e|east)",
    "sigma_north": rf"{_SIGMA}_?(?:u_)?(?:n|north)",
    "precision": r"s[dt]?_?[henuxyz]|m_?[pxy]|rms|antenna_\w+",  # of GNSS, and not used
    "los_east": r"los_east",
    "los_north": r"los_north",
    "los_up": r"los_up",
}
# Of rivals for one role, these names give way to any other, and the higher number to the lower.
_LESSER = {"nr": 1, "time": 1, "id": 2}
# Within a longer name, these could mean anything.
_ONLY_ALONE = {"w", "h", "z", "e", "n", "level"}
# These say what a file is about, but may not take the place of a column of subsidence.
_ONLY_IN_TITLES = {"settlements", "osiadan", "obnizen"}
# These say that something was measured, and when, but not what.
_OF_A_SURVEY = re.compile(
    r"\b(?:(?:pomiar|stan|data|date|survey|epoch|epoka|cykl|seria)(?: pomiaru)?(?: (?:z|na|of))?"
    r"|(?:[wz] )?dni[au]|wyjsciow[ya]|zerow[ya])\b|^[dxft]$"
)
_ORDINAL = re.compile(r"(?<!\d)\d\d?\b|(?<!^)\b[ivx]{1,4}$")
_ABOVE_THE_SEA = re.compile(r"\bn\.? ?p\.? ?m\b|\ba\.?s\.?l\b")


@dataclass(frozen=True)
class Heading:
    """A column's name taken apart. Whatever it does not say is "".

    The role "value" is that of a column headed with a date alone.
    """

    text: str
    role: str
    unit: str = ""
    date: str = ""
    #: The lines above it that were not understood.
    unread: tuple[str, ...] = ()
    is_stated: bool = False

    @property
    def is_value(self) -> bool:
        """Whether it holds movement or heights."""
        return self.role in (*QUANTITIES, "along_x", "along_y", "value")


def heading(text: str) -> Heading:
    """Read a name such as ``subsidence_mm``, ``Rzędna [m]`` or ``H1 30.06.2019``."""
    written, rest = split_date(text)
    stem, unit = _without_unit(_ABOVE_THE_SEA.sub(" ", rest), alone=bool(written))
    role = _role(stem)
    # The 2000 of "Y 2000" names a Polish grid. But R puts an X before a heading that is a date.
    if role in ("x", "y", "easting", "northing") and (stem != "x" or len(written) in (0, 4)):
        return Heading(text, role, unit)
    if written:
        stem = _ORDINAL.sub("", stem, count=1) if is_whole_day(written) else stem
        stem = _OF_A_SURVEY.sub("", stem.strip()).strip()
        role = _role(stem) if stem else "value"
    if is_rate(text):
        return Heading(text, SIGHT if is_line_of_sight(text) else RATE)
    if len(written) == 4 and " " in stem:  # "Osiadanie w 2019" is that year's share
        return Heading(text, "")
    if not role or is_month(written) or stem in _ONLY_IN_TITLES:
        return Heading(text, SIGHT if is_line_of_sight(text) else "")
    if role in QUANTITIES and unit_named(unit_in(text)) in STRAIN_UNITS:
        return Heading(text, "")  # "w [%]" is no movement
    return Heading(text, role, unit, written.replace("_", "-"))


def _without_unit(text: str, *, alone: bool) -> tuple[str, str]:
    """Split off a length in brackets or at the end, which may stand `alone`. Return both parts."""
    for found in re.finditer(r"[\[(](.*?)[\])]", text):
        if (unit := unit_named(found[1])) in LENGTH_UNITS:
            return " ".join(words_of(text.replace(found[0], " "))), unit
    words = words_of(text)
    if len(words) > (not alone) and (unit := unit_named(words[-1])) in LENGTH_UNITS:
        return re.sub(r" (?:w|in)$", "", " ".join(words[:-1])), unit
    return " ".join(words), ""


def _role(stem: str) -> str:
    """Return the role of a whole name, or the one that each of its words has: ``wysokosc h``."""
    stem = re.sub(r" (?:punktow|reperow|terenu)$", "", stem)
    whole, *words = (
        next((role for role, form in _ROLES.items() if re.fullmatch(form, name)), "")
        for name in (stem.replace(" ", "_"), *stem.split())
    )
    return whole or (words[0] if len(set(words)) == 1 else "")


def heading_in_lines(name: str, lines: Sequence[str]) -> Heading:
    """Read a heading of several lines. Upper ones that are not understood become `unread`."""
    for top in range(len(lines)):
        if (found := heading(" ".join(lines[top:]))).role:
            return replace(
                found,
                text=name,
                unread=tuple(line for line in lines[:top] if line not in found.date),
            )
    # A row of dates may have a label of its own, under the name of the points.
    first = heading(lines[0]) if lines else Heading(name, "")
    return Heading(name, first.role if first.role in ("name", "line", *COORDINATES) else "")


def rank(column: Heading) -> int:
    """Order rivals for one role: what the user stated, then ``point``, then ``id``."""
    return -1 if column.is_stated else _LESSER.get(fold(column.text), 0)


def quantity_in(name: str) -> str:
    """Return the one quantity that a file's or a band's name mentions, or ""."""
    words = words_of(name)
    phrases = {*words, *map("_".join, pairwise(words))}
    if len(words) > 1:
        phrases -= _ONLY_ALONE
    named = QUANTITIES.keys() & _ROLES.keys()
    found = {q for q in named for phrase in phrases if re.fullmatch(_ROLES[q], phrase)}
    if "subsidence" in found:  # as in subsidence_north_field
        return "subsidence"
    return found.pop() if len(found) == 1 else ""
