"""Dates in names. A year or a month alone stands for its last day.

The name of a file or a band holds other numbers too, so only the strict spellings of `DATE` are
read there. A column's heading may have any spelling that a cell may have.
"""

import calendar
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

from georisk._io.tables.cells import date_parts
from georisk._io.text import fold

# Up to 2149, which keeps the Polish EPSG codes 2170-2180 from passing for years.
_YEAR = r"(?:19\d\d|20\d\d|21[0-4]\d)"
_MONTH, _DAY = r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_CELL_SIZE = r"(?:\d\d(?:[.,]\d+)?|10[_ ])m(?![a-z])"  # as in 2019_10m
#: In folded text: 2019-06-30, 20190630, 30.06.2019, 2019-06 or 2019, but not the system PL-2000.
DATE = re.compile(
    rf"(?<!\d)(?<!epsg)(?<!epsg.)(?<!puwg)(?<!puwg.)(?<!uklad)(?<!uklad.)(?<!ukladzie.)(?<!pl-)(?:"
    rf"(?P<y>{_YEAR})(?P<s>[-_.]?)(?P<m>{_MONTH})(?P=s)(?P<d>{_DAY})"
    rf"|(?P<d2>{_DAY})\.(?P<m2>{_MONTH})\.(?P<y2>{_YEAR})"
    rf"|(?P<y3>{_YEAR})(?:(?P<s3>-|[_.](?!{_CELL_SIZE})|/(?=\d\d/))(?P<m3>{_MONTH}))?"
    r")(?!\d)"
)

# Five digits alone are Excel's number of a day.
_ANY_DAY = (
    r"(?<![\d.])(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d{8}"
    r"|\d\d?[-. ]+(?:[a-z]{3,}|[ivx]{1,2})[-. ]+\d{4}|^\d{5}$)"
)
_TIME_OF_DAY = r"[ t]\d\d?:\d\d[\d:.]*(?: ?[ap]m|z|\+[\d:]+)?"
_ANY_DATE = re.compile(
    rf"(?P<date>{_ANY_DAY}|{DATE.pattern})(?:{_TIME_OF_DAY})?(?: ?r\b\.?)?(?!\d)"
)

_MONTHS_AND_SEASONS = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|spring|summer|autumn|winter|wiosna|lato|jesien|zima"
    r"|sty(czen|cznia)?|lut(y|ego)?|mar(zec|ca)|kwi(ecien|etnia)?|maja?|cze(rwiec|rwca)?"
    r"|lip(iec|ca)?|sie(rpien|rpnia)?|wrz(esien|esnia)?|paz(dziernika?)?|lis(topada?)?"
    r"|gru(dzien|dnia)?"
)
#: A word that could be part of a date.
DATE_WORD = (
    r"\d{1,4}|[qkh][1-4]|kw[1-4]?|i{1,3}|iv|vi{0,3}|ix|xi{0,2}|[md]\d\d|" + _MONTHS_AND_SEASONS
)
_EARLY = rf"(?!dec|gru)(?:{_MONTHS_AND_SEASONS}|q[1-3]|kw_?[1-3]|(?:i{{1,3}}|[1-3])_?kw(?:artal)?)"
_WHOLE_YEAR, _EARLY_MONTH = rf"{_YEAR}(?!\d)", r"(?:0[1-9]|1[01])"
_WITHIN_THE_YEAR = re.compile(
    rf"(?<![a-z\d]){_EARLY}[\W_]?{_WHOLE_YEAR}|(?<!\d){_WHOLE_YEAR}[\W_]?{_EARLY}(?![a-z\d])"
    rf"|(?<![a-z\d]){_EARLY_MONTH}[.-]{_WHOLE_YEAR}"
    # A bare 06_2019 may be panel or tile 6, so it counts only after a day or a word for strain.
    rf"|(?:strain|odksztalceni[ae]|stan|(?<!\d)[0-3]\d)_{_EARLY_MONTH}_{_WHOLE_YEAR}"
    rf"|(?<![a-z\d.])(?!31.12|12.31)\d\d?[-/.]\d\d?[-/.]{_WHOLE_YEAR}"
    # 2019-6-3 and 2019_6_30 are days, but 2019_6_3 is how GDAL numbers tiles.
    rf"|(?<!\d){_YEAR}(?:[-.][1-9][-.]\d\d?|_[1-9]_[1-3]\d)(?![a-z\d])"
)
# 30.06.19, 30_06_19, 30-Jun-19, Jun19 and VI.19
_SHORT_DATE = re.compile(
    r"(?:(?<![\d.])[0-3]?\d[-/._][0-3]?\d[-/._]"
    rf"|(?<![a-z])(?:(?:{_MONTHS_AND_SEASONS})[-/._']?|[ivx]{{1,4}}[-/.']))\d\d(?!\.?\d)"
)
_ZERO_WORD = re.compile(
    r"(?<![a-z])(?:(?:od|since|from|zero|base)(?![a-z])|wyjsciow|zerow|wzgledem|relative|baseline)"
)
_TIME_WORD = re.compile(
    r"(?<![a-z])(?:dat[aey]|termin|czas|time|epo[ck]|cykl|cycle|kampani|campaign|kwartal|quarter"
    r"|sezon|season|miesi|month|week|tydzien|doy|mjd|kiedy|when)"
)
_NUMBERED_WORKINGS = re.compile(
    r"(mine|panel|seam|face|longwall|kopalnia|sciana|poklad|pole|parcela)[\W_]+(?!\d{4})"
)


@dataclass(frozen=True)
class Mention:
    """A date in a name."""

    day: date
    glued: bool  # to a word, as in panel1950


def mentions(name: str) -> list[Mention]:
    """Return the dates in a name, from left to right."""
    text, found = fold(name), []
    for match in DATE.finditer(text):
        year = int(match["y"] or match["y2"] or match["y3"])
        month = int(match["m"] or match["m2"] or match["m3"] or 12)
        last = calendar.monthrange(year, month)[1]
        day = date(year, month, min(int(match["d"] or match["d2"] or last), last))
        found.append(Mention(day, text[: match.start()][-1:].isalpha()))
    return found


def distinct_days(found: Iterable[Mention]) -> list[date]:
    """Return the days that are meant, in order. ``2019/strain_2019-06-30`` mentions one twice."""
    days = {mention.day for mention in found}
    years_with_a_day = {day.year for day in days if (day.month, day.day) != (12, 31)}
    return sorted(days - {date(year, 12, 31) for year in years_with_a_day})


def days_in(name: str) -> list[date]:
    """Return the days that a name could stand for, in order."""
    return distinct_days(mentions(name))


def is_date(name: str) -> bool:
    """Say whether a name is a year or a date and nothing else."""
    return bool(DATE.fullmatch(fold(name)))


def has_loose_month(name: str) -> bool:
    """Say whether a name has a month like that of ``2019_06``, which could be another number."""
    return without_month(name) != fold(name)


def without_month(name: str) -> str:
    """Respell ``2019_06`` so that its 06 is a plain number. ``2019-06`` is always a month."""

    def respelt(match: re.Match[str]) -> str:
        loose = match["s3"] not in (None, "-")
        return f"{match['y3']}{match['s3']}n{match['m3']}" if loose else match[0]

    return DATE.sub(respelt, fold(name))


def with_workings_joined(name: str) -> str:
    """Respell ``panel_06`` as ``panel06``, so that its number cannot pass for a month."""
    return _NUMBERED_WORKINGS.sub(r"\1", fold(name))


def names_part_of_a_year(name: str) -> bool:
    """Say whether a name has a day, a month or a quarter in a form that `DATE` may miss."""
    return bool(_WITHIN_THE_YEAR.search(with_workings_joined(name)))


def split_date(heading: str) -> tuple[str, str]:
    """Return a heading's first date as it is written, or "", and the rest of the heading."""
    text = fold(heading)
    found = _ANY_DATE.search(text)
    return found["date"] if found else "", _ANY_DATE.sub(" ", text, count=1)


def is_whole_day(written: str) -> bool:
    """Say whether a date that `split_date` found names its day."""
    return len(written) > 4 and not is_month(written)


def whole_days_in(text: str) -> list[str]:
    """Return the distinct days in a title or a note, as they are written."""
    found = (match["date"].replace("_", "-") for match in _ANY_DATE.finditer(fold(text)))
    return [day for day in dict.fromkeys(found) if is_whole_day(day) and date_parts(day, None)]


def looks_dated(text: str, *, glued: bool = False) -> bool:
    """Say whether text has anything like a date. `glued` counts the year of ``EVRF2007`` too."""
    has_year = any(glued or not mention.glued for mention in mentions(text))
    return has_year or bool(whole_days_in(text) or _SHORT_DATE.search(fold(text)))


def dated_folder(file: PurePath) -> list[str]:
    """Return the name of a file's folder, if that is a date or has a day."""
    name = file.parent.name
    return [name] if is_date(name) or whole_days_in(name) else []


def says_zero(text: str) -> bool:
    """Say whether text dates the survey from which values count."""
    return bool(_ZERO_WORD.search(fold(text))) and looks_dated(text)


def says_time(name: str) -> bool:
    """Say whether a column's name has a word for a time or for one of several surveys."""
    return bool(_TIME_WORD.search(fold(name)))


def is_month(written: str) -> bool:
    """Say whether a date has a month and no day, as ``2019-06``."""
    match = DATE.fullmatch(written)
    return bool(match and match["m3"])
