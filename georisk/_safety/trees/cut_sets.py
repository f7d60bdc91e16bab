"""Counting and ranking minimal cut sets without listing them all.

`families` has each module's ZBDD, inner ones first. A module in a set stands for any of its own.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from georisk._safety.trees.diagram import Diagram

_NO_SET = 1 << 30


def counts_by_size(families: Mapping[int, Diagram], top: int) -> dict[int, int]:
    """Count exactly. The counts of all sizes are the digits of one integer with a wide base."""
    totals = _sum_up(families, 0)
    width = max((total for total, _ in totals.values()), default=1).bit_length()
    packed, smallest = _sum_up(families, width).get(top, (1, 1))
    digits = (packed >> shift & (1 << width) - 1 for shift in range(0, packed.bit_length(), width))
    return {size: digit for size, digit in enumerate(digits, smallest) if digit}


def _sum_up(families: Mapping[int, Diagram], width: int) -> dict[int, tuple[int, int]]:
    """Return each module's counts, `width` bits each from its smallest size up, and that size."""
    found: dict[int, tuple[int, int]] = {}
    for module, family in families.items():
        packed, smallest = np.zeros(len(family), object), np.full(len(family), _NO_SET)
        packed[1], smallest[1] = 1, 0
        waiting = np.bincount(np.concatenate([family.high, family.low]))
        for variable, nodes in family.levels:
            own, size = found.get(variable, (1, 1))
            high, low = family.high[nodes], family.low[nodes]
            smallest[nodes] = least = np.minimum(smallest[high] + size, smallest[low])
            with_it = packed[high] * own << (smallest[high] + size - least) * width
            without = packed[low] << np.where(low, smallest[low] - least, 0) * width
            packed[nodes] = with_it + without
            children = np.concatenate([high, low])  # long integers are freed after their last use
            np.subtract.at(waiting, children, 1)
            packed[children[waiting[children] == 0]] = 0
        found[module] = packed[family.root], int(smallest[family.root])
    return found


class _Place(NamedTuple):
    """A node of a module, where to go on once that module is done, and the least cost of it all."""

    module: int
    node: int
    then: "_Place | None"
    cost: float


def likeliest(
    families: Mapping[int, Diagram], top: int, chances: Sequence[float], most: int
) -> list[list[int]]:
    """Return the likeliest cut sets in order, by a best-first search.

    An event costs minus the logarithm of its chance, so that large sets do not all come to 0.
    """
    if top not in families:
        return [[top]]
    costs = {event: -math.log(p) if p else 1e7 for event, p in enumerate(chances)}
    best = {}
    for module, family in families.items():
        best[module] = least = np.zeros(len(family))
        least[0] = math.inf
        for variable, nodes in family.levels:
            with_it = costs[variable] + least[family.high[nodes]]
            least[nodes] = np.minimum(with_it, least[family.low[nodes]])
        costs[module] = least[family.root]

    def place(module: int, node: int, then: _Place | None) -> _Place:
        return _Place(module, node, then, best[module][node] + (then.cost if then else 0))

    found: list[list[int]] = []
    members: tuple[int, ...] = ()
    turn, spent = count(), 0.0
    heap: list[tuple[float, int, float, tuple[int, ...], _Place]]
    heap = [(0.0, next(turn), spent, members, place(top, families[top].root, None))]
    while heap and len(found) < most:
        at: _Place | None
        *_, spent, members, at = heapq.heappop(heap)
        while at:  # follow the best branch down, and keep the other for later
            if at.node == 1:
                at = at.then
                continue
            family = families[at.module]
            variable = family.order[family.level[at.node]]
            high = place(at.module, family.high[at.node], at.then)
            if variable in families:
                taken = spent, members, place(variable, families[variable].root, high)
            else:
                taken = spent + costs[variable], (*members, variable), high
            ways = taken, (spent, members, place(at.module, family.low[at.node], at.then))
            (spent, members, at), other = sorted(ways, key=lambda way: way[0] + way[2].cost)
            if other[2].node:
                heapq.heappush(heap, (other[0] + other[2].cost, next(turn), *other))
        found.append(sorted(members))
        if len(heap) > 4 * most:
            heap = heapq.nsmallest(most, heap)
    return found
