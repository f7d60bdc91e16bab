"""A user's SQL condition on the rows of a table, as in QGIS' filter. SQLite evaluates it."""

import re
import sqlite3
from contextlib import closing
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from georisk._feedback import listing, suggestion
from georisk._io.tables.cells import at, is_number
from georisk._io.tables.codes import meanings_in
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message, together
from georisk.errors import InputError

_TOKENS = re.compile(
    r"""'(?P<text>(?:[^']|'')*)'|"(?P<quoted>(?:[^"]|"")*)"|`(?P<ticked>[^`]*)`|\[(?P<boxed>.*?)]"""
    r"|(?P<number>\d+\.?\d*(?!\w))|(?P<word>\w+)|(?P<sign><>|[<>]=?|[(=])"
)
_ORDERS = ("<", "<=", ">", ">=", "between")
_COMMA_DECIMAL = re.compile(r"[+-]?\d+,\d+")
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_MIDNIGHT = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[ T]00:00:00(\.0+)?(Z|[+-][\d:]+)?$")
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
_TRUTHS = {"true": "1", "false": "0"}

Token = re.Match[str]


def evaluate(table: Table, condition: str, asker: Message | str) -> np.ndarray:
    """Return 1 for each row that meets a `condition`, 0 if not, and NaN if a cell is empty.

    Text is compared without regard to case or accents, and text that is a number as a number.
    `asker` starts the message of a refusal.
    """
    fields = fields_in(table, condition)
    columns = [_cells(table, field) for field in fields]
    for field, cells in zip(fields, columns, strict=True):
        for tokens in _comparisons(table, condition, field):
            if problem := _with_code(table, field, tokens) or _out_of_order(field, cells, tokens):
                raise InputError(at(asker, problem))
    if len({field.lower() for field in fields}) < len(fields):
        alike = Message(
            "SQL cannot tell {fields} apart by case. Rename one.", fields=listing(fields)
        )
        raise InputError(at(asker, alike))
    declared = "".join(
        f", {_quoted(field)} {_affinity(cells)} COLLATE folded"
        for field, cells in zip(fields, columns, strict=True)
    )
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
        query = (
            f"SELECT NOT NOT ({_TOKENS.sub(partial(_for_sqlite, table), condition)}\n) FROM lines"
        )
        try:
            met = np.array([row[0] for row in database.execute(query)], dtype=float)
        except (sqlite3.Error, ValueError) as error:
            raise InputError(at(asker, _explained(table, condition, str(error)))) from error
    if len(met) != len(table):
        raise InputError(at(asker, _malformed(condition, Message("it is not one for each row"))))
    return met


def fields_in(table: Table, condition: str) -> list[str]:
    """Return the fields that a condition names."""
    named = (_field(table, token) for token in _TOKENS.finditer(condition))
    return [field for field in dict.fromkeys(named) if field]


def _field(table: Table, token: Token) -> str | None:
    is_function = token.string[token.end() :].startswith("(")
    name = token["quoted"] or token["ticked"] or token["boxed"] or token["word"]
    return table.find(name.replace('""', '"')) if name and not is_function else None


def _cells(table: Table, field: str) -> list[str | None]:
    codes, distinct = pd.factorize(table.texts(field))
    return np.array([_plain(text) or None for text in distinct], dtype=object)[codes].tolist()


def _plain(text: str) -> str:
    """Write a number, a day or a truth in the one way that cells and conditions share."""
    if _COMMA_DECIMAL.fullmatch(text):
        return text.replace(",", ".")
    return _TRUTHS.get(text.lower()) or _MIDNIGHT.sub("", text)


def _affinity(cells: list[str | None]) -> str:
    """With NUMERIC, the text '63' is less than 110. But '0201' would lose its 0."""
    return "TEXT" if any(re.fullmatch(r"0\d+", cell or "") for cell in set(cells)) else "NUMERIC"


def _comparisons(table: Table, condition: str, field: str) -> list[list[Token]]:
    """Return the parts between AND and OR that name a field."""
    parts: list[list[Token]] = [[]]
    for token in _TOKENS.finditer(condition):
        if token[0].lower() in ("and", "or"):
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if any(_field(table, token) == field for token in part)]


def _with_code(table: Table, field: str, tokens: list[Token]) -> Message | None:
    """Object to a code where the cells are meanings: it would match nothing."""
    meanings = meanings_in(table.cells(field))
    if not meanings:
        return None
    for token in tokens:
        value = token["number"] or token["text"]
        if value and any(_like(value, c) and not _like(value, m) for c, m in meanings.items()):
            known = (
                Message("{meaning!r} for {code}", meaning=meaning, code=code)
                for code, meaning in meanings.items()
            )
            return Message(
                "{field!r} is read as its meanings, and {code} is a code. Write {known}.",
                field=field,
                code=token[0],
                known=listing(known, 30),
            )
    return None


def _out_of_order(field: str, cells: list[str | None], tokens: list[Token]) -> Message | None:
    """Object to < and > between unlike things: to SQLite, any text is greater than any number."""
    words = [token[0].lower() for token in tokens]
    has_function = any(
        before["word"] and before[0].lower() != "not" and after[0] == "("
        for before, after in pairwise(tokens)
    )
    if has_function or not set(words) & set(_ORDERS):
        return None
    filled = [cell for cell in dict.fromkeys(cells) if cell]
    for token in tokens:
        value = token["number"] or token["text"] or ""
        if is_number(value):
            unlike = [cell for cell in filled if not is_number(cell) or re.match(r"0\d+$", cell)]
        else:
            unlike = [cell for cell in filled if _DAY.match(value) and not _DAY.match(cell)]
        if unlike:
            return Message(
                "{field!r} holds {values}, which cannot be more or less than {limit}. Compare "
                "numbers with a number, and dates with a date like '1990-01-01'; or list the "
                "values with IN.",
                field=field,
                values=listing(map(repr, unlike), 4),
                limit=token[0],
            )
    return None


def _for_sqlite(table: Table, token: Token) -> str:
    if token["text"] is not None:
        return f"'{_plain(token['text'])}'"
    if field := _field(table, token):
        return _quoted(field)
    # SQLite would take a misspelt field in double quotes for text, and match nothing.
    if token["quoted"] is not None:
        return _quoted(token["quoted"])
    return "LIKE" if token[0].lower() == "ilike" else token[0]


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


def _explained(table: Table, condition: str, cause: str) -> Message:
    name, known = cause.removeprefix("no such column: "), list(table.frame.columns)  # not prose
    if name == cause:
        return _malformed(condition, cause)
    return together(
        Message("{file} has no field {name!r}.", file=table.name, name=name),
        suggestion(name, known),
        Message("It has: {names}.", names=listing(known, 30) or Message("no fields")),
        Message("Put text in single quotes, as in material = 'PE'."),
    )


def _malformed(condition: str, cause: Message | str) -> Message:
    return Message(
        "{condition!r} is not an SQL condition ({cause}). Write it like status = 'active' AND "
        "diameter >= 100.",
        condition=condition,
        cause=cause,
    )
