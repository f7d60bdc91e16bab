"""A user's SQL condition on the rows of a table, as in QGIS' filter. SQLite evaluates it."""

import re
import sqlite3
from contextlib import closing
from functools import lru_cache

import numpy as np
import pandas as pd

from georisk._feedback import listing, suggestion
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk.errors import InputError

_TOKENS = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|(\bILIKE\b)""", re.IGNORECASE)
_COMMA_DECIMAL = re.compile(r"[+-]?\d+,\d+")
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
_TRUTHS = {"True": 1, "False": 0, "": None}


def evaluate(table: Table, condition: str, asker: str) -> np.ndarray:
    """Return 1 for each row that meets a `condition`, 0 if not, and NaN if a cell is empty.

    Text is compared without regard to case or accents, and text that is a number as a number.
    `asker` starts the message of a refusal.
    """
    # Only the fields that it may name are copied. SQLite cannot tell "DN" from "dn".
    named = {fold(name): name for name in table.frame.columns if fold(name) in fold(condition)}
    columns = [_cells(table, name) for name in named.values()]
    # With NUMERIC, the text '63' is less than 110.
    declared = "".join(f", {_quoted(name)} NUMERIC COLLATE folded" for name in named.values())
    with closing(sqlite3.connect(":memory:")) as database:
        database.create_collation("folded", _compare)
        database.create_function("like", 2, _like, deterministic=True)
        database.create_function("lower", 1, lambda text: text and str(text).lower())
        database.create_function("upper", 1, lambda text: text and str(text).upper())
        database.execute(f"CREATE TABLE lines (georisk_row INTEGER PRIMARY KEY{declared})")
        database.executemany(
            f"INSERT INTO lines VALUES (?{', ?' * len(columns)})",
            zip(range(len(table)), *columns, strict=True),
        )
        database.set_authorizer(_only_reading)
        query = f"SELECT NOT NOT ({_TOKENS.sub(_for_sqlite, condition)}\n) FROM lines"
        try:
            met = np.array([row[0] for row in database.execute(query)], dtype=float)
        except (sqlite3.Error, ValueError) as error:
            raise InputError(f"{asker}: {_explained(table, condition, str(error))}") from error
    if len(met) != len(table):
        raise InputError(f"{asker}: {_explained(table, condition, 'it is not one for each row')}")
    return met


def _cells(table: Table, column: str) -> list[object]:
    texts = table.texts(column)
    if pd.api.types.is_datetime64_any_dtype(table.cells(column)):
        return [text.removesuffix(" 00:00:00") or None for text in texts]
    return [
        text.replace(",", ".") if _COMMA_DECIMAL.fullmatch(text) else _TRUTHS.get(text, text)
        for text in texts
    ]


def _for_sqlite(token: re.Match[str]) -> str:
    """SQLite would take a misspelt field in double quotes for text, and match nothing."""
    if token[1] is not None:
        return _quoted(token[1].replace('""', '"'))
    return "LIKE" if token[2] else token[0]


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _only_reading(action: int, *_: object) -> int:
    return sqlite3.SQLITE_OK if action in _READING else sqlite3.SQLITE_DENY


_folded = lru_cache(maxsize=10_000)(fold)


def _compare(one: str, other: str) -> int:
    one, other = _folded(one), _folded(other)
    return (one > other) - (one < other)


def _like(pattern: object, text: object) -> bool | None:
    """SQLite's own LIKE knows the case of English letters only."""
    if pattern is None or text is None:
        return None
    wild = re.escape(_folded(str(pattern))).replace("%", ".*").replace("_", ".")
    return re.fullmatch(wild, _folded(str(text)), re.DOTALL) is not None


def _explained(table: Table, condition: str, cause: str) -> str:
    if cause.startswith("no such column: "):
        name, known = cause.removeprefix("no such column: "), list(table.frame.columns)
        return (
            f"{table.name} has no field {name!r}.{suggestion(name, known)} It has: "
            f"{listing(known, 30) or 'no fields'}. Put text in single quotes, as in "
            "material = 'PE'."
        )
    return (
        f"{condition!r} is not an SQL condition ({cause}). Write it like "
        "status = 'active' AND diameter >= 100."
    )
