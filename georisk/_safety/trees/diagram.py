"""A finished decision diagram as arrays, which are worked on a level at a time."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

_TERMINALS = {b"F": 0, b"E": 0, b"T": 1, b"B": 1}
_BLOCK = 1 << 16


class TooLarge(Exception):
    """A diagram outgrew its limit, after `steps` steps of building it."""

    def __init__(self, steps: int = 0) -> None:
        self.steps = steps


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are the terminals; the others follow from the lowest level up.

    `order` has the variable of each level, from the top. The three arrays have one item a node.
    """

    order: Sequence[int]
    level: np.ndarray
    high: np.ndarray
    low: np.ndarray
    root: int

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        """Each level's variable and nodes, from the lowest up."""
        starts = (np.flatnonzero(self.level[1:] != self.level[:-1]) + 1).tolist()
        return [
            (self.order[self.level[start]], slice(start, end))
            for start, end in zip(starts, [*starts[1:], len(self)], strict=False)
        ]

    def children(self, nodes: slice) -> Iterator[tuple[int, int]]:
        """Yield the high and the low child of each node."""
        for start in range(nodes.start, nodes.stop, _BLOCK):
            block = slice(start, min(start + _BLOCK, nodes.stop))
            yield from zip(self.high[block].tolist(), self.low[block].tolist(), strict=True)


def chain(kind: str, order: Sequence[int]) -> Diagram:
    """Return the diagram of one and or or gate, which is also that of its minimal cut sets."""
    count = len(order)
    level = np.array([count, count, *range(count - 1, -1, -1)])
    high, low = np.array([0, *[1] * (count + 1)]), np.array([0, 1, *[0] * count])
    onward = high if kind == "and" else low
    onward[3:] = np.arange(2, count + 1)
    return Diagram(order, level, high, low, count + 1)


def gathered(
    order: Sequence[int], level: np.ndarray, high: np.ndarray, low: np.ndarray, *, root: int
) -> Diagram:
    """Keep the nodes that `root` reaches, of a table in any order with the terminals first."""
    upwards = np.argsort(-level, kind="stable")
    reached = np.zeros(len(level), bool)
    reached[[0, 1, root]] = True
    for nodes in reversed(np.split(upwards, np.flatnonzero(np.diff(level[upwards])) + 1)):
        live = nodes[reached[nodes]]
        reached[high[live]] = reached[low[live]] = True
    kept = upwards[reached[upwards]]
    number = np.zeros(len(level), np.int32)
    number[kept] = np.arange(len(kept))
    return Diagram(order, level[kept], number[high[kept]], number[low[kept]], int(number[root]))


def copied(function: Any, order: Sequence[int]) -> Diagram:
    """Copy a BDD or ZBDD out of OxiDD. Its file export is many times faster than a walk."""
    with tempfile.TemporaryDirectory(prefix="georisk-") as folder:
        path = Path(folder, "diagram.dddmp")
        function.manager.export_dddmp(path, [function], ascii=True)
        with path.open("rb") as file:
            header = {}
            while (words := file.readline().split())[0] != b".nodes":
                header[words[0]] = words[1:]
            # A line has a node's number from 1, its variable's place in .ids, and its children.
            count = int(header[b".nnodes"][0])
            first = [file.readline().split() for _ in range(min(count, 2))]
            terminals = [_TERMINALS[words[1]] for words in first if words[1] in _TERMINALS]
            rows = np.array(first[len(terminals) :], dtype=np.int32).reshape(-1, 4)[:, 1:]
            if count > 2:
                rest = np.loadtxt(file, np.int32, usecols=(1, 2, 3), max_rows=count - 2, ndmin=2)
                rows = np.concatenate([rows, rest])
    level = np.array(header.get(b".ids", []), dtype=np.int32)[rows[:, 0]]
    number = np.concatenate([[0, *terminals], np.arange(len(rows)) + 2]).astype(np.int32)
    return gathered(
        order,
        np.insert(level, 0, [len(order)] * 2),
        np.insert(number[rows[:, 1]], 0, [0, 1]),
        np.insert(number[rows[:, 2]], 0, [0, 1]),
        root=number[int(header[b".rootids"][0])],
    )
