"""What the names of measurements say. A column's *role* is what it holds: a key of `_ROLES`."""

import re
from dataclasses import dataclass
from itertools import pairwise

from georisk._vocabulary.dates import is_month, split_date
from georisk._vocabulary.quantities import DISPLACEMENTS, SUBSIDENCE
from georisk._vocabulary.units import LENGTH_UNITS, STRAIN_UNITS, unit_in, unit_named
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
    "date": r"date|data|epoch|epoka|survey_date|date_of_survey|time|datetime|year|rok"
    r"|data_(?:pomiaru|obserwacji|niwelacji)|date_to|(?:data_)?do",
    "since": r"since|date_from|(?:data_)?od|(?:base|zero|reference)_date"
    r"|data_(?:wyjsciowa|zerowa|odniesienia|pomiaru_(?:wyjsciowego|zerowego))",
    "subsidence": rf"{SUBSIDENCE}|w",
    "up": DISPLACEMENTS["up"],
    "height": r"heights?|elevation|level|wysokosc|rzedna|h|z",
    "east": rf"{DISPLACEMENTS['east']}|east|e",
    "north": rf"{DISPLACEMENTS['north']}|north|n",
    "along_x": DISPLACEMENTS["x"],
    "along_y": DISPLACEMENTS["y"],
    "sigma": rf"{_SIGMA}|blad_sredni|rmse(?:_ts)?",
    "sigma_subsidence": rf"{_SIGMA}_?(?:subsidence|w|h|z|u|up|u_up|v)|subsidence_{_SIGMA}|m_?h",
    "sigma_east": rf"{_SIGMA}_?(?:u_)?(?:e|east)",
    "sigma_north": rf"{_SIGMA}_?(?:u_)?(?:n|north)",
    "los_east": r"los_east",
    "los_north": r"los_north",
    "los_up": r"los_up",
}
# Of rivals for one role, these names give way to any other, and the higher number to the lower.
_LESSER = {"nr": 1, "time": 1, "z": 1, "w": 1, "id": 2, "year": 2, "rok": 2}
# Within a longer name, these could mean anything.
_ONLY_ALONE = {"w", "h", "z", "e", "n", "level"}
# These say what a file is about, but may not take the place of a column of subsidence.
_ONLY_IN_TITLES = {"settlements", "osiadan", "obnizen"}


@dataclass(frozen=True)
class Heading:
    """A column's name taken apart. Whatever it does not say is ""."""

    text: str
    role: str
    unit: str
    date: str


def heading(text: str) -> Heading:
    """Read a name such as ``subsidence_mm``, ``Rzędna [m]`` or ``H 30.06.2019``."""
    written, rest = split_date(text)
    words, unit = words_of(rest), ""
    if words and (last := unit_named(words[-1])) in LENGTH_UNITS:
        words, unit = words[:-1], last
    stem = "_".join(words)
    role = next((role for role, form in _ROLES.items() if re.fullmatch(form, stem)), "")
    if is_month(written) or stem in _ONLY_IN_TITLES:
        return Heading(text, "", unit, "")
    if role in QUANTITIES and unit_named(unit_in(text)) in STRAIN_UNITS:
        role = ""  # "w [%]" is no movement
    # The 2000 of "Y 2000" names a Polish grid. But R puts an X before a heading that is a date.
    if role in ("x", "y", "easting", "northing") and (stem != "x" or len(written) == 4):
        return Heading(text, role, unit, "")
    if written and stem in ("", "d", "x", "f", "t", "date", "data", "pomiar", "survey"):
        role = "value"
    return Heading(text, role, unit, written.replace("_", "-"))


def looks_measured(text: str) -> bool:
    """Say whether a column seems to hold subsidence, or one month's survey of anything."""
    written, _ = split_date(text)
    is_title = not _ONLY_IN_TITLES.isdisjoint(words_of(text))
    return is_month(written) or is_title or heading(text).role == "subsidence"


def rank(column: Heading) -> int:
    """Order rivals for one role: ``point`` is a better name than ``id``."""
    stem = "_".join(word for word in words_of(column.text) if unit_named(word) not in LENGTH_UNITS)
    return _LESSER.get(stem, 0)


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


def is_header(cells: list[str]) -> bool:
    """Recognise the header of a table of measurements by its coordinates."""
    roles = {heading(cell).role for cell in cells[:60] if len(cell) < 40}
    pairs = ({"x", "y"}, {"easting", "northing"}, {"longitude", "latitude"}, {"east", "north"})
    return any(pair <= roles for pair in pairs)
