"""What the names of columns, bands and files say, in English and Polish."""

import re
from dataclasses import dataclass
from itertools import pairwise

from georisk._io.text import fold
from georisk._strain.grids.meaning.naming import MOVE

#: Millimetres in each unit.
UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
#: What a source's values can be, as the fitted quantity and the sign that turns them into it.
QUANTITIES = {
    "subsidence": ("subsidence", 1),
    "up": ("subsidence", -1),
    "height": ("subsidence", -1),
    "east": ("east", 1),
    "north": ("north", 1),
}

_SIGMA = r"(?:sigma|σ|sd|std|stdev|precision|accuracy|uncertainty|error|err|blad|dokladnosc)"
# Of several columns with one role, the one with the earliest spelling here is used.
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
    "subsidence": r"subsidenc?e?|settlement|osiadani[ae]|obnizeni[ae]|w",
    "up": rf"{MOVE}(?:u|up|z|h|v|vertical)|up|uplift|vertical(?:_displacement)?",
    "height": r"heights?|elevation|level|wysokosc|rzedna|h|z",
    "east": rf"{MOVE}(?:e|east)|east(?:_disp(?:lacement)?)?|e",
    "north": rf"{MOVE}(?:n|north)|north(?:_disp(?:lacement)?)?|n",
    "along_x": rf"{MOVE}x",
    "along_y": rf"{MOVE}y",
    "sigma": rf"{_SIGMA}|blad_sredni|rmse(?:_ts)?",
    "sigma_subsidence": rf"{_SIGMA}_?(?:subsidence|w|h|z|u|up|u_up|v)|subsidence_{_SIGMA}|m_?h",
    "sigma_east": rf"{_SIGMA}_?(?:u_)?(?:e|east)",
    "sigma_north": rf"{_SIGMA}_?(?:u_)?(?:n|north)",
    "los_east": r"los_east",
    "los_north": r"los_north",
    "los_up": r"los_up",
}
_DATE = re.compile(
    r"(?<![\d.])(\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d{8}"
    r"|\d\d?[-. ][a-z]{3,}[-. ]\d{4}|(?:19|20)\d\d(?![-/._]?\d)|^\d{5}$)"
    r"(?:[ t]\d\d?:\d\d[\d:.]*(?: ?[ap]m|z|\+[\d:]+)?)?(?: ?r\b\.?)?(?!\d)"
)
_LESSER = dict.fromkeys(("nr", "time", "z", "w"), 1) | dict.fromkeys(("id", "year", "rok"), 2)
_RATE = re.compile(r"veloc|predkosc|(?:/|_per_|_na_)(?:y|yr|year|a|rok|r)\b|mm_?yr")


@dataclass(frozen=True)
class Heading:
    """A column's name taken apart. Whatever it does not say is ""."""

    text: str
    role: str
    unit: str
    date: str


def heading(text: str) -> Heading:
    """Read a name such as ``subsidence_mm``, ``Rzędna [m]`` or ``H 30.06.2019``."""
    plain = fold(text)
    found = _DATE.search(plain)
    words = _words(_DATE.sub(" ", plain, count=1))
    unit = words.pop() if words and words[-1] in UNITS else ""
    stem = "_".join(words)
    role = next((role for role, form in _ROLES.items() if re.fullmatch(form, stem)), "")
    if found and role in ("x", "y", "easting", "northing") and stem != "x":
        return Heading(text, role, unit, "")  # the 2000 of "Y 2000" names a Polish grid
    if found and stem == "x" and len(found[1]) == 4:
        return Heading(text, role, unit, "")
    if found and stem in ("", "d", "x", "f", "t", "date", "data", "pomiar", "survey"):
        role = "value"
    return Heading(text, role, unit, found[1].replace("_", "-") if found else "")


def rank(column: Heading) -> int:
    """Order rivals for one role: ``point`` is a better name than ``id``."""
    stem = "_".join(word for word in _words(fold(column.text)) if word not in UNITS)
    return _LESSER.get(stem, 0)


def quantity_in(name: str) -> str:
    """Return the one quantity that a file's or a band's name mentions, or ""."""
    words = _words(fold(name))
    phrases = {*words, *map("_".join, pairwise(words))}
    phrases -= {"w", "h", "z", "e", "n", "level"} - {"_".join(words)}
    found = {q for q in QUANTITIES for phrase in phrases if re.fullmatch(_ROLES[q], phrase)}
    if "subsidence" in found:  # as in subsidence_north_field
        return "subsidence"
    return found.pop() if len(found) == 1 else ""


def unit_in(name: str) -> str:
    """Return the unit that a name has as a word of its own, or ""."""
    return next((word for word in reversed(_words(fold(name))) if word in UNITS), "")


def is_rate(name: str) -> bool:
    """Say whether a name or a unit is that of a velocity."""
    return bool(_RATE.search(fold(name)))


def is_line_of_sight(name: str) -> bool:
    """Say whether a name is that of movement along a radar's line of sight, or of its angles."""
    words = _words(fold(name))
    return bool({"los", "dlos", "incidence", "l2a", "l2b"} & {*words}) or "of_sight" in "_".join(
        words
    )


def date_in(name: str) -> str:
    """Return the date or the year that a name has, as written, or ""."""
    found = _DATE.search(fold(name))
    return found[1] if found else ""


def is_header(cells: list[str]) -> bool:
    """Recognise the header of a table of measurements by its coordinates."""
    roles = {heading(cell).role for cell in cells[:60] if len(cell) < 40}
    pairs = ({"x", "y"}, {"easting", "northing"}, {"longitude", "latitude"}, {"east", "north"})
    return any(pair <= roles for pair in pairs)


def _words(plain: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain)
