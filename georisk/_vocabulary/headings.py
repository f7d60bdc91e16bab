"""The unit in a column's heading counts, however the column was chosen."""

import math
import re

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message
from georisk._vocabulary.titles import lengths_mentioned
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
        r"bar[ga]?": 0.1,
        r"atm": 0.101325,
        r"at|kg/cm2": 0.0980665,
        r"mbar": 1e-4,
        r"psi[ga]?": 6.894757e-3,
    },
}
_BRACKETED = re.compile(r"[\[(]\s*(.*?)\s*[\])]")
_LAST_WORD = re.compile(r"(?<=\w)(?:[ _,]+(?:(?:w|in)[ _])?([^\W\d_]+|1/\w+)| ?([°%‰]))$")
_NO_UNIT = re.compile(r"-?|[abchkβ]|beta")  # as in tg(β)
# Outside brackets only these are surely units: "at", "in" and the Polish "cale" are words too.
_SYMBOL = re.compile(
    r"[cdkm]?m|ft|feet|met\w+|[kmg]pa|m?bar[ga]?|psi[ga]?|atm|deg\w*|gon|grad|rad|1/\w+|percent|procent"
)
_GLUED = re.compile(r"(?<=[a-z]{3})(?:ft|cm|mm|kpa|bar|psi)$")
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
    is_unit = (
        last
        and _unit(last[1] or last[2])
        and (last[2] or _SYMBOL.fullmatch(last[1]) or last[1] in ("st", "stopnie"))
    )
    return text[: last.start()] if last and is_unit else text


def factor_to(unit: str, table: Table, column: str) -> float:
    """Return what turns a column's numbers into `unit`, which is "" for a plain number.

    A heading that names no unit is in that one. What may be another unit gets a warning.
    """
    heading, wanted = table.heading(column), _unit(fold(unit))
    kind = wanted[0] if wanted else ""
    marked = [*_BRACKETED.findall(fold(heading)), *re.findall("[°%‰]", heading)]
    # A lone g is grads beside an angle, and the symbol of thickness elsewhere.
    marked = [("gon" if kind == "angle" else "") if text == "g" else text for text in marked]
    marked = [text for text in marked if text != fold(unit) and not _NO_UNIT.fullmatch(text)]
    bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _BRACKETED.sub("", heading))
    words = re.findall(r"1/\w+|[^\W\d_]+", fold(bare))

    def of_kind(texts: list[str]) -> dict[str, tuple[str, float]]:
        return {text: found for text in texts if (found := _unit(text)) and found[0] == kind}

    symbols = of_kind([word for word in words[1:] if _SYMBOL.fullmatch(word)])
    known = [*{*filter(None, map(_unit, marked)), *symbols.values()}]
    # Round brackets also hold remarks, so they are doubted only if they begin with a unit.
    doubts = [
        text
        for text in marked
        if not _unit(text)
        and text in fold(column)
        and (f"[{text}]" in fold(column) or _unit(text.split()[0]))
    ]
    if not known:
        possible = [
            *words[1:][-1:],
            *_GLUED.findall("".join(words[-1:])),
            *lengths_mentioned(table.title),
        ]
        doubts += [text for text, found in of_kind(possible).items() if found != wanted]
    values = {"file": table.name, "heading": heading, "unit": unit or Message("plain numbers")}
    if doubts:
        unknown = Message(
            "{file}: {texts} may be the unit of {heading!r}, and is not applied: the values are "
            "taken in {unit}. Put the right unit alone in square brackets, in the column's name.",
            texts=listing(map(repr, doubts)),
            **values,
        )
        warn(OPEN, "unit_not_understood", unknown)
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
