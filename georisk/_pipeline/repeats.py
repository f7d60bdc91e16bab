"""Lines that lie on other lines: repeats, which are left out, and overlaps, which stay."""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np
import pandas as pd

from georisk._arrays import by_group
from georisk._pipeline.flaws import OVERLAP, REPEAT, Flaws
from georisk._pipeline.segments import Converter, Segments, cut
from georisk._pipeline.stretches import SAME_PLACE_M, neighbours, shared_stretches

_PIECE_M = 200  # the box of a longer, slanting piece would take in too many others
_ROUNDED_DEGREES = 10  # by which rounding may turn a short piece of a copy
_SAME_WAY_DEGREES = 1  # lines that part at a wider angle are a branch


def find_repeats(
    shapes: np.ndarray, values: Sequence[np.ndarray], to_metres: Converter, snap: float | None
) -> Flaws:
    """Return the repeats, and the overlaps of the lines that are left.

    Each array in `values` has an item for each line, and a repeat agrees in all of them with the
    lines that it lies on. With a `snap` of None every feature stands alone, and none is a repeat.
    """
    drawn = cut(shapes, _PIECE_M, to_metres, lambda points: points)  # its shapes are not used
    reach = max(snap or 0, SAME_PLACE_M)  # lines this close are tied wherever one of them ends
    pairs = neighbours(drawn.pieces, reach)
    line, other = drawn.line[drawn.pieces.segment[pairs]]

    able = pairs[:, (line != other) & (snap is not None)]
    shared = shared_stretches(drawn, able, SAME_PLACE_M, _ROUNDED_DEGREES)
    length = by_group(np.fmax, drawn.to_m, drawn.line, len(shapes))
    least = np.minimum(SAME_PLACE_M, length[shared["line"]] / 2)
    shared = shared[_agree(values, shared) & (shared["to_m"] - shared["from_m"] > least)]
    is_copy = _copies(shared, length)
    repeats = shared[is_copy[shared["line"]] & ~is_copy[shared["other"]]]

    left = pairs[:, (pairs[0] > pairs[1]) & ~is_copy[line] & ~is_copy[other]]
    overlaps = shared_stretches(drawn, left, reach, _SAME_WAY_DEGREES)
    overlaps = overlaps[overlaps["to_m"] - overlaps["from_m"] > reach + 1e-6]  # or the ends join
    return _flaws(REPEAT, repeats, drawn) + _flaws(OVERLAP, overlaps, drawn)


def _agree(values: Sequence[np.ndarray], shared: pd.DataFrame) -> np.ndarray:
    """Say which stretches are of two lines with the same values. Two unknowns are the same."""
    agree = np.ones(len(shared), dtype=bool)
    for column in values:
        one, other = column[shared["line"]], column[shared["other"]]
        agree &= (one == other) | (pd.isna(one) & pd.isna(other))
    return agree


def _copies(shared: pd.DataFrame, length: np.ndarray) -> np.ndarray:
    """Mark lines to leave out, each of which lies wholly on lines that stay.

    The choice spreads from the lines that must stay, or else from the longest, to those that lie
    on them. So of a main that is stored twice, with other cuts, one whole version remains.
    """
    is_copy = np.zeros(len(length), dtype=bool)
    lies_on: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
    for line, other, start, end in shared.itertuples(index=False):
        lies_on[line].append((other, start, end))

    def is_covered(line: int) -> bool:
        reached = 0.0
        for other, start, end in lies_on[line]:
            if not is_copy[other] and start <= reached + SAME_PLACE_M:
                reached = max(reached, end)
        return reached > max(length[line] - SAME_PLACE_M, 0)

    # Of lines that are as long, but for rounding, the later ones go.
    longest_first = sorted(lies_on, key=lambda line: (-round(length[line], 1), -line))
    rank = {line: place for place, line in enumerate(longest_first)}
    needed = [line for line in longest_first if not is_covered(line)]
    waiting = set(longest_first)
    for seeds in [needed, *([line] for line in longest_first)]:
        queue = deque(seeds)
        while queue:
            if (line := queue.popleft()) in waiting:
                waiting.remove(line)
                is_copy[line] = is_covered(line)
                beneath = waiting.intersection(other for other, _, _ in lies_on[line])
                queue.extend(sorted(beneath, key=rank.__getitem__))
    # A copy of a copy may lie too far from the line that stays.
    is_copy[[line for line in longest_first if not is_covered(line)]] = False
    return is_copy


def _flaws(kind: str, stretches: pd.DataFrame, drawn: Segments) -> Flaws:
    line, other, start, end = (stretches[name].to_numpy() for name in stretches)
    middle = (start + end) / 2
    points = drawn.locate(drawn.find(line, middle), middle)
    return Flaws(np.full(len(line), kind), line, other, start, end, end - start, points)
