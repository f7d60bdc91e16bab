"""Options that many commands have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

from georisk._feedback import option
from georisk._language import Message
from georisk._options.declaration import REQUIRED, Command, Group, declare
from georisk.errors import InputError

FIRST_YEAR, LAST_YEAR = 1800, 2300
TABLES = (".csv", ".xlsx", ".xls", ".xlsb", ".ods", ".txt")


@dataclass(frozen=True, kw_only=True)
class Writing(Command):
    """A command that writes files."""

    overwrite: bool = declare(False, "Replace an existing output", "Replace an existing output.")


@dataclass(frozen=True, kw_only=True)
class Reading(Group):
    """What text files may leave unsaid."""

    section = "Reading the inputs"

    encoding: str | None = declare(
        None, "Encoding of text", "Encoding of text that does not state it, such as cp852."
    )
    date_order: str | None = declare(
        None,
        "Order of day and month",
        "Day first or month first, where dates could be either.",
        choices=("dmy", "mdy"),
    )


def output(label: str, meaning: str, *suffixes: str, default: Any = REQUIRED) -> Any:
    """Declare a file to write, or without `suffixes` a folder."""
    return declare(default, label, meaning, kind="output", suffixes=suffixes, common=True)


def optional_report() -> Any:
    """Declare the HTML page that an analysis may write."""
    return output("Report", "Also write a report with plots.", ".html", default=None)


def year_range(meaning: str) -> Any:
    """Declare a first and a last year."""
    return declare(
        None, "Years, such as 2016-2063", meaning, kind="years", parse=parse_year_range, common=True
    )


def field_of(layer: str, label: str, meaning: str, **facts: Any) -> Any:
    """Declare the name of a field in the input that the option `layer` names."""
    return declare(facts.pop("default", None), label, meaning, kind="field", of=layer, **facts)


def parse_year_range(years: str | int | Sequence[int]) -> tuple[int, int]:
    """Read ``2016-2063``, one year, a (first, last) pair or a range; both ends count."""
    text = str(years)
    if not isinstance(years, str | int | Real) and len(years) > 0:
        whole = len(years) == 2 or all(b == a + 1 for a, b in pairwise(map(int, years)))
        text = f"{years[0]}-{years[-1]}" if whole else text
    if found := re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", text):
        first, last = int(found[1]), int(found[2] or found[1])
        if FIRST_YEAR <= first <= last <= LAST_YEAR:
            return first, last
    raise InputError(
        Message(
            "{option} is not a range of years. Write it like 2016-2063, earlier year first, within "
            "{first}-{last}.",
            option=option("years", text),
            first=FIRST_YEAR,
            last=LAST_YEAR,
        )
    )
