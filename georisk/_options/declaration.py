"""How an option is declared: as a typed field of a group, with what the front ends need."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from decimal import Decimal
from numbers import Real
from typing import Any, ClassVar, Literal, Self, get_args

from georisk._feedback import listing, option, suggestion
from georisk._language import LANGUAGES, Message, Term, together
from georisk._options.addresses import refuse_address
from georisk.errors import InputError

REQUIRED: Any = MISSING

Kind = Literal[
    "text", "number", "integer", "switch", "date", "years", "crs", "field", "model",
    "file", "files", "lines", "polygons", "points", "table", "map", "output",
]  # fmt: skip
#: The kinds that name something to read.
INPUTS = ("file", "files", "lines", "polygons", "points", "table", "map")

_KINDS: dict[type, Kind] = {bool: "switch", float: "number", int: "integer"}
_UNITS = {
    unit.template: unit
    for unit in (
        Term("unit", "days"),
        Term("unit", "degrees"),
        Term("unit", "hours"),
        Term("unit", "per year"),
        Term("unit", "points"),
        Term("unit", "risk points"),
    )
}


@dataclass(frozen=True, kw_only=True)
class Option:
    """One option. Its name, section and plain kinds are taken from the field that declares it."""

    label: str
    help: str
    default: Any
    name: str = ""
    section: str = ""
    kind: Kind = "text"
    #: The only values allowed.
    choices: tuple[str | int, ...] = ()
    #: Values to offer, where other spellings are understood too.
    examples: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    #: Whether `low` itself is excluded.
    above: bool = False
    unit: str = ""
    #: The endings of a file. An output that has none is a folder.
    suffixes: tuple[str, ...] = ()
    #: For a field: the option that names its layer.
    of: str = ""
    #: It takes several values, which are kept as a tuple.
    many: bool = False
    positional: bool = False
    #: A dialog shows it at once, and not in a closed section.
    common: bool = False
    #: Turns what was given into the attribute's type, or into None for the default.
    parse: Callable[[Any], Any] | None = None

    def allows(self, value: Any) -> Any:
        """Say whether a number, or each of an array, is within the range."""
        return (value > self.low if self.above else value >= self.low) & (value <= self.high)

    @property
    def limits(self) -> Message:
        """The range in words."""
        ends = {"low": self.low, "high": self.high}
        if math.isinf(self.low) and math.isinf(self.high):
            span = Message("a number")
        elif math.isinf(self.high) and self.above:
            span = Message("above {low:.12g}", **ends)
        elif math.isinf(self.high):
            span = Message("at least {low:.12g}", **ends)
        elif self.above:
            span = Message("above {low:.12g} and at most {high:.12g}", **ends)
        else:
            span = Message("from {low:.12g} to {high:.12g}", **ends)
        return together(span, _UNITS.get(self.unit, self.unit))

    @property
    def wanted(self) -> str:
        """The range in English."""
        return str(self.limits)

    def checked(self, given: Any) -> Any:
        """Return a value as its attribute holds it. None stands for the default."""
        value = as_builtin(given)
        if value is not None and self.parse:
            value = self.parse(value)
        if value is None:
            if self.default is REQUIRED:
                raise InputError(Message("{option} is missing. Give it.", option=option(self.name)))
            return self.default
        return tuple(map(self._one, as_list(value))) if self.many else self._one(value)

    def _one(self, value: Any) -> Any:
        if self.kind in INPUTS:
            refuse_address(value, option(self.name))
        if self.choices and value not in self.choices:
            near = suggestion(str(value), (c for c in self.choices if isinstance(c, str)))
            raise InputError(
                Message(
                    "{option} must be one of {choices}, not {value}.",
                    option=option(self.name),
                    choices=listing(self.choices),
                    value=repr(value),
                ),
                near,
            )
        if self.kind not in ("number", "integer"):
            return str(value) if self.many and type(value) is int else value  # the layer 2019
        number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
        if not (number and self.allows(value)):
            shown = Message("{value:.12g}", value=value) if number else repr(value)
            raise InputError(
                Message(
                    "{option} must be {limits}, not {shown}.",
                    option=option(self.name),
                    limits=self.limits,
                    shown=shown,
                )
            )
        if self.kind == "integer" and value != int(value):
            raise InputError(
                Message(
                    "{option} must be a whole number, not {value:g}.",
                    option=option(self.name),
                    value=value,
                )
            )
        return int(value) if self.kind == "integer" else value


class DefaultNumber(float):
    """A default that equals the plain number, and can yet be told from one that a user gives."""


class DefaultText(str):
    """The same for a word."""


def is_default(value: object) -> bool:
    """Say whether an option with such a default was left out."""
    return isinstance(value, DefaultNumber | DefaultText)


def as_builtin(given: Any) -> Any:
    """Turn a NumPy scalar or a decimal into Python's own kind."""
    if hasattr(given, "dtype") and not given.shape:
        return (given.astype("datetime64[D]") if given.dtype.kind == "M" else given).item()
    return float(given) if isinstance(given, Decimal) else given


def declare(default: Any, label: str, help: str, **facts: Any) -> Any:
    """Declare a field as an option. `facts` are the other attributes of `Option`."""
    declared = Option(label=label, help=help, default=default, **facts)
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True)
class Group:
    """Options that belong together, checked when they are made. A field may be another group."""

    #: The heading of the options that this class itself declares.
    section: ClassVar[str] = "Options"
    #: Options of its groups that it does not offer, and that keep their defaults.
    without: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, member in _members(type(self)).items():
            if isinstance(member, Option):
                object.__setattr__(self, name, member.checked(getattr(self, name)))
        self.check()

    def check(self) -> None:
        """Refuse options that do not go together."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        """Return all options by name, those of inner groups included."""
        found: dict[str, Option] = {}
        for name, member in _members(cls).items():
            found |= {name: member} if isinstance(member, Option) else member.options()
        return {name: item for name, item in found.items() if name not in cls.without}

    @classmethod
    def gather(cls, keywords: Mapping[str, Any]) -> Self:
        """Sort a function's keywords into this group and its inner ones."""
        values: dict[str, Any] = {
            name: keywords.get(name) if isinstance(member, Option) else member.gather(keywords)
            for name, member in _members(cls).items()
        }
        return cls(**values)

    def values(self) -> dict[str, Any]:
        """The inverse of `gather`."""
        found: dict[str, Any] = {}
        for name in _members(type(self)):
            value = getattr(self, name)
            found |= value.values() if isinstance(value, Group) else {name: value}
        return found

    def changed(self) -> list[str]:
        """Name the options that are not at their defaults."""
        values = self.values()
        return [
            name
            for name, item in self.options().items()
            if (values[name] is not None if item.default is None else values[name] != item.default)
        ]


@dataclass(frozen=True, kw_only=True)
class Command(Group):
    """All options of a command. The docstring is its help."""

    #: Whether its options may come from a TOML file.
    takes_file: ClassVar[bool] = False

    lang: str = declare("en", "Language", "English or Polish.", choices=LANGUAGES, common=True)


def _members(group: type[Group]) -> dict[str, Option | type[Group]]:
    members: dict[str, Any] = {}
    for item in fields(group):
        members[item.name] = declared = item.metadata.get("option", item.type)
        if isinstance(declared, Option):
            owner: Any = next(c for c in group.__mro__ if item.name in c.__annotations__)
            first: Any = (*get_args(item.type), item.type)[0]
            kind = _KINDS.get(first, "text") if declared.kind == "text" else declared.kind
            members[item.name] = replace(declared, name=item.name, section=owner.section, kind=kind)
    return members


def as_list(given: Any) -> list[Any]:
    """Accept one path or name as well as several, or none."""
    if given is None:
        return []
    single = isinstance(given, str | os.PathLike | Real) or hasattr(given, "crs")
    return [given] if single else list(given)


def split_names(given: Any) -> tuple[str, ...]:
    """Accept ``"a,b"`` as well as ``["a", "b"]``."""
    return tuple(name.strip() for item in as_list(given) for name in item.split(","))
