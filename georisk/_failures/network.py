"""The network that a log belongs to: its lengths, and each line's expected failures."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from georisk._digits import between
from georisk._failures.log import group_keys, is_plain_table, read_rows
from georisk._failures.rates import GroupRate
from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._io.geopackage.qml import NO_DATA_COLOUR, Rule, ramp
from georisk._io.tables.table import Table
from georisk._io.tables.totals import without_totals
from georisk._io.text import fold
from georisk._language import Message, spoken
from georisk._options.lines import LineOptions
from georisk.errors import InputError

if TYPE_CHECKING:
    from georisk._io.vectors.features import Features

_LAYER = "expected_failures"
_FORMAT = "expected failures"  # not prose


@dataclass(frozen=True)
class Network:
    """Rows with a length each, and their lines if they have any."""

    table: Table
    km: np.ndarray
    lines: "Features | None" = None


def read_network(
    source: Any, column: str | None, unit: str | None, reading: LineOptions
) -> Network:
    """Read a table of lengths, or measure a line layer."""
    if not is_plain_table(source):
        if column is not None:
            raise InputError(
                Message(
                    "{option} is for a table. A line layer is measured; remove it.",
                    option=option("length_column"),
                )
            )
        return measured(source, reading)
    if column is None:
        raise InputError(
            Message(
                "A table as {network} needs {length_column}, the column with the lengths.",
                network=option("network"),
                length_column=option("length_column"),
            )
        )
    what = spoken().say(Message("the network"))
    table = read_rows(source, column, what, layer=reading.layer, encoding=reading.encoding)
    column = table.column(column, "length_column")
    named = re.search(r"[ _\[(](k?m)[\])]?$|^(km)$", fold(column))
    unit = unit or (named and (named[1] or named[2]))
    if not unit:
        raise InputError(
            Message(
                "The unit of {column!r} is not stated. Add {option} or km.",
                column=column,
                option=option("length_unit", "m"),
            )
        )
    table = without_totals(table, column)
    lengths = table.numbers(column)
    if (bad := ~(lengths >= 0)).any() or not lengths.sum():
        raise InputError(
            Message(
                "{file}: {rows}: {column!r} is empty or negative. Give each a length.",
                file=table.name,
                rows=table.rows(bad),
                column=column,
            )
        )
    return Network(table, lengths / (1000 if unit == "m" else 1))


def measured(source: Any, reading: LineOptions) -> Network:
    """Read lines and measure them."""
    from georisk._io.crs import plan_lengths  # these load GDAL, which a plain table never needs
    from georisk._io.vectors.features import read_lines

    # A log names its groups by the codes of the same database.
    lines = read_lines(source, reading, "network_layer", decoded=False)
    return Network(
        lines.table, plan_lengths(lines.shapes, lines.crs, lines.table.name) / 1000, lines
    )


def line_rates(pipelines: Network, column: str, rows: Mapping[str, GroupRate]) -> np.ndarray:
    """Return each line's rate and its two bounds, from its group; NaN where that has none."""
    codes, keys, _ = group_keys(pipelines.table, column)
    known = {
        k: [r["rate_per_km_year"], *r["rate_interval"]]
        for k, r in rows.items()
        if r["rate_interval"]
    }
    rates = np.array([known.get(key, [np.nan] * 3) for key in keys])[codes]
    if (unknown := np.isnan(rates[:, 0])).any():
        no_rate = Message(
            "No rate is known for the {column!r} of {rows}: it is NULL. Give those lines a value "
            "that the network has.",
            column=column,
            rows=pipelines.table.rows(unknown),
        )
        warn(OPEN, "failure_rate_unknown", no_rate)
    return rates


def write_expected(
    path: Path, pipelines: Network, rates: np.ndarray, record: Mapping[str, Any]
) -> None:
    """Write each line's expected failures a year, coloured by rate."""
    from georisk._io.geopackage.line_package import write_line_package
    from georisk._io.geopackage.writing import nullable

    lines = pipelines.lines
    assert lines is not None
    expected = (rates * pipelines.km[:, None]).T
    numbers = {
        "length_km": pipelines.km,
        "rate_per_km_year": rates[:, 0],
        **dict(zip(("failures_per_year", "failures_low", "failures_high"), expected, strict=True)),
    }
    columns = {name: nullable(values) for name, values in numbers.items()}
    distinct = np.unique(rates[~np.isnan(rates[:, 0]), 0])
    classes = np.array_split(distinct, min(len(distinct), 5)) if len(distinct) else []
    words = spoken()
    rules = [Rule(words("no rate known"), '"rate_per_km_year" IS NULL', NO_DATA_COLOUR, 0.6)]
    for values, colour in zip(classes, ramp(len(classes)), strict=True):
        label = words("{rate} failures per km and year", rate=between(values[0], values[-1]))
        low, high = values[0] * (1 - 1e-9), values[-1] * (1 + 1e-9)
        condition = f'"rate_per_km_year" >= {low:.15f} AND "rate_per_km_year" <= {high:.15f}'
        rules.append(Rule(label, condition, colour))
    write_line_package(path, _LAYER, lines, columns, rules, kind=_FORMAT, version=1, record=record)
