"""The options of ``failures``."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from georisk._feedback import option
from georisk._language import Message
from georisk._options.common import Writing, field_of, optional_report, output, year_range
from georisk._options.declaration import REQUIRED, Group, as_list, declare
from georisk._options.lines import LineOptions
from georisk._types import FeatureSource, PathLike
from georisk.errors import InputError


def _conditions(given: Any) -> Any:
    if isinstance(given, Mapping):
        return [
            f"{name}={value}"
            for name, values in given.items()
            for value in (as_list(values) if hasattr(values, "__iter__") else [values])
        ]
    return given


def _grouping(name: str) -> Any:
    return field_of("log", f"Group by {name}", f"The column with the {name}.", common=True)


@dataclass(frozen=True, kw_only=True)
class LogOptions(Group):
    """Which rows of the log count, and how they are grouped."""

    section = "The period and the rows"

    date_column: str = field_of(
        "log",
        "Date of the failure",
        "Column with the date of each failure.",
        default=REQUIRED,
        common=True,
    )
    years: tuple[int, int] | None = year_range(
        "Default: from the month of the first failure to that of the last."
    )
    start: str | int | date | None = declare(
        None, "First day observed", "First day observed, instead of the years.", kind="date"
    )
    end: str | int | date | None = declare(
        None, "Last day observed", "Last day observed, instead of the years.", kind="date"
    )
    where: tuple[str, ...] = declare(
        (),
        "Keep only rows where COLUMN=VALUE",
        "Keep only the rows that match COLUMN=VALUE.",
        many=True,
        parse=_conditions,
    )
    material_column: str | None = _grouping("material")
    diameter_column: str | None = _grouping("diameter")
    cause_column: str | None = _grouping("cause")

    def check(self) -> None:
        if self.years and (self.start, self.end) != (None, None):
            raise InputError(
                Message(
                    "Give {years}, or {start} and {end}, not both.",
                    years=option("years"),
                    start=option("start"),
                    end=option("end"),
                )
            )


@dataclass(frozen=True, kw_only=True)
class NetworkOptions(Group):
    """The pipes that the log belongs to."""

    section = "The network (its length is required)"

    length_km: float | None = declare(
        None, "Length of the network", "Its whole length.", low=0.001, unit="km", common=True
    )
    network: FeatureSource | None = declare(
        None,
        "The network",
        "Or a table of lengths, or a line layer: gives rates by group.",
        kind="table",
        common=True,
    )
    network_layer: tuple[str, ...] | None = declare(
        None,
        "Layer of the network",
        "The layer or sheet of the network and the pipelines.",
        many=True,
    )
    length_column: str | None = field_of(
        "network", "Lengths in the network's table", "The lengths in that table."
    )
    length_unit: str | None = declare(
        None,
        "Unit of those lengths",
        "Their unit, unless the name of the column ends in it.",
        choices=("m", "km"),
    )
    network_material_column: str | None = declare(
        None, "Material field of the network", "Default: as in the log."
    )
    network_diameter_column: str | None = declare(
        None, "Diameter field of the network", "Default: as in the log."
    )
    pipelines: FeatureSource | None = declare(
        None,
        "Pipelines to map expected failures on",
        "Lines to map expected failures on; by default also the network.",
        kind="lines",
        common=True,
    )
    gpkg: PathLike | None = output(
        "Expected failures", "The GeoPackage for those lines.", ".gpkg", default=None
    )

    def check(self) -> None:
        length, network = option("length_km"), option("network")
        if all(given is None for given in (self.length_km, self.network, self.pipelines)):
            raise InputError(
                Message(
                    "The network's length is not given. Add {length}, or {network}.",
                    length=length,
                    network=network,
                )
            )
        if self.length_km is not None and self.network is not None:
            raise InputError(
                Message(
                    "{length} and {network} each give the length. Keep only one.",
                    length=length,
                    network=network,
                )
            )
        if (self.pipelines is None) != (self.gpkg is None):
            raise InputError(
                Message(
                    "{pipelines} and {gpkg} go together: the lines, and the file to write.",
                    pipelines=option("pipelines"),
                    gpkg=option("gpkg"),
                )
            )


@dataclass(frozen=True, kw_only=True)
class ForecastOptions(Group):
    """The Markov chain and the Monte Carlo forecast."""

    section = "Forecasts"

    duration_column: str | None = field_of(
        "log", "Duration of the failure", "Duration of each failure. Default: 1."
    )
    consequence_column: str | None = field_of(
        "log", "Consequence of the failure", "Consequence of each failure. Default: 1."
    )
    limit: float = declare(
        0.0, "Limit of a day", "A day is unacceptable above this sum of their products.", low=0
    )
    steps: int = declare(
        7, "Look ahead", "How far ahead the Markov chain looks.", low=1, high=366, unit="days"
    )
    seed: int = declare(1, "Random seed", "For the Monte Carlo forecast.", low=0)


@dataclass(frozen=True, kw_only=True)
class FailuresOptions(Writing):
    """Analyse LOG: a CSV, xlsx or point layer with one row for each failure.

    \b
    georisk failures log.csv --date-column date --length-km 929 -o failures.html
    """

    takes_file = True

    log: FeatureSource = declare(
        REQUIRED,
        "Failure log",
        "A table or a point layer, with one row for each failure.",
        kind="table",
        positional=True,
        common=True,
    )
    rows: LogOptions
    mains: NetworkOptions
    forecasts: ForecastOptions
    lines: LineOptions
    output: PathLike | None = optional_report()
