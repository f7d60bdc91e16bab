"""Fault trees in the Open-PSA format: and, or and at-least gates, constant probabilities."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from georisk._feedback import listing, option, suggestion
from georisk._io.text import PathLike, decode, existing_file, read_bytes
from georisk._resources import example_path
from georisk.errors import InputError

MOST_NODES = 10_000
MOST_BYTES = 20_000_000

_GATES = ("and", "or", "atleast")
_REFERENCES = ("gate", "basic-event", "event")
_REMARKS = ("label", "attributes")


@dataclass(frozen=True)
class Gate:
    """Fails when at least `needed` of its inputs do."""

    inputs: tuple[str, ...]
    needed: int

    @property
    def kind(self) -> str:
        """``or``, ``and``, or such as ``2 of 3``."""
        if self.needed == 1:
            return "or"
        return "and" if self.needed == len(self.inputs) else f"{self.needed} of {len(self.inputs)}"


@dataclass
class Tree:
    """Gates in an order with inputs first, and events in the order met from the top."""

    path: Path
    top: str = ""
    note: str = ""
    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, float | None] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)

    def error(self, problem: str) -> InputError:
        """Build an error that names the file."""
        return InputError(f"{self.path}: {problem}")


def read_tree(path: PathLike | None, top: str | None = None) -> Tree:
    """Read a tree; without a path, the built-in one. Only what lies under `top` is kept."""
    tree = Tree(existing_file(example_path("pipeline_fault_tree.xml") if path is None else path))
    root = _parse(tree)
    if root.tag != "opsa-mef":
        raise tree.error(f"its root is <{root.tag}>, not <opsa-mef>. Give an Open-PSA file.")
    for part in _content(root):
        if part.tag not in ("define-fault-tree", "model-data"):
            raise _unsupported(tree, part)
        tree.note = tree.note or _label(part)
        for definition in _content(part):
            _define(tree, definition)
    _arrange(tree, top)
    return tree


def _parse(tree: Tree) -> Element:
    if tree.path.stat().st_size > MOST_BYTES:
        raise tree.error(f"it is over the limit of {MOST_BYTES:,} bytes. Split the tree.")
    data = read_bytes(tree.path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", data, re.IGNORECASE)
    text = decode(data, tree.path, declared[1].decode() if declared else None, flag=False)
    try:
        return fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise tree.error("XML entities are not allowed. Write their text out in full.") from error
    except ParseError as error:
        raise tree.error(f"it is not well-formed XML ({error}). Correct it there.") from error


def _content(element: Element) -> list[Element]:
    return [child for child in element if child.tag not in _REMARKS]


def _label(element: Element) -> str:
    return " ".join(element.findtext("label", "").split())


def _unsupported(tree: Tree, element: Element, owner: str = "") -> InputError:
    return tree.error(
        f"<{element.tag}>{f' in {owner}' if owner else ''} is not supported. Use only and, or and "
        "atleast gates over basic events with constant <float> probabilities."
    )


def _define(tree: Tree, definition: Element) -> None:
    if definition.tag not in ("define-gate", "define-basic-event"):
        raise _unsupported(tree, definition)
    name, body = definition.get("name", "").strip(), _content(definition)
    if not name or name in tree.gates or name in tree.events:
        problem = f"{name} is defined twice" if name else f"a <{definition.tag}> has no name"
        raise tree.error(f"{problem}. Give each gate and event a name of its own.")
    if label := _label(definition):
        tree.labels[name] = label
    if len(body) > 1 or (not body and definition.tag == "define-gate"):
        raise tree.error(f"{name} must hold exactly one formula or probability, not {len(body)}.")
    if definition.tag == "define-gate":
        _add_gate(tree, name, body[0])
    else:
        tree.events[name] = _probability(tree, name, body[0]) if body else None
    _check_size(tree)


def _check_size(tree: Tree) -> None:
    if len(tree.gates) + len(tree.events) > MOST_NODES:
        raise tree.error(
            f"it is over the limit of {MOST_NODES:,} gates and events. Split the tree."
        )


def _probability(tree: Tree, name: str, element: Element) -> float:
    if element.tag not in ("float", "int"):
        raise _unsupported(tree, element, name)
    written = element.get("value", "")
    try:
        if 0 <= (value := float(written.replace(",", "."))) <= 1:
            return value
    except ValueError:
        pass
    raise tree.error(f"the probability of {name} must be from 0 to 1, not {written!r}.")


def _add_gate(tree: Tree, name: str, formula: Element) -> None:
    """Add a gate, and one more for each formula nested in it."""
    pending, nested = [(name, formula)], 0
    while pending:
        own, element = pending.pop()
        if element.tag not in (*_GATES, *_REFERENCES):
            raise _unsupported(tree, element, name)
        inputs = []
        for child in list(element) if element.tag in _GATES else [element]:
            if child.tag in _REFERENCES:
                inputs.append(child.get("name", "").strip())
            else:
                nested += 1
                inputs.append(f"{name} (part {nested})")
                pending.append((inputs[-1], child))
        written = element.get("min", "").strip()
        vote = int(written) if written.isdecimal() else 0
        needed = {"and": len(inputs), "atleast": vote}.get(element.tag, 1)
        if not 1 <= needed <= len(inputs):
            raise tree.error(
                f"the gate {name} needs inputs, and any min must be from 1 to their number."
            )
        if element.tag == "atleast" and len(set(inputs)) < len(inputs):
            raise tree.error(f"the atleast gate {name} lists an input twice. Remove the repeat.")
        tree.gates[own] = Gate(tuple(inputs), needed)
        _check_size(tree)


def _arrange(tree: Tree, top: str | None) -> None:
    used = {name for gate in tree.gates.values() for name in gate.inputs}
    if undefined := sorted(used - tree.gates.keys() - tree.events.keys()):
        hint = suggestion(undefined[0], [*tree.gates, *tree.events])
        raise tree.error(
            f"not defined: {listing(map(repr, undefined))}.{hint} Define each, or correct its name."
        )
    try:
        order = list(TopologicalSorter({n: g.inputs for n, g in tree.gates.items()}).static_order())
    except CycleError as error:
        cycle = " -> ".join(error.args[1][::-1][:12])
        raise tree.error(f"the gates form a cycle: {cycle}. Remove one of these links.") from error
    tops = [name for name in tree.gates if name not in used]
    if not tops:
        raise tree.error("it defines no gate. Add a <define-gate> for the top event.")
    if top is None and len(tops) > 1:
        raise tree.error(
            f"it has several top gates: {listing(tops)}. Choose one with {option('top')}."
        )
    tree.top = top or tops[0]
    if tree.top not in tree.gates:
        raise tree.error(f"{option('top', top)} is not a gate.{suggestion(tree.top, tree.gates)}")
    reached = dict.fromkeys(name for name, _, _ in walk(tree))
    # A gate's own events come before those of its subgates, which keeps decision diagrams small.
    met = (child for name in reached if name in tree.gates for child in tree.gates[name].inputs)
    tree.events = {name: tree.events[name] for name in met if name in tree.events}
    tree.gates = {
        name: tree.gates[name] for name in order if name in tree.gates and name in reached
    }


def walk(tree: Tree) -> Iterator[tuple[str, int, bool]]:
    """Yield each node from the top down, with its depth and whether it was met before."""
    seen, stack = set(), [(tree.top, 0)]
    while stack:
        name, depth = stack.pop()
        yield name, depth, name in seen
        if name in tree.gates and name not in seen:
            stack += [(child, depth + 1) for child in reversed(tree.gates[name].inputs)]
        seen.add(name)
