"""Settling the probabilities of a tree's events: a table's, and what is still missing."""

import numpy as np

from georisk._feedback import listing, option, suggestion, warn
from georisk._findings import OPEN
from georisk._language import Message, together
from georisk._safety.trees.tree import Tree
from georisk._types import PathLike
from georisk.errors import InputError


def apply_table(tree: Tree, path: PathLike, encoding: str | None) -> None:
    """Let a table override the probabilities of basic events and the values of house events."""
    from georisk._io.tables.files import read_table, with_columns  # these bring in pandas
    from georisk._io.tables.totals import without_totals

    table = read_table(path, with_columns("event"), encoding=encoding)
    known = {*tree.events, *tree.houses}
    strange = np.array([name not in known for name in table.texts("event")], dtype=bool)
    if strange.any():  # an event may be called "total"
        kept = without_totals(table.take(strange)).frame.index
        table = table.take(~strange | table.frame.index.isin(kept))
    names, values = table.texts("event").tolist(), table.numbers("probability").tolist()
    found: dict[str, float] = {}
    for row, name, value in zip(table.frame.index, names, values, strict=True):
        if name not in known:
            absent = Message("{name!r} is not an event under {top}.", name=name, top=tree.top)
            problem = together(absent, suggestion(name, known))
        elif name in found:
            problem = Message("{name} is listed twice. Remove one row.", name=name)
        elif name in tree.houses and value not in (0, 1):
            problem = Message(
                "{name} is a house event. Give it 0 for false or 1 for true.", name=name
            )
        elif not 0 <= value <= 1:
            problem = Message("the probability of {name} must be a number from 0 to 1.", name=name)
        else:
            found[name] = value
            continue
        raise InputError(Message("{file}, row {row}:", file=path, row=row), problem)
    tree.events |= {name: value for name, value in found.items() if name in tree.events}
    tree.houses |= {name: bool(value) for name, value in found.items() if name in tree.houses}
    tree.timed -= found.keys()


def warn_of_missing(tree: Tree) -> None:
    """Name the events without a probability, unless the tree is plainly meant to have none."""
    missing = [name for name, chance in tree.events.items() if chance is None]
    if strays := [name for name in missing if name in tree.undeclared]:
        undefined = Message(
            "Not defined, and so taken as basic events without a probability: {events}. If another "
            "file defines them, add it.",
            events=listing(strays),
        )
        guesses = [
            Message("For {event!r}: {suggestion}", event=name, suggestion=tree.undeclared[name])
            for name in strays
            if tree.undeclared[name]
        ]
        warn(OPEN, "events_not_defined", undefined, *guesses[:1])
    if 0 < len(missing) < len(tree.events):
        lacking = Message(
            "No probability is given for {events}, so only the structure is analysed. Give them in "
            "the tree, or with {option}.",
            events=listing(missing),
            option=option("probabilities"),
        )
        warn(OPEN, "probabilities_missing", lacking)
