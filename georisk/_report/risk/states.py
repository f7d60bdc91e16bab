"""A segment's state in one year, and how each state is drawn, in a browser and on paper alike."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex

from georisk._io.geopackage.qml import NO_DATA_COLOUR, ramp
from georisk._language import Message, Words
from georisk._results.labels import at_worst
from georisk._results.stored import StoredResult
from georisk._results.styles import BEYOND_COLOUR, OVER_COLOUR, STRESS_COLOUR

RISK_COLOURS = LinearSegmentedColormap.from_list("risk", ramp(4))

# A state is the risk in tenths of a point or one of two codes, plus flags.
NO_DATA, NOT_LAID, RISK = 1022, 1023, 1023
OVER, INCOMPLETE, BEYOND, OVERSTRESSED = 1024, 2048, 4096, 8192
#: The forecast map has no upper bound there.
UNBOUNDED = 16384

#: One colour for every two points of risk.
LEVEL_COLOURS = [to_hex(RISK_COLOURS(level / 50)) for level in range(51)]


class Casing(NamedTuple):
    """A band under the line, `width` times as wide, wherever a state has the flag."""

    flag: int
    colour: str
    width: float
    label: Message


#: From the bottom up. They differ in width and in lightness, so they survive a grey print.
CASINGS = (
    Casing(BEYOND, BEYOND_COLOUR, 4.2, Message("beyond the admissible strain")),
    Casing(OVERSTRESSED, STRESS_COLOUR, 3.1, Message("pipe overstressed")),
    Casing(INCOMPLETE, NO_DATA_COLOUR, 2.4, Message("incomplete data")),
    Casing(OVER, OVER_COLOUR, 1.9, Message("over the threshold")),
)


def has_stress(result: StoredResult) -> bool:
    """Say whether the pipe itself was checked."""
    return "stress_ratio_max" in result.segments


def has_probability(result: StoredResult) -> bool:
    """Say whether it was made with a scatter."""
    return "p_beyond_admissible" in result.segments


def casings_of(result: StoredResult) -> list[Casing]:
    """Return the casings that a result can have."""
    casings = [*CASINGS]
    if result.at_most:
        casings = [
            c if c.flag == INCOMPLETE else c._replace(label=at_worst(c.label)) for c in CASINGS
        ]
    if not has_stress(result):
        return [casing for casing in casings if casing.flag != OVERSTRESSED]
    either = Message("incomplete data or unknown stress")
    return [c._replace(label=either) if c.flag == INCOMPLETE else c for c in casings]


def risk_label(result: StoredResult, words: Words) -> str:
    """Name the scale of risk."""
    return words("Risk, at most") if result.at_most else words("Risk")


def state_fields(result: StoredResult) -> list[str]:
    """Name the fields of ``risk_by_year`` that `flags` needs."""
    fields = ["risk", "coverage", "utilisation"]
    if has_stress(result):
        fields.append("stress_ratio")
    return fields


def flags(row: dict[str, np.ndarray], exists: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Return the flags of every segment in one year."""
    stress = row.get("stress_ratio", np.zeros(len(exists)))
    incomplete = (row["coverage"] < 1) | np.isnan(stress)
    marks = OVER * (row["risk"] > threshold) + INCOMPLETE * incomplete
    return (marks + BEYOND * (row["utilisation"] > 1) + OVERSTRESSED * (stress > 1)) * exists


def states(risk: np.ndarray, marks: np.ndarray, exists: np.ndarray) -> np.ndarray:
    """Pack the states of segments, or of groups of them."""
    state = np.where(np.isnan(risk), NO_DATA + (marks & OVERSTRESSED), np.round(risk * 10) + marks)
    return np.where(exists, state, NOT_LAID).astype(np.int16)


def stress_lengths(
    row: dict[str, np.ndarray], exists: np.ndarray, length: np.ndarray
) -> tuple[float, float] | None:
    """Return a year's metres overstressed and of unknown stress, if the pipe was checked."""
    if (ratio := row.get("stress_ratio")) is None:
        return None
    return float(length[ratio > 1].sum()), float(length[exists & np.isnan(ratio)].sum())


def year_line(
    result: StoredResult, totals: Any, stress: tuple[float, float] | None, words: Words
) -> str:
    """Sum up one row of ``years``, and that year's `stress_lengths`."""
    said = [
        words("Peak risk: {risk:,.1f}.", risk=totals.risk_max),
        words("Over the threshold: {length:distance}.", length=totals.length_over_m),
        words(
            "Beyond the admissible strain: {length:distance}.",
            length=totals.length_beyond_admissible_m,
        ),
    ]
    if result.at_most and not np.isnan(totals.risk_max):
        said.insert(0, words("Where the map has data, the figures are at most these."))
    if stress:
        overstressed, unknown = stress
        said.append(words("Overstressed: {length:distance}.", length=overstressed))
        if unknown:
            said.append(words("Stress unknown: {length:distance}.", length=unknown))
    said.append(words("No data: {length:distance}.", length=totals.length_no_data_m))
    if partial := totals.length_partial_data_m:
        said.append(words("Incomplete data: {length:distance}.", length=partial))
    return " ".join(said)
