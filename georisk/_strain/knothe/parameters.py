"""Each panel's parameters: from its fields, under English, Polish or the user's own names."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from georisk._feedback import listing, option, suggestion, warn
from georisk._findings import NOTE, OPEN
from georisk._io.tables.cells import as_text, at, require_dates
from georisk._io.tables.placeholders import is_placeholder, is_placeholder_date, note_as_empty
from georisk._io.tables.table import Table
from georisk._io.text import fold
from georisk._language import Message, together
from georisk._options.panels import PanelOptions
from georisk._strain.knothe.origins import ELSE
from georisk._strain.knothe.panel import DEFAULT_B
from georisk._strain.knothe.seam import DEFAULT_DIP_K
from georisk._vocabulary.headings import factor_to, without_unit
from georisk.errors import InputError

#: The code of the warning that an option gives what every panel has in a field.
OPTION_NOT_USED = "panel_option_not_used"

_STEEP = 30  # degrees
_LEAST_DEPTH = 3  # metres: under this lies any real depth written like 1,050
# The value of a number that is left out, and that in words.
_DEFAULTS = {  # not prose
    "b": (DEFAULT_B, f"{DEFAULT_B}"),
    "c": (math.inf, "no delay"),
    "offset": (0.0, "0"),
    "azimuth": (math.nan, "no face"),
    "dip": (0.0, "flat"),
    "dip_direction": (math.nan, "none"),
    "dip_k": (DEFAULT_DIP_K, f"{DEFAULT_DIP_K}"),
}
# Values that can be real as well as stand for unknown, each with one that says the same for sure.
_DOUBTFUL = {
    "depth": ((999, 999.9, 999.99), 1000),
    "azimuth": ((0,), 360),
    "dip_direction": ((0,), 360),
    "dip_k": ((0,), 0.01),
}
# Other names of the fields, without spaces or a unit. A lone letter such as H or g is not guessed.
_SPELLINGS = {  # not prose
    "depth": "glebokosc glebokosczalegania glebokosceksploatacji sredniaglebokosc gleb",
    "thickness": "miazszosc grubosc gruboscpokladu miazszoscpokladu furta wysokoscfurty",
    "a": "wspolczynnikeksploatacyjny wspolczynnikeksploatacji wspolczynnikosiadania wspa",
    "tan_beta": "tgbeta tgβ tanβ tgb tanb",
    "b": "wspb",
    "c": "wspolczynnikczasu wspczasu wspc",
    "offset": "obrzeze obrzezeeksploatacyjne",
    "azimuth": "azymut azymutfrontu kierunekfrontu kierunekeksploatacji",
    "dip": "upad katupadu nachylenie nachyleniepokladu",
    "dip_direction": "kierunekupadu azymutupadu kierupadu dipdir",
    "dip_k": "",
    "start": "poczatek rozpoczecie datarozpoczecia rokrozpoczecia datapoczatku dataod rokod od",
    "end": "koniec zakonczenie datazakonczenia rokzakonczenia datakonca datado rokdo do",
}
# What each parameter without a default is. The ranges are those of Upper Silesia.
_USUAL = {
    "depth": Message("of the seam, usually 200 to 1,200 m"),
    "thickness": Message("mined, usually 1 to 4.5 m"),
    "a": Message("usually 0.7 to 0.85 with caving, and 0.15 to 0.25 with hydraulic backfill"),
    "tan_beta": Message("usually 1.5 to 3"),
    "start": Message("the first day or year of mining"),
    "end": Message("the last day or year of mining"),
}
_DECLARED = PanelOptions.options()


@dataclass
class Parameters:
    """What was read of the panels, with one item for each of them in every array."""

    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    days: dict[str, np.ndarray] = field(default_factory=dict)
    #: The field that supplied each parameter, where one did.
    columns: dict[str, str] = field(default_factory=dict)
    #: Where each parameter came from, in words.
    sources: dict[str, str] = field(default_factory=dict)
    #: For each number that has a default, the panels that need it and were given none.
    assumed: dict[str, np.ndarray] = field(default_factory=dict)


def read_parameters(
    table: Table, options: PanelOptions, not_given: dict[str, np.ndarray]
) -> Parameters:
    """Read and check every parameter. `options` supplies a field that is missing or empty.

    In the panels that `not_given` marks for a number, a cell with its default counts as empty.
    """
    reader = _Reader(table, options, not_given)
    for name in ("depth", "thickness", "a", "tan_beta", "b", "c", "offset", "azimuth"):
        reader.number(name)
    reader.inclination()
    start, end = reader.day("start", "01-01"), reader.day("end", "12-31")
    if reader.missing:
        raise InputError(
            *reader.missing,
            Message("Fill in those fields, or give those options."),
            _mapping(reader.absent[0]) if reader.absent else None,
        )
    depth, thickness = (reader.found.numbers[name] for name in ("depth", "thickness"))
    shallow = Message(
        "depth is a few metres at most. Write it in metres, without a comma between thousands."
    )
    refuse(table, depth < np.maximum(thickness, _LEAST_DEPTH), shallow)
    refuse(table, end < start, Message("end is before start. Correct one of them."))
    return reader.found


def refuse(table: Table, bad: np.ndarray, problem: Message) -> None:
    """Raise an error that names the bad panels, if there are any."""
    if bad.any():
        raise InputError(at(table.name, at(table.rows(bad), problem)))


class _Reader:
    def __init__(
        self, table: Table, options: PanelOptions, not_given: dict[str, np.ndarray]
    ) -> None:
        self._table, self._given, self._order = table, options.values(), options.date_order
        self._not_given, self.found = not_given, Parameters()
        #: A sentence for each value that some panel lacks, and those of them that have no field.
        self.missing: list[Message] = []
        self.absent: list[str] = []
        columns = self.found.columns
        columns |= {n: table.column(own, "panel_fields") for n, own in options.fields.items()}
        free = replace(table, frame=table.frame.drop(columns=list({*columns.values()})))
        for name in _SPELLINGS:
            if name not in columns and (column := field_for(free, name)):
                columns[name] = column
        self._spare = [name for name in table.frame.columns if name not in columns.values()]

    def number(self, name: str, needed: np.ndarray | None = None) -> np.ndarray:
        """Read a number for all panels, or only for those where it is `needed`."""
        table, declared = self._table, _DECLARED[name]
        needed = np.ones(len(table), dtype=bool) if needed is None else needed
        values = np.full(len(table), np.nan)
        if column := self.found.columns.get(name):
            values[needed] = table.take(needed).numbers(column)
            factor = factor_to(declared.unit, table, column) if needed.any() else 1
            values[~is_placeholder(values) & (values != -1)] *= factor
            values[self._placeholders(name, column, values)] = np.nan
        default = _DEFAULTS.get(name, (math.nan,))[0]
        if column and fold(column) == name:
            values[self._not_given.get(name, False) & np.isclose(values, default)] = np.nan
        easily_missed = name in ("offset", "azimuth") and not column and self._given[name] is None
        if easily_missed and (hint := self._like(name)):
            absent = Message(
                "{file} has no field {name!r}, so none is used.",
                file=table.name,
                name=name,
            )
            warn(OPEN, "panel_field_not_found", absent, hint, _mapping(name))
        empty = np.isnan(values)
        bad = ~empty & ~declared.allows(values)
        shown = listing(f"{value:g}" for value in values[bad])
        refuse(
            table,
            bad,
            Message(
                "{name} must be {wanted}, not {values}.",
                name=name,
                wanted=declared.limits,
                values=shown,
            ),
        )
        self._account(name, empty, needed)
        filler = default if self._given[name] is None else self._given[name]
        self.found.numbers[name] = np.where(empty, filler, values)
        return self.found.numbers[name]

    def _placeholders(self, name: str, column: str, values: np.ndarray) -> np.ndarray:
        """Mark the numbers that stand for unknown, and ask about those that may."""
        table = self._table
        unknown = _stands_for_unknown(name, values)
        if self._given[name] is None and name not in _DEFAULTS:
            unknown &= _DECLARED[name].allows(values)  # the others are refused, with their value
        note_as_empty(table, column, unknown)
        suspects, instead = _DOUBTFUL.get(name, ((), None))
        doubtful = np.isin(values, suspects)
        # North is a common direction. Only a Shapefile writes 0 for an empty cell by itself.
        is_deliberate = name != "depth" and not table.name.lower().endswith((".shp", ".zip"))
        if doubtful.any() and not (is_deliberate and (values == 0).all()):
            maybe = Message(
                "{file}: {rows}: {column!r} is {value:g}, which databases also write for unknown. "
                "It is used as it stands. Correct it, or if it is real, write {instead:g}.",
                file=table.name,
                rows=table.rows(doubtful),
                column=column,
                value=values[doubtful][0],
                instead=instead,
            )
            warn(NOTE if is_deliberate else OPEN, "maybe_placeholder", maybe)
        return unknown

    def _like(self, name: str) -> Message:
        """Suggest a spare field that may be meant, by its English or its Polish name."""
        polish = _SPELLINGS[name].split()[0]
        alike = [c for c in self._spare if fold(c).startswith(polish)]
        alike = [c for c in alike if not any(_stands_for(c, other) for other in _SPELLINGS)]
        return suggestion(alike[0], alike) if alike else suggestion(name, self._spare)

    def inclination(self) -> None:
        """Read the dip. Where it has no direction the seam stays flat, whatever the field holds."""
        table, found = self._table, self.found
        stated = np.full(len(table), bool(self._given["dip"]))
        is_empty = np.ones(len(table), dtype=bool)
        if column := found.columns.get("dip"):
            texts = table.texts(column)
            numbers = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce")
            unknown = _stands_for_unknown("dip", numbers.to_numpy(dtype=float))
            note_as_empty(table, column, unknown)
            is_empty = unknown | (texts == "")
            stated = np.where(is_empty, stated, [bool(text.strip("0.,")) for text in texts])
        elif self._given["dip"] is None and self._has_direction():
            no_dip = Message(
                "{file} has a dip direction but no dip, so the seam is taken as flat. Give "
                "{option}, in degrees.",
                file=table.name,
                option=option("dip"),
            )
            warn(OPEN, "dip_missing", no_dip, _mapping("dip"))
        directed = ~np.isnan(self.number("dip_direction", stated)) & stated
        found.numbers["dip"] = dip = np.where(directed, self.number("dip", directed), 0.0)
        found.assumed["dip"] = is_empty & (self._given["dip"] is None)
        self.number("dip_k", dip > 0)
        if not dip.any():
            found.sources["dip"] = "flat"
            del found.sources["dip_direction"], found.sources["dip_k"]
        if (flat := stated & ~directed).any():
            no_direction = Message(
                "{file}: {rows}: the dip has no direction, so the seam is taken as flat. Fill in "
                "the field dip_direction, or give {option}.",
                file=table.name,
                rows=table.rows(flat),
                option=option("dip_direction"),
            )
            warn(OPEN, "dip_direction_missing", no_direction)
        if (steep := dip > _STEEP).any():
            too_steep = Message(
                "{file}: {rows}: the dip is over {dip} degrees, beyond the range in which this "
                "method is used. Check the strain against measurements.",
                file=table.name,
                rows=table.rows(steep),
                dip=_STEEP,
            )
            warn(OPEN, "dip_too_steep", too_steep)

    def _has_direction(self) -> bool:
        column = self.found.columns.get("dip_direction")
        filled = column and (self._table.texts(column) != "").any()
        return bool(filled) or self._given["dip_direction"] is not None

    def day(self, name: str, bare_year: str) -> np.ndarray:
        table, column = self._table, self.found.columns.get(name)
        filled = table.texts(column) != "" if column else np.zeros(len(table), dtype=bool)
        if column:
            unknown = is_placeholder_date(table.cells(column))
            note_as_empty(table, column, unknown)
            filled &= ~unknown
        self._account(name, ~filled, np.ones_like(filled))
        days = np.full(len(table), "NaT", dtype="datetime64[D]")
        if self._given[name] is not None:
            cell = pd.Series([as_text(self._given[name])])
            days[:] = require_dates(
                cell, lambda _: option(name), order=self._order, bare_year=bare_year
            )[0]
        if column and filled.any():
            dated = table.take(filled)
            days[filled] = require_dates(
                dated.texts(column),
                dated.place(column),
                order=self._order or self._order_shown(),
                bare_year=bare_year,
            )
        self.found.days[name] = days
        return days

    def _order_shown(self) -> str | None:
        """A date such as 31.12.2028, in either field, shows that the day comes first in both."""
        columns = [
            self.found.columns[name] for name in ("start", "end") if name in self.found.columns
        ]
        written = " ".join(text for column in columns for text in self._table.texts(column))
        pairs = [
            (int(a), int(b)) for a, b in re.findall(r"\b(\d\d?)[-/.](\d\d?)[-/.]\d{4}", written)
        ]
        orders = {
            "dmy" if first > 12 else "mdy" for first, second in pairs if max(first, second) > 12
        }
        return orders.pop() if len(orders) == 1 else None

    def _account(self, name: str, empty: np.ndarray, needed: np.ndarray) -> None:
        """Record where a parameter came from, and which panels are left without it."""
        table, column, given = self._table, self.found.columns.get(name), self._given[name]
        lacking = empty & needed
        if given is None and name not in _DEFAULTS and lacking.any():
            said = Message(
                "{rows}: {name} is missing ({option}: {usual}).",
                rows=table.rows(lacking),
                name=name,
                option=option(name),
                usual=_USUAL[name],
            )
            said = together(said, None if column else suggestion(name, self._spare))
            self.missing.append(said if self.missing else at(table.name, said))
            self.absent += [] if column else [name]
            return
        if given is not None and needed.any() and not lacking.any():
            unused = Message(
                "{option} is not used, because every panel has a value in {column!r}. Leave it "
                "out, or empty that field where it should count.",
                option=option(name),
                column=column,
            )
            warn(OPEN, OPTION_NOT_USED, unused)
        if name in _DEFAULTS:
            self.found.assumed[name] = lacking & (given is None)
        parts = [] if empty.all() else [f"field {column}"]
        if lacking.any() or not parts:
            parts.append(
                f"default ({_DEFAULTS[name][1]})" if given is None else f"given ({as_text(given)})"
            )
        self.found.sources[name] = ELSE.join(parts)


def _stands_for_unknown(name: str, values: np.ndarray) -> np.ndarray:
    is_possible = _DECLARED[name].allows(values)
    if name == "thickness":
        is_possible &= values < 99  # its range has room for 99, but no seam has
    nines = is_placeholder(values) & ~(is_possible & (name == "depth"))
    return nines | (values == -1) | (np.isin(np.abs(values), (0, 99, 99.9, 99.99)) & ~is_possible)


def _mapping(name: str) -> Message:
    return Message(
        "Name a field of your own with {option}.", option=option("panel_fields", f"{name}=FIELD")
    )


def field_for(table: Table, name: str) -> str | None:
    """Find a parameter's field. Its English name wins, and other names must agree."""
    english = table.find(name)
    others = [c for c in table.frame.columns if c != english and _stands_for(c, name)]
    chosen = english or next(iter(others), None)
    if chosen is None:
        return None
    if rivals := [c for c in others if _differ(table, name, c, chosen)]:
        both = Message(
            "{file} has {name} in {column!r} and, differently, in {rivals}.",
            file=table.name,
            name=name,
            column=chosen,
            rivals=listing(rivals),
        )
        if not english:
            choose = Message(
                "Choose with {option}.", option=option("panel_fields", f"{name}={chosen}")
            )
            raise InputError(both, choose)
        warn(OPEN, "panel_fields_disagree", both, Message("The first is used."), _mapping(name))
    return chosen


def _differ(table: Table, name: str, one: str, other: str) -> bool:
    texts = [pd.Series(table.texts(column)) for column in (one, other)]
    if name in ("start", "end"):
        return not texts[0].equals(texts[1])
    ours, theirs = (
        pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
        * factor_to(_DECLARED[name].unit, table, column)
        for cells, column in zip(texts, (one, other), strict=True)
    )
    return not np.allclose(ours, theirs, rtol=1e-3, equal_nan=True)


def _stands_for(column: str, name: str) -> bool:
    key = re.sub(r"[^\w%‰]|_", "", without_unit(column))
    spellings = [name.replace("_", ""), *_SPELLINGS[name].split()]
    if len(column.encode()) in (9, 10) and len(key) > 6:  # a Shapefile cuts names at 10 bytes
        owners = {n for n, words in _SPELLINGS.items() for word in words.split() if key in word}
        if owners <= {name} and any(word.startswith(key) for word in spellings):
            return True
    return key in spellings
