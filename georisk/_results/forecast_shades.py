"""The shades in which a forecast map is drawn, in QGIS, in a browser and on paper alike."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from georisk._categories import NUMERALS
from georisk._language import Message

#: The map is pale, and a scan or an orthophoto shows through it.
OPACITY = 0.7
EDGE_COLOUR = "#6f8fb3"

# Blues, since yellow, red and purple mean risk.
_BLUES = ("#e3eff9", "#d0e3f4", "#bcd7ee", "#a7cae7", "#92bcdf", "#7daed7", "#689fcf")
_UNBOUNDED_COLOUR, _UNKNOWN_COLOUR = "#3f6fb0", "#d9d9d9"


class Shade(NamedTuple):
    """One legend entry. It is for bands that end at `bound`, or between it and the one before."""

    label: Message
    colour: str
    #: Infinite where the map has no upper bound, and NaN for unknown ground.
    bound: float


def bounds_of(bands: pd.DataFrame) -> np.ndarray:
    """Return each band's upper bound, as `Shade` has it."""
    bounds = np.nan_to_num(bands["strain_to"].to_numpy(float), nan=np.inf)
    return np.where(bands["unknown"].isna(), bounds, np.nan)


def shades_of(bands: pd.DataFrame) -> list[Shade]:
    """Return the shades of the layer ``forecast``, from the bottom up: unknown ground is last."""
    bounds = bounds_of(bands)
    levels = np.unique(bounds[np.isfinite(bounds)])[::-1]
    # Of too many levels, some take the shade of a higher one. The highest always has its own.
    levels = levels[:: math.ceil(len(levels) / len(_BLUES)) or 1]
    places = np.linspace(len(_BLUES) - 1, 0, len(levels))
    shades = [
        Shade(_label(level, bands["category"][bounds == level]), _BLUES[round(place)], level)
        for level, place in zip(levels.tolist(), places, strict=True)
    ][::-1]
    if np.isinf(bounds).any():
        label = _label(np.inf, bands["category"][np.isinf(bounds)])
        shades.append(Shade(label, _UNBOUNDED_COLOUR, np.inf))
    if np.isnan(bounds).any():
        shades.append(Shade(Message("ground strain unknown"), _UNKNOWN_COLOUR, np.nan))
    return shades


def _label(bound: float, categories: pd.Series) -> Message:
    if categories.isna().any():
        if np.isinf(bound):
            return Message("strain with no upper bound")
        return Message("strain at most {strain:g} mm/m", strain=bound)
    numeral = NUMERALS[int(categories.max())]
    if np.isinf(bound):
        return Message("terrain category {numeral}: no upper bound", numeral=numeral)
    return Message(
        "terrain category {numeral}: at most {strain:g} mm/m", numeral=numeral, strain=bound
    )
