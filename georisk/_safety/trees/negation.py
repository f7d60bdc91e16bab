"""The minimal cut sets of a function with negations, by Rauzy's algorithm.

It must drop the sets that contain another family's, which OxiDD has no operation for. Doing it
through the function's monotone closure there takes minutes where this takes a second.
"""

import sys

import numpy as np

from georisk._safety.trees.diagram import Diagram, TooLarge, gathered

#: A Python table entry takes about this many times the memory of a node in OxiDD.
_WEIGHT = 2


def minimal_sets(function: Diagram, most: int) -> Diagram:
    """Return the least sets of variables that make a function true while the others are false."""
    depth, room = len(function.order), most // _WEIGHT
    levels, highs, lows = [depth, depth], [0, 1], [0, 1]
    unique: dict[int, int] = {}
    known: dict[int, int] = {}

    def node(level: int, high: int, low: int) -> int:
        if not high:
            return low
        number = unique.setdefault((level << 32 | high) << 32 | low, len(levels))
        if number == len(levels):
            levels.append(level)
            highs.append(high)
            lows.append(low)
        return number

    def without(sets: int, parts: int) -> int:
        """Drop the sets that contain one of `parts`, of which none contains another."""
        level = levels[sets]
        if sets < 2:
            return sets if parts != 1 else 0
        while levels[parts] < level:
            parts = lows[parts]
        if not parts:
            return sets
        if parts in (1, sets):
            return 0
        key = sets << 32 | parts
        left = known.get(key)
        if left is None:
            if len(known) + len(levels) > room:
                raise TooLarge
            high = highs[sets]
            if levels[parts] == level:
                high, parts = without(high, highs[parts]), lows[parts]
            left = known[key] = node(level, without(high, parts), without(lows[sets], parts))
        return left

    minimal, usual = [0, 1], sys.getrecursionlimit()
    sys.setrecursionlimit(usual + 2 * depth)
    try:
        for _, nodes in function.levels:
            level = int(function.level[nodes.start])
            minimal += [
                node(level, without(minimal[high], minimal[low]), minimal[low])
                for high, low in function.children(nodes)
            ]
    finally:
        sys.setrecursionlimit(usual)
        unique.clear()
        known.clear()
    table = np.array([levels, highs, lows], np.int32)
    return gathered(function.order, *table, root=minimal[function.root])
