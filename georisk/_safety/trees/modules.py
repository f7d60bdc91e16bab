"""Splitting logic into modules: parts that share nothing with the rest, and are solved apart.

Sets of nodes are the bits of an integer.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from georisk._safety.trees.logic import Node, under


@dataclass(frozen=True)
class Module:
    """Gates with inputs first. Any other input is a variable: a basic event, or a module's top."""

    top: int
    gates: dict[int, Node]


def split(gates: Mapping[int, Node], top: int) -> list[Module]:
    """Return the modules, inner ones first."""
    grouped = under(top, _with_companions_grouped(gates))
    grouped = under(top, _with_clusters_grouped(grouped))
    tops = _module_tops(grouped)
    inner = {number: node for number, node in grouped.items() if number not in tops}
    modules = []
    for number in tops:
        inner[number] = grouped[number]
        modules.append(Module(number, under(number, inner)))
        del inner[number]
    return modules


def descendants(gates: Mapping[int, Node]) -> dict[int, int]:
    """Return for each gate and each input the set of itself and all below it."""
    below: dict[int, int] = {}
    for number, node in gates.items():
        reached = 1 << number
        for child in node.inputs:
            reached |= below.setdefault(child, 1 << child)
        below[number] = reached
    return below


def _parents(gates: Mapping[int, Node]) -> dict[int, list[int]]:
    parents = defaultdict(list)
    for number, node in gates.items():
        for child in node.inputs:
            parents[child].append(number)
    return parents


def _module_tops(gates: Mapping[int, Node]) -> dict[int, None]:
    """Find the gates through which alone everything below them is reached."""
    below = descendants(gates)
    parents = {child: sum(1 << n for n in set(ns)) for child, ns in _parents(gates).items()}
    users: dict[int, int] = defaultdict(int)
    for number, node in gates.items():
        for child in node.inputs:
            users[number] |= parents[child] | users[child]
    return dict.fromkeys(number for number in gates if not users[number] & ~below[number])


def _with_companions_grouped(gates: Mapping[int, Node]) -> dict[int, Node]:
    """Give independent inputs a gate of their own if they always appear together in one kind."""
    tops, groups = _module_tops(gates), defaultdict(list)
    for child, parents in _parents(gates).items():
        kinds = {gates[parent].kind for parent in parents}
        if (child not in gates or child in tops) and kinds in ({"and"}, {"or"}):
            groups[tuple(parents)].append(child)
    grouped, fresh = dict(gates), max(gates, default=0)
    for owners, members in groups.items():
        if len(members) > 1 and (len(owners) > 1 or len(members) < len(gates[owners[0]].inputs)):
            fresh += 1
            _group(grouped, owners, members, fresh)
    return grouped


def _with_clusters_grouped(gates: Mapping[int, Node]) -> dict[int, Node]:
    """Give a module's inputs a gate of their own if they share nodes only with each other."""
    below, grouped, fresh = descendants(gates), dict(gates), max(gates, default=0)
    for top in _module_tops(gates):
        if gates[top].kind not in ("and", "or"):
            continue
        clusters: dict[int, list[int]] = {}
        seen = 0
        for child in gates[top].inputs:
            reach, members = below[child], []
            overlapping = [other for other in clusters if other & reach] if reach & seen else []
            for other in overlapping:
                reach |= other
                members += clusters.pop(other)
            clusters[reach] = [*members, child]
            seen |= reach
        for members in clusters.values():
            if len(members) > 1 and len(clusters) > 1:
                fresh += 1
                _group(grouped, (top,), members, fresh)
    return grouped


def _group(gates: dict[int, Node], owners: tuple[int, ...], members: list[int], new: int) -> None:
    gates[new], moved = Node(gates[owners[0]].kind, tuple(members)), set(members)
    for owner in owners:
        inputs = (new if child in moved else child for child in gates[owner].inputs)
        gates[owner] = replace(gates[owner], inputs=tuple(dict.fromkeys(inputs)))
