"""The years for which a map's features hold, and whether successive periods add."""

import re

import numpy as np

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.tables.cells import require_dates, years_of
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.bands import Period, Sheet
from georisk._vocabulary.dates import is_date
from georisk._vocabulary.words import words_of
from georisk.errors import InputError

_YEAR_WORDS = {"year", "years", "rok", "lata", "period", "okres"}
_FILLERS = {*_YEAR_WORDS, "roku", "date", "data", "valid", "prog", "prognozy"}
_START_WORDS = {"start", "from", "first", "begin", "od", "pocz", "poczatek"}
_END_WORDS = {"end", "to", "last", "until", "do", "kon", "koniec"}
_STAGE_WORDS = {"etap", "stage", "phase", "faza", "poklad", "seam"}
_TWO_YEARS = re.compile(r"^(\d{4}) ?[-–/] ?(\d{4})$")


def _fields(table: Table) -> tuple[str | None, str | None, str | None]:
    """Find the fields of the year, the start and the end."""
    found: tuple[list[str], ...] = [], [], []
    years, starts, ends = found
    for name in table.frame.columns:
        words = set(words_of(name))
        rest = words - _FILLERS
        if not rest and words & _YEAR_WORDS:
            own = years
        elif rest and rest <= _START_WORDS:
            own = starts
        elif rest and rest <= _END_WORDS:
            own = ends
        else:
            continue
        if (table.texts(name) != "").any():
            own.append(name)
    if several := [own for own in found if len(own) > 1]:
        raise InputError(
            Message(
                "{file} has its years in several fields: {names}. Keep only one.",
                file=table.name,
                names=listing(several[0]),
            )
        )
    year, start, end = (own[0] if own else None for own in found)
    return year, start, end


def periods_of(table: Table, date_order: str | None) -> list[Period]:
    """Return each feature's years, from a start and an end, or a year, or such as 2025-2030."""

    def years_in(column: str | None, of_two: str = r"\g<0>") -> np.ndarray:
        """Return 0 for an empty cell. `of_two` picks one of two years."""
        years = np.zeros(len(table), dtype=int)
        if column:
            filled = table.texts(column) != ""
            cells = [_TWO_YEARS.sub(of_two, cell) for cell in table.texts(column)[filled]]
            place = table.take(filled).place(column)
            days = require_dates(cells, place, order=date_order, bare_year="12-31")
            years[filled] = years_of(days)
        return years

    year, start, end = _fields(table)
    first, last = years_in(start), years_in(end)
    first = np.where(first, first, years_in(year, r"\1"))
    last = np.where(last, last, years_in(year, r"\2"))
    if (broken := (last < first) | ((first == 0) != (last == 0))).any():
        raise InputError(
            Message(
                "{file}, {rows}: the period lacks its start or its end, or ends before it starts. "
                "Give it the fields start and end, or one field year.",
                file=table.name,
                rows=table.rows(broken),
            )
        )
    return [(a, b) if a else None for a, b in zip(first.tolist(), last.tolist(), strict=True)]


def warn_of_stages(names: list[str]) -> None:
    """Doubt the parts of a map whose names are those of stages or seams, whose strains may add."""
    stages = [name for name in names if _STAGE_WORDS & {*re.findall("[a-z]+", fold(name))}]
    if len(stages) > 1:
        unread = Message(
            "{names} may be stages whose strains add. The worst of them is taken. Give each its "
            "own start and end, or give {total} if they do not add.",
            names=listing(stages),
            total=option("cumulative", True),
        )
        warn(OPEN, "map_periods_may_add", unread)


def warn_of_unread_periods(table: Table) -> None:
    """Doubt a layer without years, in which some other field seems to tell periods apart."""
    if any(_fields(table)):
        return
    for name in table.frame.columns:
        values = {*table.texts(name)} - {""}
        is_stage = _STAGE_WORDS & {*words_of(name)}
        if len(values) > 1 and (is_stage or all(is_date(value[:10]) for value in values)):
            unread = Message(
                "{file}: the field {field!r} may tell periods apart, whose strains may add. The "
                "worst of them is taken for every year. Put their years in the fields start and "
                "end, or give {total} if they do not add.",
                file=table.name,
                field=name,
                total=option("cumulative", True),
            )
            warn(OPEN, "map_periods_may_add", unread)


def ask_whether_periods_add(sheets: list[Sheet], options: GridOptions) -> None:
    """For a map that is not known to be cumulative."""
    periods = sorted({sheet.period for sheet in sheets if sheet.period})
    if options.incremental and len(periods) < 2:
        raise InputError(
            Message(
                "{incremental} adds the maps of successive periods, and no two were found. Give "
                "the features the fields start and end, or the files their years, as in "
                "map_2025-2027.",
                incremental=option("incremental", True),
            )
        )
    if len(periods) > 1 and not options.incremental:
        unsaid = Message(
            "The map has several periods ({periods:span}), and does not say whether their strains "
            "add. Each is taken alone. Ask the mine: if a period's map shows only the strain of "
            "that period, give {adds}, and if it shows all the strain so far, {total}.",
            periods=(periods[0][0], max(last for _, last in periods)),
            adds=option("incremental", True),
            total=option("cumulative", True),
        )
        warn(OPEN, "map_periods_may_add", unsaid)
