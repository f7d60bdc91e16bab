"""What the user says about the pipe: its resistance, threshold, steel and date of laying."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from georisk._feedback import listing, option
from georisk._language import Message
from georisk._options.common import FIRST_YEAR, LAST_YEAR, Reading, field_of
from georisk._options.declaration import DefaultText, as_list, declare, split_names
from georisk._options.strain import only_with
from georisk.errors import InputError

#: The point method's attributes.
ATTRIBUTES = ("material", "compensation", "connections", "condition")

MID = DefaultText("mid")

_WAYS = ("category", "category_field", "resistance", "resistance_field")


def _field(what: str, **facts: Any) -> Any:
    label = f"Field with the {what}"
    return field_of("pipelines", label, f"{label}.", **facts)


def _classes(label: str, *classes: str) -> Any:
    return declare(None, label, f"For the point method: {listing(classes)}.", examples=classes)


def _year_or_date(given: Any) -> int | str:
    """Return a year as a number. A date stays text until the order of day and month is known."""
    text = str(given).strip()
    if not (year := re.fullmatch(r"(-?\d{1,7})(\.0*)?", text)):
        return text
    if not FIRST_YEAR <= int(year[1]) <= LAST_YEAR:
        raise InputError(
            Message(
                "{option} must be from {first} to {last}, or a date like 2019-06-30, not {text}.",
                option=option("laid"),
                first=FIRST_YEAR,
                last=LAST_YEAR,
                text=text,
            )
        )
    return int(year[1])


def _word_pairs(given: Any) -> tuple[str, ...]:
    """Split only at a comma that follows a material, as a word may hold one: ``rura 32,5=PE``."""
    if isinstance(given, Mapping):
        return tuple(f"{word}={material}" for word, material in given.items())
    pairs = (re.findall(r"[^,][^=]*(?:=[^,]*)?", str(item)) for item in as_list(given))
    return tuple(pair.strip() for some in pairs for pair in some if pair.strip())


@dataclass(frozen=True, kw_only=True)
class PipeOptions(Reading):
    """Each value holds for all lines, and each field gives one for every line."""

    section = "The pipe (one way to give its resistance is required)"

    category: int | None = declare(
        None,
        "Resistance category",
        "Resistance category; 1 is the weakest.",
        choices=(1, 2, 3, 4),
        common=True,
    )
    category_field: str | None = _field("category")
    resistance: float | None = declare(
        None,
        "Resistance points",
        "Points of the point method. More is weaker.",
        low=0,
        high=140,
        unit="points",
        common=True,
    )
    resistance_field: str | None = _field("points", common=True)
    material: str | None = _classes(
        "Material", "PE", "steel", "cast iron", "PVC", "asbestos cement"
    )
    material_field: str | None = _field("material")
    materials: tuple[str, ...] = declare(
        (),
        "Your words for materials",
        "What your own words for materials mean, such as GG=cast iron,CPP=asbestos cement.",
        many=True,
        parse=_word_pairs,
    )
    compensation: str | None = _classes("Compensation", "sockets", "compensators", "none")
    compensation_field: str | None = _field("compensation")
    connections: str | float | None = declare(
        None, "Connections per 100 m", "For the point method: connections per 100 m."
    )
    connections_field: str | None = _field("connections per 100 m")
    condition: str | None = _classes("Condition", "very good", "good", "acceptable", "poor")
    condition_field: str | None = _field("condition")
    class_points: str = declare(
        MID,
        "Points of a class",
        "Which end of its range a class scores.",
        choices=("low", "mid", "high"),
    )
    steel: str | None = declare(
        None,
        "Steel grade",
        "L290MB, L360MB or L415MB: may lower the admissible strain.",
        examples=("L290MB", "L360MB", "L415MB"),
    )
    steel_field: str | None = _field("steel grade")
    threshold: float = declare(
        50.0,
        "Admissible risk",
        "Risk above this makes a hazard zone.",
        low=0,
        high=100,
        unit="risk points",
        common=True,
    )
    threshold_field: str | None = _field("admissible risk")
    laid: int | str | date | None = declare(
        None,
        "Year or date of laying",
        "Count only strain that arises from this year or day on.",
        kind="date",
        parse=_year_or_date,
    )
    laid_field: str | None = _field("year or date of laying")
    as_written: tuple[str, ...] = declare(
        (),
        "Fields in which 0 is real",
        "Fields of the pipelines in which values such as 0 or 1970-01-01 are real, and do not "
        "stand for unknown.",
        many=True,
        parse=split_names,
    )

    def pair(self, name: str) -> tuple[Any, str | None]:
        """Return an option's value and its field."""
        return getattr(self, name), getattr(self, f"{name}_field")

    def check(self) -> None:
        for name in (*ATTRIBUTES, "steel", "laid"):
            if all(value is not None for value in self.pair(name)):
                raise InputError(
                    Message(
                        "Give {option} or {field}, not both.",
                        option=option(name),
                        field=option(f"{name}_field"),
                    )
                )
        attributes = [name for name in ATTRIBUTES if self.pair(name) != (None, None)]
        ways = [name for name in _WAYS if getattr(self, name) is not None] + attributes[:1]
        if not ways:
            raise InputError(
                Message(
                    "The pipe's resistance is not given, and there is no default pipe. Give "
                    "{category} (1 to 4), {resistance} or {resistance_field}; or all of {options}.",
                    category=option("category"),
                    resistance=option("resistance"),
                    resistance_field=option("resistance_field"),
                    options=listing(map(option, ATTRIBUTES)),
                )
            )
        if len(ways) > 1:
            raise InputError(
                Message(
                    "{options} each give the resistance. Keep only one.",
                    options=listing(map(option, ways)),
                )
            )
        if self.materials and "material" not in attributes:
            raise only_with(["materials"], "material_field")
        missing = [name for name in ATTRIBUTES if name not in attributes]
        if attributes and missing:
            raise InputError(
                Message(
                    "The point method needs all four attributes. Add {options}, as a value or as a "
                    "field.",
                    options=listing(map(option, missing)),
                )
            )
