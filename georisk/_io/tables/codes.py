"""Fields with a coded-value domain: a cell is its meaning, and still knows its code."""

import re
from collections.abc import Callable, Mapping

import pandas as pd

from georisk._feedback import listing, warn
from georisk._findings import OPEN
from georisk._io.tables.cells import as_text
from georisk._io.text import fold
from georisk._language import Message

ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4", "v": "5"}

_UNKNOWN = re.compile(
    r"\b(unk(nown)?|un(defined|determined|specified)|no data|n/a|null|other|missing"
    r"|not (known|set|applicable|available|assessed|recorded|specified|surveyed)"
    r"|nie ?(znan|okreslon|ustalon)\w+|nie dotyczy|brak (danych|informacji)|inn[aey])\b"
    r"|^(brak|none|[-?]+)$"
)


class Coded(str):
    """The meaning of a code. As a cell, it keeps its code through any selection of rows."""

    code: str


def decoded(cells: pd.Series, meanings: Mapping[str, str]) -> pd.Series:
    """Replace codes by their meanings. A code that has none stands for itself."""
    positions, distinct = pd.factorize(cells, use_na_sentinel=False)
    found: list[Coded | None] = []
    for code in map(as_text, distinct):
        cell = Coded(meanings.get(code) or code)
        cell.code = code
        found.append(cell if code else None)
    return pd.Series([found[at] for at in positions], cells.index, dtype=object)


def meanings_in(cells: pd.Series) -> dict[str, str]:
    """Return the meaning of each code that a column holds; nothing for a plain column."""
    if cells.dtype != object:
        return {}
    return {cell.code: str(cell) for cell in cells if isinstance(cell, Coded)}


def code_of(cell: object) -> str:
    """Return a cell as the file stores it."""
    return cell.code if isinstance(cell, Coded) else as_text(cell)


def as_values(cells: pd.Series, is_value: Callable[[str], object], file: str) -> pd.Series:
    """Return each meaning that `is_value` accepts, nothing for "unknown", and else the code.

    So 300 for "DN 300". A code that its meaning does not repeat may only number a list, and gets a
    warning.
    """
    meanings = meanings_in(cells)
    if not meanings:
        return cells
    values, unconfirmed = dict(meanings), []
    for code, meaning in meanings.items():
        if is_value(meaning):
            continue
        if _UNKNOWN.search(fold(meaning)):
            values[code] = ""
        elif is_value(code):
            values[code] = code
            if not _repeats(meaning, code):
                unconfirmed.append(f"{code} = {meaning!r}")
    if unconfirmed:
        taken = Message(
            "{file}: the codes of {column!r} are taken as its values, which their meanings do not "
            "confirm: {codes}. Put the values in a field without a domain.",
            file=file,
            column=cells.name,
            codes=listing(unconfirmed),
        )
        warn(OPEN, "codes_taken_as_values", taken)
    texts = [values[cell.code] if isinstance(cell, Coded) else cell for cell in cells]
    return pd.Series(texts, cells.index, dtype=object)


def _repeats(meaning: str, code: str) -> bool:
    words = re.findall(r"\d+(?:\.\d+)?|[a-z]+", fold(meaning).replace(",", "."))
    return fold(code) in words or code in map(ROMAN.get, words)
