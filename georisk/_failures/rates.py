"""Failure rates per kilometre and year, after Tchórzewska-Cieślak et al. (2018).

The intervals are georisk's own addition.
"""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
from scipy.special import gammaincinv

from georisk._failures.log import group_keys
from georisk._io.tables.table import Table


class GroupRate(TypedDict):
    """One material, diameter or cause. Without a length it has no rate."""

    name: str
    failures: int
    share: float
    length_km: float | None
    rate_per_km_year: float | None
    rate_interval: list[float] | None


def rate_with_interval(failures: int, km_years: float) -> tuple[float, list[float]]:
    """Return the rate and its exact (Garwood) 95% confidence interval."""
    low = gammaincinv(failures, 0.025) if failures else 0.0
    bounds = [float(low / km_years), float(gammaincinv(failures + 1, 0.975) / km_years)]
    return failures / km_years, bounds


def group_lengths(network: Table, column: str, km: np.ndarray) -> dict[str, tuple[str, float]]:
    """Return each group's name and length, by its key. Empty cells are not a group."""
    codes, keys, names = group_keys(network, column)
    groups = zip(keys, names, np.bincount(codes, km).tolist(), strict=True)
    return {key: (name, length) for key, name, length in groups if key}


def group_rates(
    log: Table, column: str, lengths: Mapping[str, tuple[str, float]] | float | None, years: float
) -> dict[str, GroupRate]:
    """Return rows by group key, the most failures first.

    `lengths` is each group's length, one length for all (as for causes), or None if unknown.
    A group of the network with no failure has a row too.
    """
    codes, keys, names = group_keys(log, column)
    groups = dict(zip(keys, zip(names, np.bincount(codes).tolist(), strict=True), strict=True))
    if isinstance(lengths, Mapping):
        groups |= {key: (name, 0) for key, (name, _) in lengths.items() if key not in groups}
    rows: dict[str, GroupRate] = {}
    for key, (name, count) in sorted(groups.items(), key=lambda item: -item[1][1]):
        km = lengths.get(key, ("", 0.0))[1] if isinstance(lengths, Mapping) else lengths
        rate, bounds = rate_with_interval(count, km * years) if km else (None, None)
        rows[key] = {
            "name": name,
            "failures": count,
            "share": count / len(log),
            "length_km": km or None,
            "rate_per_km_year": rate,
            "rate_interval": bounds,
        }
    return rows
