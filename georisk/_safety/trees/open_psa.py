"""Reading a fault tree from one or more Open-PSA files."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from xml.etree.ElementTree import Element

from georisk._feedback import listing, option, suggestion, warn
from georisk._findings import OPEN
from georisk._io.text import existing_file
from georisk._language import Message
from georisk._resources import example_path
from georisk._safety.trees.builtin import translate_labels
from georisk._safety.trees.definitions import (
    Definition,
    Names,
    content,
    label_of,
    name_of,
    read_model,
)
from georisk._safety.trees.expressions import HOURS_A_YEAR, probability
from georisk._safety.trees.tree import NEGATING, Gate, Tree, walk
from georisk._types import PathLike

MOST_NODES = 10_000

_CONNECTIVES = ("and", "or", "atleast", *NEGATING)
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_MOST_GUESSES = 8


def read_tree(
    paths: Sequence[PathLike], top: str | None = None, hours: float = HOURS_A_YEAR
) -> Tree:
    """Read a model; without paths, the built-in one. Only what lies under `top` is kept."""
    files = map(existing_file, paths or [example_path("pipeline_fault_tree.xml")])
    tree = Tree(list({file.resolve(): file for file in files}.values()))
    model = read_model(tree.paths)
    tree.note, defined = model.note, model.events.by_name
    for name, definition in defined.items():
        if label := label_of(definition.element):
            tree.labels[name] = label
        if definition.element.tag == "define-gate":
            _add_gate(tree, definition, model.events)
        elif definition.element.tag == "define-basic-event":
            tree.events[name] = None
        else:
            body = definition.body()
            tree.houses[name] = body is not None and _truth(body, definition)
        _check_size(tree)
    _keep_under(tree, _choose_top(tree, top, model.events))
    if not paths:
        translate_labels(tree)

    for name in tree.events:
        if name in defined:
            tree.events[name], timed = probability(defined[name], model.parameters, hours)
            if timed:
                tree.timed.add(name)
        else:
            guessing = len(tree.undeclared) < _MOST_GUESSES
            tree.undeclared[name] = suggestion(name, defined) if guessing else None
    if unset := [n for n in tree.houses if n in defined and defined[n].body() is None]:
        assumed = Message(
            "A house event without a value is false: {events}. Give each its value.",
            events=listing(unset),
        )
        warn(OPEN, "house_events_assumed_false", assumed)
    used = {defined[n].file for n in (*tree.gates, *tree.events, *tree.houses) if n in defined}
    used.update(definition.file for definition in model.parameters.by_name.values())
    if unused := [file for file in tree.paths if file not in used]:
        apart = Message(
            "Nothing under {top} is defined in {files}. Check the names there, or leave it out.",
            top=tree.top,
            files=listing(unused),
        )
        warn(OPEN, "tree_files_not_used", apart)
    return tree


def _check_size(tree: Tree) -> None:
    if len(tree.gates) + len(tree.events) + len(tree.houses) > MOST_NODES:
        raise tree.error(
            Message(
                "it is over the limit of {most:,} gates and events. Split the tree.",
                most=MOST_NODES,
            )
        )


def _truth(element: Element, owner: Definition) -> bool:
    value = _TRUTH.get(element.get("value", "").strip().lower())
    if element.tag not in ("constant", "bool") or value is None:
        raise owner.error(Message('needs <constant value="true"/> or <constant value="false"/>.'))
    return value


def _add_gate(tree: Tree, gate: Definition, names: Names) -> None:
    """Add a gate, and one more for each formula nested in it."""
    if (formula := gate.body()) is None:
        raise gate.error(Message("must hold exactly one formula, not 0."))
    pending, nested = [(gate.name, formula)], 0
    while pending:
        own, element = pending.pop()
        if element.tag not in (*_CONNECTIVES, *_REFERENCES, "constant"):
            raise gate.unsupported(
                element, Message("The gates are: {gates}.", gates=listing(_CONNECTIVES))
            )
        connective = element.tag if element.tag in _CONNECTIVES else "or"
        inputs = []
        for child in content(element) if element.tag in _CONNECTIVES else [element]:
            if child.tag in _REFERENCES:
                inputs.append(_referred(tree, child, gate, names))
                continue
            nested += 1
            part = f"{gate.name} (part {nested})"
            inputs.append(part)
            if part in names.by_name:
                raise gate.error(
                    Message(
                        "needs the name {part!r} for a formula in it. Rename the other.", part=part
                    )
                )
            if child.tag == "constant":
                tree.houses[part] = _truth(child, gate)
            else:
                pending.append((part, child))
        written = element.get("min", "").strip()
        needed = int(written) if written.isdecimal() and len(written) < 10 else 0
        if not inputs or (connective == "atleast" and not 1 <= needed <= len(inputs)):
            raise gate.error(Message("needs inputs, and any min must be from 1 to their number."))
        if connective == "not" and len(inputs) > 1:
            raise gate.error(Message("has a <not> with several inputs. Use <nor> or <nand>."))
        if connective in ("atleast", "xor") and len(set(inputs)) < len(inputs):
            raise gate.error(
                Message(
                    "lists an input twice in its <{connective}>. Remove the repeat.",
                    connective=connective,
                )
            )
        tree.gates[own] = Gate(connective, tuple(inputs), needed)
        _check_size(tree)


def _referred(tree: Tree, reference: Element, gate: Definition, names: Names) -> str:
    """Return the name referred to. Only a basic event need not be declared."""
    name = name_of(reference)
    if found := names.find(name, gate.scope):
        return found.name
    if not name or reference.get("type", reference.tag) in ("gate", "house-event"):
        raise gate.error(
            Message("has an input that is not defined: {name!r}.", name=name),
            suggestion(name, names.by_name),
            Message("Define it, correct its name, or add the file that defines it."),
        )
    tree.events[name] = None
    return name


def _choose_top(tree: Tree, top: str | None, names: Names) -> str:
    used = {name for gate in tree.gates.values() for name in gate.inputs}
    tops = [name for name in tree.gates if name not in used]
    try:
        order = list(TopologicalSorter({n: g.inputs for n, g in tree.gates.items()}).static_order())
    except CycleError as error:
        cycle = " -> ".join(error.args[1][::-1][:12])
        raise tree.error(
            Message("the gates form a cycle: {cycle}. Remove one of these links.", cycle=cycle)
        ) from error
    tree.gates = {name: tree.gates[name] for name in order if name in tree.gates}
    if not tops:
        raise tree.error(Message("it defines no gate. Add a <define-gate> for the top event."))
    if top is None and len(tops) > 1:
        if strays := [name for name in tree.events if name not in names.by_name]:
            raise tree.error(
                Message(
                    "it has several top gates: {gates}. Choose one with {option}, or correct what "
                    "is not defined: {names}.",
                    gates=listing(tops),
                    option=option("top"),
                    names=listing(map(repr, strays)),
                )
            )
        raise tree.error(
            Message(
                "it has several top gates: {gates}. Choose one with {option}.",
                gates=listing(tops),
                option=option("top"),
            )
        )
    if top and top not in tree.gates:
        raise tree.error(
            Message("{option} is not a gate.", option=option("top", top)),
            suggestion(top, tree.gates),
        )
    return top or tops[0]


def _keep_under(tree: Tree, top: str) -> None:
    tree.top = top
    reached = dict.fromkeys(name for name, _, _ in walk(tree))
    met = (child for name in reached if name in tree.gates for child in tree.gates[name].inputs)
    tree.events = {name: None for name in met if name in tree.events}
    tree.gates = {name: gate for name, gate in tree.gates.items() if name in reached}
    tree.houses = {name: value for name, value in tree.houses.items() if name in reached}
