"""What users type into cells and attribute fields: words, numbers, years and dates."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from georisk._feedback import listing, option
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.common import FIRST_YEAR, LAST_YEAR
from georisk.errors import InputError

#: Describes the cell at an index, for a message: ``log.csv, row 7, column 'date'``.
Place = Callable[[int], Message | str]

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PADDED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d\d0")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_BLANKS = frozenset({"", "nan", "null", "none", "na", "n/a", "#n/a", "-", "--", "brak"})
_TIME = r"(?i)(?:T|,? +)\d{1,2}:\d\d.*$"
# Excel counts days from here. Five digits reach from 1927, and are taken up to 2099.
_SERIAL_ZERO, _LAST_SERIAL = date(1899, 12, 30), 73_050
# ArcGIS counts milliseconds from 1970. Under 11 digits, they could as well be seconds.
_MILLISECONDS = re.compile(r"-?(?!9+$)[1-9]\d{10,14}")
_FEW_MILLISECONDS = re.compile(r"-?[1-9]\d{5,6}000")
_DATE_AND_MINUTE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_MONTHS = (  # not prose
    "jan sty|feb lut|mar|apr kwi|may maj|jun cze|jul lip|aug sie|sep wrz|oct paz|nov lis|dec gru"
)
_MONTH_BY_NAME = {n: i for i, names in enumerate(_MONTHS.split("|"), 1) for n in names.split()}
#: Polish dates often have the month as a Roman numeral.
ROMAN_MONTHS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")


def at(place: Message | str, problem: Message | str) -> Message:
    """Put a place in front of what is said of it."""
    return Message("{place}: {problem}", place=place, problem=problem)


def as_text(value: Any) -> str:
    """Write a cell's value as a user would: 12 for 12.0, nothing for a null."""
    if type(value) is str:
        return value.strip()
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def parse_numbers(
    values: Any, place: Place, *, decimal_comma: bool = False, beside: pd.DataFrame | None = None
) -> np.ndarray:
    """Read a column as floats, with NaN for an empty cell.

    ``1,234`` is a decimal if `decimal_comma` is set or another cell of the column shows it to be,
    and is otherwise refused, as is ``1.234`` among decimal commas. Where the column itself does
    not show its decimal mark, the text cells `beside` it are asked.
    """
    column = pd.Series(values)
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    written = [as_text(value) for value in distinct.tolist()]
    texts = [_without_grouping(text) for text in written]
    commas = any("," in text and not _GROUPED.fullmatch(text) for text in texts)
    points = any("." in text and not _GROUPED.fullmatch(text) for text in texts)
    if beside is not None and not (commas or points) and any(map(is_grouped, written)):
        commas, points = _decimal_marks(beside, decimal_comma)
        points = points and not commas  # among decimal commas, 1.2 is the number of a section
    commas = commas or (decimal_comma and any("," in text for text in texts))
    # With semicolons, 12.500 beside 850 shows neither fixed decimals nor the shortest ones.
    if decimal_comma and not points and any(map(_PADDED.fullmatch, written)):
        commas = commas or any(re.fullmatch(r"[+-]?[1-9]\d{0,2}", text) for text in written)
    numbers = np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        if _NUMBER.fullmatch(pointed := text.replace(",", ".")):
            numbers[index] = float(pointed)
            # A comma is a decimal mark only among commas alone, and there a point is not.
            only_commas = commas and not points
            doubtful = not only_commas if "," in text else only_commas
            if not (doubtful and _GROUPED.fullmatch(written[index])):
                continue
            problem = Message(
                "{cell!r} could be a decimal or thousands. Use one decimal mark and no grouping.",
                cell=written[index],
            )
        elif text.casefold() in _BLANKS:
            continue
        elif text.startswith("#"):
            problem = Message(
                "{cell!r} is a spreadsheet's error, or a formula without a saved result. "
                "Mend the formula and save the file, or empty the cell.",
                cell=written[index],
            )
        else:
            problem = Message(
                "{cell!r} is not a number. Write a bare number, in the unit of its column, or "
                "leave the cell empty.",
                cell=written[index],
            )
        raise InputError(at(place(int(np.argmax(codes == index))), problem))
    return numbers[codes]


def is_number(text: str, *, grouped: bool = False) -> bool:
    """Say whether text is a bare number, with either decimal mark. It may be `grouped`: 210 000."""
    text = _without_grouping(text) if grouped else text
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def is_grouped(text: str) -> bool:
    """Say whether text could be thousands as well as a decimal, as ``12.500`` could."""
    return bool(_GROUPED.fullmatch(text.strip()))


def _decimal_marks(cells: pd.DataFrame, decimal_comma: bool) -> tuple[bool, bool]:
    """Say whether any text cell is plainly a number with a decimal comma, and any with a point."""
    commas = points = False
    for _, column in cells.items():
        if not pd.api.types.is_numeric_dtype(column):
            texts = column.astype("string").dropna().str.strip()
            plain = ~texts.str.fullmatch(_GROUPED.pattern)
            with_comma = texts.str.fullmatch(r"[-+−]?\d[\d .\xa0]*,\d+")
            commas = commas or (with_comma & (plain | decimal_comma)).any()
            points = points or (texts.str.fullmatch(r"[-+−]?\d+\.\d+") & plain).any()
    return bool(commas), bool(points and not decimal_comma)


def _without_grouping(text: str) -> str:
    text = text.replace("−", "-").removeprefix("'")
    if re.fullmatch(r"[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?", text):
        return re.sub(r"[\s'’]", "", text)
    for mark, decimal in (",.", ".,"):
        group = rf"\{mark}\d{{3}}"
        if mark in text and re.fullmatch(
            rf"[+-]?\d{{1,3}}(({group})+\{decimal}\d*|({group}){{2,}})", text
        ):
            return text.replace(mark, "")
    return text


def parse_dates(
    values: Any, place: Place, *, order: str | None = None, bare_year: str | None = None
) -> np.ndarray:
    """Read a column as days, as written: a time and its zone are cut off, never applied.

    Excel's day numbers, such as 43830, and ArcGIS's milliseconds since 1970 are dates too.
    An empty or unreadable cell gives NaT. A year alone counts only with `bare_year`, the month
    and day that it stands for (``"12-31"``). Where day and month could swap, and neither `order`
    nor another cell settles it, the column is refused.
    """
    codes, distinct = distinct_dates(values)
    parts = [date_parts(text, bare_year) for text in distinct]
    if order is None:
        order = _order_shown(parts, lambda i: place(int(np.argmax(codes == i))), distinct)
    days = np.full(len(parts), "NaT", dtype="datetime64[D]")
    for index, part in enumerate(parts):
        if part and FIRST_YEAR <= part[0] <= LAST_YEAR:
            year, first, second, may_swap = part
            month, day = (second, first) if may_swap and order == "dmy" else (first, second)
            try:
                days[index] = date(year, month, day)
            except ValueError:
                continue
    return days[codes]


def distinct_dates(values: Any) -> tuple[np.ndarray, list[str]]:
    """Return each cell's place among the distinct texts of a column's days, and those texts."""
    column = pd.Series(values)
    if not isinstance(column.dtype, pd.StringDtype):
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        column = pd.Series([as_text(value) for value in distinct], dtype="string").take(codes)
    codes, distinct = pd.factorize(_without_time(column.fillna("")))
    texts = distinct.tolist()
    if any(map(_is_milliseconds, texts)):
        for index, text in enumerate(texts):
            if _is_milliseconds(text) or _FEW_MILLISECONDS.fullmatch(text):
                texts[index] = str(np.datetime64(int(text), "ms").astype("datetime64[D]"))
    return codes, texts


def _is_milliseconds(text: str) -> bool:
    """201906301215 is more likely a date with its time, unless it comes to a full hour."""
    if _DATE_AND_MINUTE.fullmatch(text):
        return int(text) % 3_600_000 == 0
    return bool(_MILLISECONDS.fullmatch(text))


def _without_time(column: pd.Series) -> pd.Series:
    if column.str.match(r"[\d./-]{10}[ T]\d\d:|$").all():  # the usual form, cut far faster
        return column.str.slice(0, 10)
    return column.str.replace(_TIME, "", regex=True)


def date_parts(text: str, bare_year: str | None) -> tuple[int, int, int, bool] | None:
    """Return the year, two more numbers, and whether these could be in either order."""
    text = (text.strip().lower() if text.isascii() else fold(text)).removeprefix("'")
    text = re.sub(r" ?r\.?$", "", _WEEKDAY.sub("", text))
    if bare_year and re.fullmatch(r"\d{4}([.,]0+)?", text):
        text = f"{text[:4]}-{bare_year}"
    if re.fullmatch(r"[1-9]\d{4}([.,]\d+)?", text) and int(text[:5]) <= _LAST_SERIAL:
        if bare_year and text.startswith(("19", "20")):  # as likely a year with a digit too many
            return None
        serial = _SERIAL_ZERO + timedelta(int(text[:5]))
        return serial.year, serial.month, serial.day, False
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = (int(group) for group in found.groups() if group)
        return year, month, day, False
    if found := re.fullmatch(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})", text):
        return int(found[3]), int(found[1]), int(found[2]), True
    found = re.fullmatch(r"(\d\d?)[-/. ]+([ivx]+)[-/. ]+(\d{4})", text)
    if found and found[2] in ROMAN_MONTHS:
        return int(found[3]), ROMAN_MONTHS.index(found[2]) + 1, int(found[1]), False
    for pattern in (r"(?P<d>\d\d?)[-. ]+(?P<m>[a-z]{3,})", r"(?P<m>[a-z]{3,})\.? (?P<d>\d\d?)"):
        found = re.fullmatch(pattern + r"[-., ]+(?P<y>\d{4})", text)
        if found and found["m"][:3] in _MONTH_BY_NAME:
            return int(found["y"]), _MONTH_BY_NAME[found["m"][:3]], int(found["d"]), False
    return None


def _order_shown(
    parts: Sequence[tuple[int, int, int, bool] | None], place: Place, texts: Sequence[str]
) -> str:
    pairs = {i: part[1:3] for i, part in enumerate(parts) if part and part[3]}
    day_first = [i for i, (first, second) in pairs.items() if second <= 12 < first <= 31]
    month_first = [i for i, (first, second) in pairs.items() if first <= 12 < second <= 31]
    swappable = [i for i, (first, second) in pairs.items() if first != second]
    if day_first and month_first:
        # No one order is right here, so naming one would misread the others.
        one, other = month_first[0], day_first[0]
        raise InputError(
            Message(
                "{place}: {one!r} has the month first, but {other!r} has the day first. Write all "
                "the dates one way, like 2019-12-31.",
                place=place(one),
                one=texts[one],
                other=texts[other],
            )
        )
    if swappable and not (day_first or month_first):
        raise InputError(
            Message(
                "{place}: in {cell!r} and the dates beside it, day and month could swap. Add {dmy} "
                "(day first) or {mdy}.",
                place=place(swappable[0]),
                cell=texts[swappable[0]],
                dmy=option("date_order", "dmy"),
                mdy=option("date_order", "mdy"),
            )
        )
    return "mdy" if month_first else "dmy"


def require_dates(values: Any, place: Place, *, order: str | None, bare_year: str) -> np.ndarray:
    """Read a column in which every cell must be a date or a year."""
    days = parse_dates(values, place, order=order, bare_year=bare_year)
    if (bad := np.flatnonzero(np.isnat(days))).size:
        cells = pd.Series(values)
        found = listing((at(place(i), repr(as_text(cells.iloc[i]))) for i in bad.tolist()), 4)
        raise InputError(
            Message("{cells}: not a date or a year. Write it like 2019-06-30 or 2019.", cells=found)
        )
    return days


def years_of(days: np.ndarray) -> np.ndarray:
    """Return the calendar year of each day."""
    return days.astype("datetime64[Y]").astype(int) + 1970
