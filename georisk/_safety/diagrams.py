"""Exact analysis of a fault tree through decision diagrams, built by OxiDD."""

import heapq
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from typing import Any

from georisk._feedback import option
from georisk._resources import import_extra
from georisk._safety.open_psa import Gate, Tree

MOST_DIAGRAM_NODES = 1_000_000

#: A diagram as (variable, high, low) with children first. Items 0 and 1 stand for its terminals.
Nodes = list[tuple[int, int, int]]


def build(tree: Tree) -> tuple[Nodes, Nodes]:
    """Return the BDD of the top event, and the ZBDD of its minimal cut sets."""
    bdd, zbdd, util = (
        import_extra(f"oxidd.{name}", "oxidd", "Fault-tree analysis")
        for name in ("bdd", "zbdd", "util")
    )
    try:
        manager = bdd.BDDManager(MOST_DIAGRAM_NODES, 1 << 16, 1)
        functions = dict(
            zip(tree.events, map(manager.var, manager.add_vars(len(tree.events))), strict=True)
        )
        for name, gate in tree.gates.items():
            inputs = [functions[child] for child in gate.inputs]
            try:
                functions[name] = _gate(gate, inputs, manager)
            except util.DDMemoryError:
                manager.gc()  # only nodes in use count towards the limit
                functions[name] = _gate(gate, inputs, manager)
        nodes = _flatten(functions[tree.top], manager.false(), manager.true())

        sets = zbdd.ZBDDManager(MOST_DIAGRAM_NODES, 1 << 16, 1)
        singles = [sets.singleton(variable) for variable in sets.add_vars(len(tree.events))]
        minimal = [sets.empty(), sets.base()]
        for variable, high, low in nodes[2:]:
            # In a coherent tree, a cut set needs the event unless it is one without it.
            needing = minimal[low].imp_strict(minimal[high])
            minimal.append(singles[variable].make_node(needing, minimal[low]))
        return nodes, _flatten(minimal[-1], sets.empty(), sets.base())
    except util.DDMemoryError as error:
        raise tree.error(
            f"its decision diagram is over the limit of {MOST_DIAGRAM_NODES:,} nodes. Analyse its "
            f"branches one by one, with {option('top')}."
        ) from error


def _gate(gate: Gate, inputs: list[Any], manager: Any) -> Any:
    # From the lowest input up, so that each step adds its nodes on top of the diagram.
    inputs = sorted(inputs, key=lambda function: -function.node_level())
    if gate.kind in ("and", "or"):
        return reduce((lambda a, b: a & b) if gate.kind == "and" else (lambda a, b: a | b), inputs)
    at_least = [manager.true()] + [manager.false()] * gate.needed
    for function in inputs:
        at_least[1:] = map(function.ite, at_least[:-1], at_least[1:])
    return at_least[-1]


def _flatten(root: Any, zero: Any, one: Any) -> Nodes:
    nodes, index, stack = [(-1, 0, 0), (-1, 1, 1)], {zero: 0, one: 1}, [(root, None)]
    while stack:
        node, children = stack.pop()
        if children:
            index[node] = len(nodes)
            nodes.append((node.node_var(), index[children[0]], index[children[1]]))
        elif node not in index:
            high, low = children = node.cofactors()
            stack += [(node, children), (high, None), (low, None)]
    return nodes


def probability_and_slopes(nodes: Nodes, chances: Sequence[float]) -> tuple[float, list[float]]:
    """Return the top probability, and its derivative by each event's: Birnbaum's importance."""
    below = [0.0, 1.0]
    for variable, high, low in nodes[2:]:
        below.append(chances[variable] * below[high] + (1 - chances[variable]) * below[low])
    reach, slopes = [0.0] * (len(nodes) - 1) + [1.0], [0.0] * len(chances)
    for at in range(len(nodes) - 1, 1, -1):
        variable, high, low = nodes[at]
        slopes[variable] += reach[at] * max(below[high] - below[low], 0.0)
        reach[high] += reach[at] * chances[variable]
        reach[low] += reach[at] * (1 - chances[variable])
    return below[-1], slopes


def counts_by_size(cut_sets: Nodes) -> dict[int, int]:
    """Count the cut sets of each size, without listing them."""
    counts: list[Counter[int]] = [Counter(), Counter({0: 1})]
    for _, high, low in cut_sets[2:]:
        counts.append(counts[low].copy())
        for size, count in counts[high].items():
            counts[-1][size + 1] += count
    return dict(sorted(counts[-1].items()))


def likeliest(
    cut_sets: Nodes, chances: Sequence[float], most: int
) -> list[tuple[float, tuple[int, ...]]]:
    """Return the likeliest cut sets in order, by a best-first search."""
    best = [-1.0, 1.0]
    for variable, high, low in cut_sets[2:]:
        best.append(max(chances[variable] * best[high], best[low]))
    found: list[tuple[float, tuple[int, ...]]] = []
    heap: list[tuple[float, int, float, tuple[int, ...]]] = [(0.0, len(cut_sets) - 1, 1.0, ())]
    while heap and len(found) < most:
        _, at, chance, members = heapq.heappop(heap)
        while at > 1:  # follow the best branch down, and keep the other for later
            variable, high, low = cut_sets[at]
            ways = [
                (high, chance * chances[variable], (*members, variable)),
                (low, chance, members),
            ]
            if best[low] > chances[variable] * best[high]:
                ways.reverse()
            (at, chance, members), other = ways
            if other[0]:
                heapq.heappush(heap, (-other[1] * best[other[0]], *other))
        found.append((chance, members))
    return found
