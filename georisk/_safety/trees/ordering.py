"""Orders for a module's variables. Its diagram's size depends on them, and none always wins.

Each is a depth-first walk from the top, which keeps a branch's variables together. They differ in
which input of a gate they take next.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from georisk._safety.trees.modules import Module, descendants

#: Ranks a node, given the set of variables already placed. The least goes first.
Rank = Callable[[int, int], Any]

#: A gate with more inputs than this is ranked once, and not again after each input.
_WIDEST = 200
_PULLS = 60


def orders(module: Module) -> Iterator[list[int]]:
    """Yield orders from the top level down, the one that most often wins first."""
    gates = module.gates
    uses = Counter(child for node in gates.values() for child in node.inputs)
    variables = sum(1 << child for child in uses if child not in gates)
    below = {number: nodes & variables for number, nodes in descendants(gates).items()}
    size = {number: nodes.bit_count() for number, nodes in below.items()}

    def fewest_new(number: int, placed: int) -> tuple[int, ...]:
        known = (below[number] & placed).bit_count()
        return size[number] - known, -known, -uses[number]

    def best_known(number: int, placed: int) -> tuple[float, ...]:
        return -(below[number] & placed).bit_count() / size[number], -size[number], -uses[number]

    yield _walk(module, fewest_new)
    by_overlap = _walk(module, best_known)
    yield by_overlap
    places = _pulled_together(module, by_overlap)
    yield _walk(module, lambda number, _: places[number])
    yield _walk(module, lambda number, _: (-uses[number], -size[number]))
    yield _walk(module, lambda number, _: number in gates)  # as written, a gate's own events first


def _walk(module: Module, rank: Rank) -> list[int]:
    order, placed, seen, stack = [], 0, set(), [[module.top]]

    def ranked(numbers: list[int]) -> list[int]:
        """Sort what is not yet seen, with the next at the end."""
        unseen = [n for n in reversed(numbers) if n not in seen]
        return sorted(unseen, key=lambda n: rank(n, placed))[::-1]

    while stack:
        if len(stack[-1]) <= _WIDEST:
            stack[-1] = ranked(stack[-1])
        if not stack[-1]:
            stack.pop()
        elif (number := stack[-1].pop()) not in seen:
            seen.add(number)
            if number in module.gates:
                stack.append(ranked(list(reversed(module.gates[number].inputs))))
            else:
                order.append(number)
                placed |= 1 << number
    return order


def _pulled_together(module: Module, start: list[int]) -> dict[int, float]:
    """Place nodes on a line by moving each to the centre of its gates, `_PULLS` times (FORCE)."""
    places = {number: float(place) for place, number in enumerate(start)}

    def centre_gates() -> None:
        for number, node in module.gates.items():
            places[number] = sum(places[child] for child in node.inputs) / len(node.inputs)

    centre_gates()
    index = {number: i for i, number in enumerate(places)}
    gate, member = np.array(
        [
            (i, index[child])
            for i, (number, node) in enumerate(module.gates.items())
            for child in (number, *node.inputs)
        ]
    ).T
    line = np.array(list(places.values()))
    for _ in range(_PULLS):
        centres = np.bincount(gate, line[member]) / np.bincount(gate)
        pulled = np.bincount(member, centres[gate]) / np.bincount(member)
        line = pulled.argsort(kind="stable").argsort()
    places.update(zip(index, line.tolist(), strict=True))
    centre_gates()
    return places
