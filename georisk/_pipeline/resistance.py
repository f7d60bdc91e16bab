"""The point method of Mendec et al. (1997). More points mean a weaker pipe.

The classes, the categories, their admissible strains and the steels' limits are as manuscript
COAL-D-21-00255 (2021) gives them. That a class scores its midpoint is georisk's own.
"""

import re
from dataclasses import dataclass

import numpy as np

from georisk._io.tables.codes import ROMAN
from georisk._io.tables.placeholders import is_placeholder
from georisk._io.text import fold
from georisk._language import Message, Term

MOST_POINTS = 140
SCALES = {"low": 0.0, "mid": 0.5, "high": 1.0}

#: The points that a category stands for, which are georisk's own.
CATEGORY_POINTS = {4: 12.0, 3: 36.5, 2: 64.5, 1: 90.0}
_CATEGORY_TOPS = (24, 48, 80)
_ADMISSIBLE = np.array([np.nan, 1.5, 3.0, 6.0, 9.0])  # mm/m, by category

#: Tensile strength in MPa.
STEELS = {"L290MB": 415, "L360MB": 460, "L415MB": 520}
_YOUNG_MPA = 210_000


@dataclass(frozen=True)
class _Class:
    #: Its translation must match the pattern too.
    name: Term | str
    low: int
    high: int
    pattern: str


# What may stand beside a material without changing its class: a size, a rating, a make or a finish.
# A second material, a lining or any other word may change it, and so is not understood.
_BESIDE_MATERIAL = re.compile(
    r"(\b|(?<=\d))(sdr|dr|pn|dn|sch|class) ?\d+(\.\d+)?\b"
    r"|\b(pipes?|rur[ay]|(high|medium|low) density|(wysokiej|sredniej|niskiej) gestosci"
    r"|galvani[sz]ed|ocynk(owan[aey])?|stainless|nierdzewn[aey]|carbon|weglow[aey]|czarn[aey]"
    r"|seamless|bez szwu|welded|spawan[aey]|coated|izolowan[aey]|unplastici[sz]ed|oriented)\b"
)
_PE = r"(hd|md|ld)? ?pe ?(hd|md|ld)? ?(\d{2,4})? ?(rc)?|pol[iy] ?eth?ylen(e|ow[aey])?"
_IRON = (
    r"(gr[ae]y |ductile )?cast iron|(ductile|gr[ae]y) iron|ductile|ci|dip?"
    r"|zeliw(o|n[aey])( szare| sfero(idalne)?)?"
)
_PVC = r"u? ?(pvc|pcv|pcw) ?[uobfm]?|poly ?vinyl ?chloride|poli ?chlorek winylu"  # not prose
_ASBESTOS = r"ac?|asbestos( cement)?|azbest((o|owo)? ?cement)?(ow[aey])?"

ATTRIBUTES = {
    "material": (
        _Class("PE", 0, 10, _PE),
        _Class(Term("class", "steel"), 10, 15, r"steel|stl?|stal(ow[aey])?|l ?\d{3} ?[a-z]{0,2}"),
        _Class(Term("class", "cast iron"), 10, 15, _IRON),
        _Class("PVC", 15, 20, _PVC),
        _Class(Term("class", "asbestos cement"), 20, 30, _ASBESTOS),
    ),
    "compensation": (
        _Class(Term("class", "sockets"), 0, 10, r"(pipe )?sockets?|kielich(y|owe|owa)?"),
        _Class(Term("class", "compensators"), 10, 20, r"[ck]ompensator[sy]?"),
        _Class(
            Term("class", "none"), 20, 30, r"none|no( compensators?)?|nie|(brak|bez)( kompensa\w+)?"
        ),
    ),
    "connections": (
        _Class(Term("class", "under 1"), 0, 10, r"(<|under|ponizej) ?1"),
        _Class("1-3", 10, 20, r"1 3"),
        _Class("3-5", 20, 30, r"3 5"),
        _Class(Term("class", "over 5"), 30, 40, r"(>|over|powyzej|ponad) ?5"),
    ),
    "condition": (
        _Class(Term("class", "very good"), 0, 10, r"very good|(bardzo|b\.?) ?dobry|bdb"),
        _Class(Term("class", "good"), 10, 20, r"good|dobry"),
        _Class(
            Term("class", "acceptable"),
            20,
            30,
            r"acceptable|dostateczny|dopuszczalny|zadowalajacy|sredni",
        ),
        _Class(Term("class", "poor"), 30, 40, r"poor|bad|zly|slaby|niedostateczny"),
    ),
}


def attribute_points(attribute: str, value: str, scale: str) -> float:
    """Score one attribute from a class name in English or Polish; NaN if it is not understood.

    ``12 points`` gives the points directly. A bare number is a count of connections per 100 m;
    exactly 1 or 3 falls in the weaker of its two classes.
    """
    classes = ATTRIBUTES[attribute]
    text = fold(value).replace(",", ".")
    if found := re.fullmatch(r"(\d+\.?\d*) ?(points?|pts?|pkt\.?)", text):
        return float(found[1]) if float(found[1]) <= classes[-1].high else np.nan
    if attribute == "connections" and re.fullmatch(r"\d+\.?\d*", text):
        matches = [] if is_placeholder(np.array(float(text))) else [_connections_class(float(text))]
    elif attribute == "material":
        matches = _material_classes(text)
    else:
        words = re.sub(r"[-–_ ]+", " ", text)
        matches = [entry for entry in classes if re.fullmatch(entry.pattern, words)]
    if not matches:
        return np.nan
    return matches[0].low + SCALES[scale] * (matches[0].high - matches[0].low)


def _material_classes(text: str) -> list[_Class]:
    """Return the one class that text names, also twice, as in ``Ductile Iron (DI)``."""
    bare = _BESIDE_MATERIAL.sub(" ", re.sub(r"[-–_ ]+", " ", text))
    names = [" ".join(part.split()) for part in re.split(r"[().]", bare) if part.strip()]
    return [
        entry
        for entry in ATTRIBUTES["material"]
        if names and all(re.fullmatch(entry.pattern, name) for name in names)
    ]


def _connections_class(count: float) -> _Class:
    under_1, from_1, from_3, over_5 = ATTRIBUTES["connections"]
    if count < 1:
        return under_1
    if count < 3:
        return from_1
    return from_3 if count <= 5 else over_5


def accepted_values(attribute: str) -> Message:
    """List what `attribute_points` understands."""
    names: list[Message | str] = [entry.name for entry in ATTRIBUTES[attribute]]
    if attribute == "connections":
        names.insert(0, Message("a count per 100 m"))
    return Message("{names} (also in Polish), or points written like '12 points'", names=names)


def category_points(value: str) -> float:
    """Return the points of a category written like ``3``, ``III`` or ``kat. III``, or else NaN."""
    name = re.sub(r"^(category|kategoria|[ck]at\.?) ?", "", fold(value))
    by_name = {str(category): points for category, points in CATEGORY_POINTS.items()}
    return by_name.get(ROMAN.get(name, name), np.nan)


def category_of(points: np.ndarray) -> np.ndarray:
    """Return the resistance category, from 4 (strongest) to 1."""
    return 4 - np.searchsorted(_CATEGORY_TOPS, points)


def admissible_strain(points: np.ndarray) -> np.ndarray:
    """Return the strain in mm/m that the category admits."""
    return _ADMISSIBLE[category_of(points)]


def weakest_category(strain: float) -> int | None:
    """Return the weakest category that admits a strain magnitude, if any does."""
    return next((c for c in (1, 2, 3, 4) if strain <= _ADMISSIBLE[c]), None)


def steel_limit(grade: str) -> float:
    """Return Rm/E in mm/m; infinity for no grade, and NaN for an unknown one."""
    name = re.sub(r"[\s-]", "", grade).upper()
    if not name:
        return np.inf
    return STEELS.get(name if name.endswith("MB") else f"{name}MB", np.nan) / _YOUNG_MPA * 1000
