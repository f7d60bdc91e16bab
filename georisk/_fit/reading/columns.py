"""A table's columns by what they hold, as their headings say or as the user states it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from georisk._feedback import listing, option
from georisk._fit.reading.names import (
    COORDINATES,
    RATE,
    SIGHT,
    Heading,
    heading,
    heading_in_lines,
    rank,
)
from georisk._io.tables.cells import date_parts, require_dates
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message, together
from georisk._vocabulary.dates import looks_dated, says_zero, split_date
from georisk._vocabulary.units import length_in
from georisk.errors import InputError

IGNORE, FINAL = "ignore", "final"

#: Why a column of this role can never be fitted.
UNFIT = {
    RATE: Message("A rate is not a total, so a velocity will not do."),
    SIGHT: Message(
        "A line of sight is not vertical movement. It is read only from EGMS L2b files, as they "
        "were downloaded."
    ),
}
_MEANINGS = Message(
    "A meaning is x, y, point, line, date, since, sigma_mm or ignore; or a quantity with its unit, "
    "and with its day if it has one, as in height_m_2019-06-30. The quantities are subsidence "
    "(positive down), up, height, u_e and u_n."
)


@dataclass
class Stated:
    """What the option `columns` says. Each statement must find a use in some table."""

    #: Each meaning with the name of its column. After date or since, that may be a day instead.
    pairs: list[tuple[Heading, str]]
    _used: set[tuple[Heading, str]] = field(default_factory=set)
    _dated: dict[str, str] = field(default_factory=dict)  # the table that took each role's day

    @classmethod
    def read(cls, statements: Iterable[str]) -> "Stated":
        """Read statements such as ``height_m=Z2``."""
        pairs = []
        for statement in statements:
            key, _, name = map(str.strip, statement.partition("="))
            meaning = Heading(key, IGNORE) if key.lower() == IGNORE else heading(key)
            if meaning.role in ("", "value", *UNFIT) or not name:
                unknown = Message(
                    "{option}: {statement!r} is not a meaning with its column, such as "
                    "height_m=Z2.",
                    option=option("columns"),
                    statement=statement,
                )
                raise InputError(unknown, _MEANINGS)
            pairs.append((meaning, name))
        if len({name for _, name in pairs}) < len(set(pairs)):
            raise InputError(
                Message("{option} names a column twice. Keep only one.", option=option("columns"))
            )
        return cls(pairs)

    def role_of(self, cell: str) -> str:
        """Return the role of a column with this heading."""
        roles = (meaning.role for meaning, name in self.pairs if fold(name) == fold(cell))
        return next(roles, "") or heading(cell).role

    def meanings(self, table: Table) -> dict[str, Heading]:
        """Return the stated meaning of each of a table's columns that has one."""
        found = {pair: column for pair in self.pairs if (column := table.find(pair[1]))}
        self._used.update(found)
        return {column: meaning for (meaning, _), column in found.items()}

    def day(self, role: str) -> str:
        """Return the day stated for a table that has no column of this role, `FINAL`, or ""."""
        days = (name.lower() for meaning, name in self.pairs if meaning.role == role)
        return next((day for day in days if day == FINAL or date_parts(day, "12-31")), "")

    def take_day(self, role: str, source: str) -> str:
        """Use that `day`. It can be meant for only one table, since each has its own."""
        day = self.day(role)
        self._used.update(p for p in self.pairs if (p[0].role, p[1].lower()) == (role, day))
        if day and self._dated.setdefault(role, source) != source:
            raise InputError(
                Message(
                    "{option} would apply to both {one} and {other}. With several tables, give "
                    "each its own column {role}.",
                    option=option("columns", f"{role}={day}"),
                    one=self._dated[role],
                    other=source,
                    role=role,
                )
            )
        return day

    def check_used(self) -> None:
        """Refuse statements that no table had a use for."""
        if idle := [f"{m.text}={name}" for m, name in self.pairs if (m, name) not in self._used]:
            raise InputError(
                Message(
                    "{option}: {statements}: no table has such a column, or lacks such a date. "
                    "Check the spelling, or leave it out.",
                    option=option("columns"),
                    statements=listing(idle),
                )
            )


class Columns:
    """Hands out columns by role, and so knows which were never asked for."""

    def __init__(self, table: Table, stated: Stated | None = None) -> None:
        self.stated, self._source = stated or Stated([]), table.name
        lines = {name: table.lines.get(name) or (name,) for name in table.frame.columns}
        captions = _captions(lines)
        #: The text above the columns that belongs to none of them.
        self.title = (*table.title, *captions)
        meanings = self.stated.meanings(table)
        self.all = []
        for name in table.frame.columns:
            own = heading_in_lines(name, [line for line in lines[name] if line not in captions])
            self.all.append(_as_stated(own, meanings[name], table) if name in meanings else own)
        self._used: set[str] = set()
        #: Whether they are those of a European Ground Motion Service product.
        self.is_egms = _is_egms(self.all)

    def has(self, *roles: str) -> bool:
        """Say whether each of the roles has an undated column."""
        return {*roles} <= {column.role for column in self.all if not column.date}

    def of(self, role: str) -> list[Heading]:
        """Return the columns with this role that nothing has used."""
        return [c for c in self.all if c.role == role and c.text not in self._used]

    def use(self, columns: Iterable[Heading]) -> None:
        """Mark columns as accounted for."""
        self._used.update(column.text for column in columns)

    def take(self, role: str) -> Heading | None:
        """Return the undated column with this role, and mark it as used."""
        rivals = sorted((c for c in self.all if c.role == role and not c.date), key=rank)
        if len(rivals) > 1 and rank(rivals[0]) == rank(rivals[1]) and role not in ("name", "line"):
            several = Message(
                "{file} has several columns that could hold the {role}: {columns}.",
                file=self._source,
                role=role,
                columns=listing(column.text for column in rivals),
            )
            raise InputError(several, self.explained(rivals))
        self.use(rivals[:1])
        return rivals[0] if rivals else None

    def days(self, columns: Sequence[Heading], order: str | None) -> np.ndarray:
        """Read the dates of dated columns. A year alone is its last day."""
        return require_dates(
            pd.Series([column.date for column in columns]),
            lambda i: Message(
                "{file}, the heading {heading!r}", file=self._source, heading=columns[i].text
            ),
            order=order,
            bare_year="12-31",
        )

    @property
    def unused(self) -> list[Heading]:
        """The columns that nothing has asked for."""
        return [column for column in self.all if column.text not in self._used]

    @property
    def dating(self) -> list[Heading]:
        """The columns from which the rows' dates were taken."""
        return [c for c in self.all if c.role in ("date", "year") and c.text in self._used]

    def explained(self, doubtful: Iterable[Heading]) -> Message:
        """List what each column was taken for, and the option that states the `doubtful` ones."""
        taken = (
            Message("{column!r}: {meaning}", column=column.text, meaning=_meaning(column))
            for column in self.all
        )
        listed = Message("The columns were taken for: {columns}.", columns=listing(taken, 30))
        return together(listed, how_to_state(doubtful))


def how_to_state(columns: Iterable[Heading]) -> Message | None:
    """Return the option that says what these columns mean, ready to be completed."""
    blanks = [f"?={column.text}" for column in columns if column.role not in UNFIT][:12]
    if not blanks:
        return None
    fix = Message(
        "Give {option}, with a meaning in place of each question mark.",
        option=option("columns", ",".join(blanks)),
    )
    return together(fix, _MEANINGS)


def _meaning(column: Heading) -> Message | str:
    words = {
        "": Message("not understood"),
        "value": Message("the survey of {day}", day=column.date),
        RATE: Message("a rate"),
        SIGHT: Message("a line of sight"),
    }
    role = "point" if column.role == "name" else column.role
    return words.get(role) or "_".join(filter(None, (role, column.unit, column.date)))


def _captions(lines: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the lines that are a title: those over coordinates, and dates beside a column date."""
    roles = {name: heading_in_lines(name, own).role for name, own in lines.items()}
    found = [
        line
        for name, own in lines.items()
        if roles[name] in COORDINATES and heading(own[-1]).role
        for line in own[:-1]
    ]
    if any(heading(own[-1]).role == "date" for own in lines.values()):
        above = (line for name, own in lines.items() if name == own[-1] for line in own[:-1])
        found += filter(looks_dated, above)
    return [*dict.fromkeys(found)]


def _as_stated(own: Heading, meaning: Heading, table: Table) -> Heading:
    """Give a column its stated meaning. Its heading supplies a unit or a day that is left out."""
    if meaning.role == IGNORE:
        return Heading(own.text, IGNORE, is_stated=True)
    whole = table.heading(own.text)
    unit = length_in(whole)
    if own.role in UNFIT or (unit and meaning.unit and unit != meaning.unit):
        clash = Message(
            "{file}: {option} goes against the heading {heading!r}.",
            file=table.name,
            option=option("columns", f"{meaning.text}={own.text}"),
            heading=whole,
        )
        raise InputError(clash, UNFIT.get(own.role, Message("Correct one of them.")))
    stated = replace(meaning, text=own.text, unit=meaning.unit or unit, is_stated=True)
    if not meaning.is_value or meaning.date or says_zero(whole):
        return stated
    written, rest = split_date(whole)
    if not own.date and (len(written) == 4 or looks_dated(rest)):
        raise InputError(
            Message(
                "{file}: the heading {heading!r} has a date, but no one day. State that too, as in "
                "{option}.",
                file=table.name,
                heading=whole,
                option=option("columns", f"{meaning.text}_YYYY-MM-DD={own.text}"),
            )
        )
    return replace(stated, date=own.date or written)


def _is_egms(columns: list[Heading]) -> bool:
    names = {column.text.lower() for column in columns}
    own = any(name.startswith(("mean_veloc", "rmse", "pid", "los_up")) for name in names)
    dated = any(c.role == "value" and len(c.date) == 8 and c.date.isdigit() for c in columns)
    return own and dated and {"easting", "northing"} <= names
