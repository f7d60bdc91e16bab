"""Checks of option values, shared by the functions so that flags and keywords fail alike."""

import math
import os
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from georisk._feedback import listing, suggestion
from georisk.errors import InputError

#: The values of each option that is a choice.
CHOICES = {
    "units": ("mm/m", "strain", "microstrain", "percent", "mm", "cm", "m"),
    "x_axis": ("east", "north"),
    "angle_units": ("degrees", "gons", "radians"),
    "overlap": ("sum", "worst"),
    "outside": ("null", "zero"),
    "date_order": ("dmy", "mdy"),
    "class_points": ("low", "mid", "high"),
    "length_unit": ("m", "km"),
    "lang": ("en", "pl"),
    "limit_state": ("axial", "von-mises", "tresca"),
    "also": ("subsidence", "tilt", "curvature", "displacement", "category"),
}


def flag(name: str) -> str:
    """Spell a keyword as its flag."""
    return "--" + name.replace("_", "-")


def check_choices(**values: Any) -> None:
    """Refuse a value that is not among its option's `CHOICES`. None is always allowed."""
    for name, value in values.items():
        if name in CHOICES and value is not None and value not in CHOICES[name]:
            raise InputError(
                f"{flag(name)} must be one of {listing(CHOICES[name])}, not {value!r}."
                f"{suggestion(str(value), CHOICES[name])}"
            )


def check_range(name: str, value: Any, low: float, high: float = math.inf, unit: str = "") -> None:
    """Refuse a value that is not a finite number from `low` to `high`. None is allowed."""
    number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if value is not None and not (number and low <= value <= high):
        span = f"at least {low:,g}" if math.isinf(high) else f"from {low:g} to {high:.12g}"
        shown = f"{value:g}" if number else repr(value)
        raise InputError(f"{flag(name)} must be {span}{' ' * bool(unit)}{unit}, not {shown}.")


def as_list(given: Any) -> list[Any]:
    """Accept one path or name as well as several, or none."""
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike) else list(given)


def split_names(given: str | Iterable[str] | None) -> Sequence[str]:
    """Accept ``"a,b"`` as well as ``["a", "b"]``."""
    return tuple(name.strip() for item in as_list(given) for name in item.split(","))
