"""A fault tree as plain logic over numbered nodes, without house events or needless gates.

The first nodes are the basic events. Every node is false while no event has occurred: a gate that
is true then is kept as its opposite. So a node means "this differs from the healthy state", which
lets the cut sets of a part stand for that part even under a ``not``.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from georisk._safety.trees.tree import Gate, Tree

NEVER = -1


@dataclass(frozen=True)
class Node:
    """``unless`` is its first input and not its second; ``xor`` is an odd number of its inputs.

    A ``vote`` counts its inputs, those marked in `flipped` while they are false. It is true when
    whether the count reaches `needed` differs from the healthy state.
    """

    kind: Literal["and", "or", "unless", "xor", "vote"]
    inputs: tuple[int, ...]
    needed: int = 0
    flipped: tuple[bool, ...] = ()

    @property
    def monotone(self) -> bool:
        """Whether no input can make it false by becoming true."""
        return self.kind not in ("unless", "xor") and len(set(self.flipped)) < 2


class Signal(NamedTuple):
    """A node, or its opposite. With the node `NEVER` it is a constant."""

    node: int
    flipped: bool = False

    def __invert__(self) -> "Signal":
        return Signal(self.node, not self.flipped)


def logic_of(tree: Tree) -> tuple[dict[int, Node], Signal]:
    """Return the gates that matter, inputs first, and the top event."""
    builder = _Builder(len(tree.events))
    signals = {name: Signal(number) for number, name in enumerate(tree.events)}
    signals |= {name: Signal(NEVER, value) for name, value in tree.houses.items()}
    for name, gate in tree.gates.items():
        signals[name] = builder.gate(gate, [signals[child] for child in gate.inputs])
    top = signals[tree.top]
    gates = {number: node for node, number in builder.numbers.items()}
    return _coalesced(under(top.node, gates), top.node), top


def under(top: int, gates: Mapping[int, Node]) -> dict[int, Node]:
    """Return the gates that `top` reaches, inputs first."""
    found: dict[int, Node] = {}
    stack: list[tuple[int, Iterator[int]]] = (
        [(top, iter(gates[top].inputs))] if top in gates else []
    )
    while stack:
        number, inputs = stack[-1]
        child = next((c for c in inputs if c in gates and c not in found), None)
        if child is None:
            found[number] = gates[number]
            stack.pop()
        else:
            stack.append((child, iter(gates[child].inputs)))
    return found


class _Builder:
    """Numbers gates as they come; equal gates get one number."""

    def __init__(self, first: int) -> None:
        self._first = first
        self.numbers: dict[Node, int] = {}

    def gate(self, gate: Gate, inputs: Sequence[Signal]) -> Signal:
        if gate.connective == "xor":
            odd = [node for node, count in Counter(s.node for s in inputs).items() if count % 2]
            return Signal(self._join("xor", odd), sum(s.flipped for s in inputs) % 2 == 1)
        needed = {"atleast": gate.needed, "and": len(inputs), "nand": len(inputs)}
        vote = self._vote(needed.get(gate.connective, 1), inputs)
        return ~vote if gate.connective in ("not", "nand", "nor") else vote

    def _vote(self, needed: int, inputs: Sequence[Signal]) -> Signal:
        needed -= inputs.count(Signal(NEVER, True))
        inputs = [signal for signal in inputs if signal.node != NEVER]
        if not 0 < needed <= len(inputs):
            return Signal(NEVER, needed <= 0)
        if needed == len(inputs):
            return self._all(inputs)
        if needed == 1:
            return ~self._all([~signal for signal in inputs])
        nodes, flipped = zip(*inputs, strict=True)
        return Signal(self._number(Node("vote", nodes, needed, flipped)), sum(flipped) >= needed)

    def _all(self, inputs: Sequence[Signal]) -> Signal:
        wanted = self._join("and", (s.node for s in inputs if not s.flipped))
        barred = self._join("or", (s.node for s in inputs if s.flipped))
        if wanted == NEVER:
            return Signal(barred, True)
        return Signal(wanted if barred == NEVER else self._number(Node("unless", (wanted, barred))))

    def _join(self, kind: Literal["and", "or", "xor"], nodes: Iterable[int]) -> int:
        inputs = tuple(dict.fromkeys(node for node in nodes if node != NEVER))
        if len(inputs) < 2:
            return inputs[0] if inputs else NEVER
        return self._number(Node(kind, inputs))

    def _number(self, node: Node) -> int:
        return self.numbers.setdefault(node, self._first + len(self.numbers))


def _coalesced(gates: dict[int, Node], top: int) -> dict[int, Node]:
    """Merge each and or or gate into its only parent, if that is of its kind."""
    uses = Counter(child for node in gates.values() for child in node.inputs)
    merged = set()
    for number, node in reversed(list(gates.items())):
        if number in merged or node.kind not in ("and", "or"):
            continue
        inputs, stack = {}, list(reversed(node.inputs))
        while stack:
            child = stack.pop()
            if child in gates and uses[child] == 1 and gates[child].kind == node.kind:
                merged.add(child)
                stack += reversed(gates[child].inputs)
            else:
                inputs[child] = True
        gates[number] = replace(node, inputs=tuple(inputs))
    return under(top, gates)
