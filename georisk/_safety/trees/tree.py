"""A fault tree as its files describe it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from georisk._feedback import listing
from georisk._language import Message, Term, verbatim
from georisk.errors import InputError

#: The connectives with which a working part can help to cause the top event.
NEGATING = ("not", "xor", "nand", "nor")

_SHOWN = {"and": Term("gate", "and"), "or": Term("gate", "or"), "not": Term("gate", "not")}


@dataclass(frozen=True)
class Gate:
    """`connective` is and, or, atleast, or one of `NEGATING`. `needed` is for atleast."""

    connective: str
    inputs: tuple[str, ...]
    needed: int = 0

    @property
    def kind(self) -> Message:
        """The connective as it is shown, such as ``2 of 3``."""
        if self.connective == "atleast":
            return Message("{needed} of {inputs}", needed=self.needed, inputs=len(self.inputs))
        return _SHOWN.get(self.connective, verbatim(self.connective))


@dataclass
class Tree:
    """Gates in an order with inputs first, and basic events in the order met from the top."""

    paths: list[Path]
    top: str = ""
    note: str = ""
    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, float | None] = field(default_factory=dict)
    houses: dict[str, bool] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    #: Basic events that are only referred to, each with a guess at a misspelling.
    undeclared: dict[str, Message | None] = field(default_factory=dict)
    #: Basic events whose probability depends on the mission time.
    timed: set[str] = field(default_factory=set)

    @property
    def coherent(self) -> bool:
        """Whether its gates are such that no failure can prevent the top event."""
        return not any(gate.connective in NEGATING for gate in self.gates.values())

    def error(self, *problem: Message) -> InputError:
        """Build an error that names the files."""
        return InputError(Message("{files}:", files=listing(self.paths)), *problem)


def walk(tree: Tree) -> Iterator[tuple[str, int, bool]]:
    """Yield each node from the top down, with its depth and whether it was met before."""
    seen, stack = set(), [(tree.top, 0)]
    while stack:
        name, depth = stack.pop()
        yield name, depth, name in seen
        if name in tree.gates and name not in seen:
            stack += [(child, depth + 1) for child in reversed(tree.gates[name].inputs)]
        seen.add(name)
