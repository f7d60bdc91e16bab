"""The stretches along which drawn lines lie on each other."""

import numpy as np
import pandas as pd
import shapely

from georisk._pipeline.segments import Pieces, Segments

#: What rounding does to coordinates. No two pipes have their axes so close.
SAME_PLACE_M = 0.02


def neighbours(pieces: Pieces, reach: float) -> np.ndarray:
    """Return (2, k): the pieces that may be within `reach` metres of each other, both ways."""
    finish = pieces.start + pieces.direction * pieces.length[:, None]
    low, high = np.minimum(pieces.start, finish), np.maximum(pieces.start, finish)
    boxes = shapely.linestrings(np.stack([low - reach / 2, high + reach / 2], axis=1))  # diagonals
    pairs = shapely.STRtree(boxes).query(boxes)
    return pairs[:, pairs[0] != pairs[1]]


def shared_stretches(
    segments: Segments, pairs: np.ndarray, reach: float, degrees: float
) -> pd.DataFrame:
    """Find where the first of two pieces runs along the second, within `reach` and `degrees`.

    Returns a row for each unbroken stretch: its `line`, the `other` line, and `from_m` and `to_m`
    on the first. Rows are in the order of `line` and `from_m`.
    """
    pieces = segments.pieces
    cosine = (pieces.direction[pairs[0]] * pieces.direction[pairs[1]]).sum(axis=1)
    one, other = pairs[:, np.abs(cosine) > np.cos(np.radians(degrees))]
    low, high = _beside(pieces, one, other, reach)
    before = np.cumsum(pieces.length) - pieces.length
    segment = pieces.segment[one]
    first = np.searchsorted(pieces.segment, segment)
    start = segments.from_m[segment] + before[one] - before[first]
    rows = pd.DataFrame(
        {
            "line": segments.line[segment],
            "other": segments.line[pieces.segment[other]],
            "from_m": start + low,
            "to_m": start + high,
        }
    )
    return _merged(rows[high - low > 1e-6])


def _beside(
    pieces: Pieces, one: np.ndarray, other: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return from where to where `one` is in the strip of `reach` on either side of `other`."""
    # As complex numbers over the other's direction, real parts run along it and imaginary across.
    start, direction = pieces.start @ [1, 1j], pieces.direction @ [1, 1j]
    offset = (start[one] - start[other]) / direction[other]
    heading = direction[one] / direction[other]
    drift = np.where(heading.imag == 0, 1e-15, heading.imag)
    at_ends = np.array([-offset.real, pieces.length[other] - offset.real]) / heading.real
    at_sides = np.array([-reach - offset.imag, reach - offset.imag]) / drift
    low = np.maximum(at_ends.min(axis=0), at_sides.min(axis=0))
    high = np.minimum(at_ends.max(axis=0), at_sides.max(axis=0))
    return np.maximum(low, 0), np.minimum(high, pieces.length[one])


def _merged(rows: pd.DataFrame) -> pd.DataFrame:
    """Join the rows of the same two lines that follow on from each other."""
    rows = rows.sort_values(["line", "other", "from_m"])
    pair = [rows["line"], rows["other"]]
    reached = rows["to_m"].groupby(pair).cummax().groupby(pair).shift(fill_value=-np.inf)
    stretch = (rows["from_m"] > reached + SAME_PLACE_M).cumsum()
    merged = rows.groupby(stretch.to_numpy()).agg(
        {"line": "first", "other": "first", "from_m": "min", "to_m": "max"}
    )
    return merged.sort_values(["line", "from_m"])
