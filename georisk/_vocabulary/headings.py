"""The unit in a column's heading counts, however the column was chosen."""

import math
import re

from georisk._feedback import warn
from georisk._findings import OPEN
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message
from georisk._vocabulary.units import MILLIMETRES, length_named
from georisk.errors import InputError

# For each kind of quantity, the spellings of its units with their size.
_KINDS: dict[str, dict[str, float]] = {
    "angle": {
        r"°|deg(?:rees?)?|st\.?|stopni(?:e|ach)?": 1,
        r"gon[sy]?|grad[sy]?": 0.9,
        r"rad(?:ian[sy]?)?": 180 / math.pi,
    },
    "rate": {
        r"(?:1 ?/|/|per) ?(?:year|yr|y|a|rok|r)|(?:year|yr|a|rok|lat)\^?-1": 1,
        r"(?:1 ?/|/|per) ?(?:month|mies\w*\.?|m-c)|(?:month|mies\w*)\^?-1": 12,
        r"(?:1 ?/|/|per) ?(?:day|d|dob[ae]|dzien)|(?:day|d|doba)\^?-1": 365.25,
    },
    "share": {r"-|1|": 1, r"%|percent|procent": 0.01, r"‰": 0.001},
    "pressure": {
        r"mpa|n/mm2": 1,
        r"kpa|kn/m2": 1e-3,
        r"pa": 1e-6,
        r"gpa": 1e3,
        r"bar": 0.1,
        r"mbar": 1e-4,
        r"psi": 6.894757e-3,
    },
}
_BRACKETED = re.compile(r"[\[(]\s*(.*?)\s*[\])]")
_LAST_WORD = re.compile(r"(?<=\w)(?:[ _,]+(?:(?:w|in)[ _])?([^\W\d_]+|1/\w+)| ?([°%‰]))$")
_NO_UNIT = re.compile(r"-?|[abcghkβ]|beta")  # as in tg(β)
# After a unit of length, these say "below ground".
_BELOW_GROUND = re.compile(r" ?(?:p\.? ?p\.? ?t|b\.?g\.?l)\.?$")


def _unit(text: str) -> tuple[str, float] | None:
    """Return the kind and the size of the unit that folded text spells."""
    if length := length_named(_BELOW_GROUND.sub("", text)):
        return "length", MILLIMETRES[length]
    sizes = (
        (kind, size)
        for kind, units in _KINDS.items()
        for form, size in units.items()
        if re.fullmatch(form, text)
    )
    return next(sizes, None)


def without_unit(heading: str) -> str:
    """Return a heading, folded, without a unit that is known here."""
    text = _BRACKETED.sub(lambda found: "" if _unit(found[1]) else found[0], fold(heading)).strip()
    last = _LAST_WORD.search(text)
    return text[: last.start()] if last and _unit(last[1] or last[2]) else text


def factor_to(unit: str, table: Table, column: str) -> float:
    """Return what turns a column's numbers into `unit`, which is "" for a plain number.

    A heading that names no unit is in that one. Brackets that are not understood get a warning.
    """
    heading = table.heading(column)
    text, wanted = fold(heading), _unit(fold(unit))
    written = _BRACKETED.findall(text)
    if (last := _LAST_WORD.search(text)) and last[1] != "in" and _unit(last[1] or last[2]):
        written.append(last[1] or last[2])
    units = {_unit(text) for text in written if text != fold(unit) and not _NO_UNIT.fullmatch(text)}
    values = {"file": table.name, "heading": heading, "unit": unit or Message("plain numbers")}
    if None in units:
        unknown = Message(
            "{file}: the brackets of {heading!r} are not understood, and its values are taken as "
            "they stand, in {unit}. If that is right, take the brackets out of its name.",
            **values,
        )
        warn(OPEN, "unit_not_understood", unknown)
    known = [found for found in units if found]
    if not known:
        return 1.0
    if len(known) > 1 or not wanted or known[0][0] != wanted[0]:
        raise InputError(
            Message(
                "{file}: the unit of {heading!r} cannot be turned into {unit}. Convert the values, "
                "or choose another field.",
                **values,
            )
        )
    return known[0][1] / wanted[1]
