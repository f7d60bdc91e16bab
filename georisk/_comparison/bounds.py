"""What a change means where a result is only a bound, as one from a forecast map is."""

import numpy as np

from georisk._comparison.shortfall import looks_better
from georisk._feedback import warn
from georisk._findings import NOTE, OPEN
from georisk._language import Message
from georisk._results.stored import StoredResult

#: The options that decide what is read from a map.
_READINGS = (
    *("forecast_field", "forecast_layer", "cumulative", "incremental", "units"),
    *("compression_positive", "strain_crs"),
)


def may_be_tighter(a: StoredResult, b: StoredResult, match: np.ndarray) -> np.ndarray:
    """Say for each of A's segments whether B may look better only by its bounds, and warn.

    `match` gives each of A's segments its row in B.
    """
    if not (a.at_most or b.at_most):
        return np.zeros(len(match), dtype=bool)
    if a.at_most != b.at_most:
        mixed = Message(
            "{side} comes from a forecast map and gives only bounds, while the other is computed. "
            "A difference may come from that alone, so nothing counts as cured.",
            side="A" if a.at_most else "B",
        )
        warn(OPEN, "bound_and_computed", mixed, Message("Assess both from the same kind of data."))
        return looks_better(a, b, match)
    if _map_of(a) != _map_of(b):
        other_maps = Message(
            "Both results are bounds, from different forecast maps or readings of one. A lower "
            "bound need not mean less strain, so nothing counts as cured."
        )
        warn(OPEN, "bounds_of_other_maps", other_maps, Message("Judge B by its own findings."))
        return looks_better(a, b, match)
    same_map = Message(
        "Both results are bounds from the same forecast map. What is over in either may be over, "
        "and is not known to be. Where the map has no upper bound, nothing counts as cured."
    )
    warn(NOTE, "both_are_bounds", same_map)
    return looks_better(a, b, match) & b.unbounded[match]


def _map_of(result: StoredResult) -> tuple[list[str], list[object]]:
    files = (item["fingerprint"] for item in result.fact("inputs") if item["role"] == "forecast")
    return sorted(files), [result.fact("options").get(key) or None for key in _READINGS]
