"""The numbers of one type of pipe, each given outright, inherited, or taken from a field."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from georisk._feedback import listing, warn
from georisk._findings import NOTE, OPEN
from georisk._io.tables.cells import as_text, is_number, parse_numbers
from georisk._io.tables.codes import as_values
from georisk._io.tables.placeholders import is_placeholder
from georisk._io.tables.table import Table
from georisk._io.toml import Section
from georisk._language import Message, together
from georisk._vocabulary.headings import factor_to

#: Gives a cell's number as text: "" if it has none, and None if it is not understood.
Reader = Callable[[str], str | None]


@dataclass(frozen=True)
class Key:
    """What is possible, wide enough for any pipe and narrow enough to catch most wrong units."""

    low: float
    high: float
    default: float | None = None
    above: bool = False  # `low` itself is impossible
    usual: tuple[float, float] = (-np.inf, np.inf)
    #: Added to the refusal of an impossible value.
    hint: Message | None = None

    @property
    def advice(self) -> Message:
        """What to do about an impossible value."""
        ends = {"low": self.low, "high": self.high}
        if self.above:
            keep = Message(
                "Keep it above {low:number} and at most {high:number}, in the unit of its name.",
                **ends,
            )
        else:
            keep = Message(
                "Keep it from {low:number} to {high:number}, in the unit of its name.", **ends
            )
        return together(keep, self.hint)

    def is_impossible(self, values: np.ndarray) -> np.ndarray:
        """Mark the values outside its range."""
        return (values <= self.low if self.above else values < self.low) | (values > self.high)


KEYS = {
    "diameter_mm": Key(10, 10_000, hint=Message("Inches must be multiplied by 25.4.")),
    "dn": Key(10, 10_000, hint=Message("It is in mm: 12 inches are DN 300.")),
    "wall_mm": Key(0.5, 500),
    "sdr": Key(2, 200, above=True, usual=(5, 51)),
    "young_modulus_mpa": Key(100, 1_000_000),
    "allowed_stress_mpa": Key(0, 100_000, above=True, usual=(1, 2000)),
    "allowed_strain_mm_m": Key(0, 1000, above=True, usual=(0.5, 100)),
    "joint_spacing_m": Key(0.3, 100),
    "joint_travel_mm": Key(0, 1000, above=True, usual=(1, 300)),
    "poisson_ratio": Key(0, 0.5, 0.3),
    "pressure_mpa": Key(0, 200, 0),
    "heating_k": Key(-300, 500, 0),
    "expansion_per_k": Key(0, 1e-3, 0),
    "bend_radius_d": Key(0.5, 10_000, 1.5, usual=(1, 100)),
    "allowed_bend_stress_mpa": Key(0, 100_000, above=True, usual=(1, 2000)),
}
SOIL_KEYS = {
    "depth_m": Key(0, 100, above=True),
    "unit_weight_kn_m3": Key(3, 35),
    "friction_angle": Key(0, 60, usual=(5, 60)),
    "coating_factor": Key(0, 1, above=True),
    "adhesion_kpa": Key(0, 1000, 0),
    "slip_mm": Key(0, 1000, 3, above=True, usual=(0.1, 50)),
    "friction_kpa": Key(0, 1e6, above=True, usual=(0.5, 200)),
    "friction_kn_m": Key(0, 1e9, above=True, usual=(0.05, np.inf)),
    "lateral_kn_m": Key(0, 1e9, above=True, usual=(0.5, 5000)),
}
_ALL_KEYS = KEYS | SOIL_KEYS
#: The keys whose unit a field's heading can change.
_UNITS = {"dn": "mm", "friction_angle": "degrees"} | {
    key: found[1] for key in _ALL_KEYS if (found := re.search(r"(?<!_mm|_kn)_(mm|m|mpa|kpa)$", key))
}


def plain_number(cell: str) -> str | None:
    """Read a cell that should hold a number alone. A word, such as "unknown", is none."""
    if is_number(cell, grouped=True):
        return cell
    return None if re.search(r"\d", cell) else ""


class Values:
    """The keys for some `features`. Of the `sections`, the first that has a key counts."""

    def __init__(
        self, sections: Sequence[Section], features: Table, lacks: np.ndarray | None = None
    ) -> None:
        self.sections, self.features = sections, features
        #: For each feature, a field in which it has no usable value; "" if there is none.
        self.lacks = np.full(len(features), "", dtype=object) if lacks is None else lacks

    def __contains__(self, key: str) -> bool:
        return any(key in section for section in self.sections)

    def under(self, table: str) -> "Values":
        """Return the keys of a sub-table, for the same features."""
        return Values([s.section(table, {}) for s in self.sections], self.features, self.lacks)

    def holder(self, key: str) -> Section:
        """Return the section whose `key` counts, or else the one that should have it."""
        return next((section for section in self.sections if key in section), self.sections[0])

    def one_of(self, *ways: Sequence[str]) -> str:
        """Say which of several `ways` to give a thing counts, by its first key; else the first."""
        for section in self.sections:
            used = {way[0]: key for way in ways for key in way if key in section}
            if len(used) > 1:
                one, other, *_ = used.values()
                raise section.error(
                    Message("cannot be given with {other}. Keep one or the other.", other=other),
                    one,
                )
            if used:
                return next(iter(used))
        return ways[0][0]

    def column(self, key: str) -> str | None:
        """Return the field from which a key is taken, if it is."""
        if not isinstance(self.holder(key).data.get(key), dict):
            return None
        field, features = self.holder(key).section(key), self.features
        field.allow(["field", "default"])
        if (column := features.find(field.text("field"))) is None:
            known = listing(features.frame.columns, 30) or Message("no fields")
            raise field.error(
                Message(
                    "{file} has no field {field!r}. It has: {names}.",
                    file=features.name,
                    field=field.text("field"),
                    names=known,
                )
            )
        return column

    def numbers(self, key: str, read: Reader = plain_number) -> np.ndarray:
        """Return a key's value for each feature, with NaN where its field has none."""
        if column := self.column(key):
            return self._from_field(key, column, read)
        default = _ALL_KEYS[key].default
        value = self.holder(key).number(key) if key in self or default is None else default
        return np.full(len(self.features), self.checked(key, np.array([value], dtype=float)))

    def texts(self, column: str, read: Reader) -> np.ndarray:
        """Return a field's cells. Of a coded one, the meaning counts if `read` finds a number."""
        cells = as_values(self.features.cells(column), read, self.features.name)
        return np.array([as_text(cell) for cell in cells], dtype=object)

    def _from_field(self, key: str, column: str, read: Reader) -> np.ndarray:
        features, field = self.features, self.holder(key).section(key)
        distinct, codes = np.unique(self.texts(column, read), return_inverse=True)
        texts = np.array([read(cell) for cell in distinct], dtype=object)[codes]
        is_understood = np.array([text is not None for text in texts], dtype=bool)
        values = parse_numbers(
            texts,
            features.place(column),
            decimal_comma=features.decimal_comma,
            beside=features.frame,
        )
        is_void = np.isin(values, (0, -1)) & _ALL_KEYS[key].is_impossible(values)
        values[is_void | is_placeholder(values) | np.isin(values, (99, 99.9, 99.99))] = np.nan
        if unit := _UNITS.get(key):
            values *= factor_to(unit, features, column)
        self.checked(key, values, column)
        if "default" in field:
            default = self.checked(key, np.array([field.number("default")]))[0]
            # A pipe in service has some pressure, so 0 stands for an empty cell there too.
            is_empty = is_understood & (np.isnan(values) | (values == 0) & (key == "pressure_mpa"))
            if (is_empty & (values != default)).any():
                taken = Message(
                    "{key}: {column!r} has no value for {features}, so {default:g} is taken.",
                    key=field.where(),
                    column=column,
                    features=features.rows(is_empty),
                    default=default,
                )
                warn(NOTE, "pipe_default_taken", taken)
            values[is_empty] = default
        self.lacks[np.isnan(values)] = column
        return values

    def checked(self, name: str, values: np.ndarray, column: str = "") -> np.ndarray:
        """Refuse impossible values of a key, and question unusual ones. They may be a `column`."""
        key, section = _ALL_KEYS[name], self.holder(name)

        def shown(chosen: np.ndarray) -> Message:
            value = Message("{value:,.15g}", value=float(f"{values[chosen][0]:.6g}"))
            if not column:
                return value
            return Message(
                "{value} (field {column!r}, {rows})",
                value=value,
                column=column,
                rows=self.features.rows(chosen),
            )

        if (bad := key.is_impossible(values)).any():
            raise section.error(
                Message("{value} is impossible. {advice}", value=shown(bad), advice=key.advice),
                name,
            )
        if (odd := (values != 0) & ((values < key.usual[0]) | (values > key.usual[1]))).any():
            unusual = Message(
                "{key}: {value} is unusual. Check its unit.",
                key=section.where(name),
                value=shown(odd),
            )
            warn(OPEN, "unusual_pipe_value", unusual)
        return values

    def refuse(self, bad: np.ndarray, key: str, problem: Message) -> None:
        """Refuse a key if any feature is `bad`, and name those unless all are."""
        if bad.any():
            named = Message("That concerns {rows}.", rows=self.features.rows(bad))
            is_general = bad.all() and len(bad) > 1
            raise self.holder(key).error(problem if is_general else together(problem, named), key)
