"""The exact analysis of a fault tree, from its logic to its results.

Events are independent. Each module becomes a binary decision diagram (BDD), which gives its
probability, and a zero-suppressed one (ZBDD), which holds its minimal cut sets. Birnbaum's
importance is the top probability with an event less that without it; the structural one is the
same with every probability at one half; and Fussell-Vesely's is the share of the top probability
that goes if the event cannot happen.
"""

import math
from dataclasses import dataclass

from georisk._feedback import option, progress, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._safety.trees import cut_sets
from georisk._safety.trees.diagram import Diagram, TooLarge
from georisk._safety.trees.diagrams import solve
from georisk._safety.trees.logic import NEVER, Signal, logic_of
from georisk._safety.trees.modules import split
from georisk._safety.trees.probability import probability_and_slopes
from georisk._safety.trees.summary import CutSet, Importance
from georisk._safety.trees.tree import Tree

#: The most nodes of a diagram, less those of the modules already solved, and the memory it takes.
MOST_DIAGRAM_NODES = 8_000_000
MOST_MEMORY_GB = 1.5


@dataclass(frozen=True)
class Analysis:
    """The attributes of the same names in `FaultTreeResult`."""

    probability: float | None
    cut_set_count_by_size: dict[int, int]
    cut_sets: list[CutSet]
    importance: list[Importance]


def analyse(tree: Tree, listed: int) -> Analysis:
    """Analyse a tree, and list so many cut sets. Unless all have a probability, none is used."""
    names, even = list(tree.events), [0.5] * len(tree.events)
    known = None not in tree.events.values()
    chances = [chance or 0.0 for chance in tree.events.values()] if known else even
    functions, families, top = _solved(tree)
    total, birnbaum = probability_and_slopes(functions, top, chances)
    structural = probability_and_slopes(functions, top, even)[1]
    if tree.coherent:  # a negative slope is then only rounding
        birnbaum, structural = ([max(s, 0.0) for s in slopes] for slopes in (birnbaum, structural))
    sizes: dict[int, int] = {}
    members: list[list[int]] = []
    if top.flipped:
        always = Message(
            "{top} occurs even when no basic event does, so its only minimal cut set is empty. "
            "Check its house events and negations.",
            top=tree.top,
        )
        warn(OPEN, "top_event_without_cause", always)
        sizes, members = {0: 1}, [[]]
    elif top.node == NEVER or (top.node in functions and not functions[top.node].root):
        never = Message(
            "{top} can never occur. Check its house events and negations.", top=tree.top
        )
        warn(OPEN, "top_event_impossible", never)
    else:
        sizes = cut_sets.counts_by_size(families, top.node)
        members = cut_sets.likeliest(families, top.node, chances, listed)
    importance: list[Importance] = [
        {
            "event": name,
            "label": tree.labels.get(name, ""),
            "probability": tree.events[name],
            "structural": structural[i],
            "birnbaum": birnbaum[i] if known else None,
            "fussell_vesely": birnbaum[i] * chances[i] / total if known and total else None,
        }
        for i, name in enumerate(names)
    ]
    importance.sort(
        key=lambda row: [
            -float(f"{v or 0:.9g}") for v in (row["fussell_vesely"], row["structural"])
        ]
    )
    sets: list[CutSet] = [
        {
            "events": [names[i] for i in events],
            "probability": math.prod((chances[i] for i in events), start=1.0) if known else None,
        }
        for events in members
    ]
    return Analysis(total if known else None, sizes, sets, importance)


def _solved(tree: Tree) -> tuple[dict[int, Diagram], dict[int, Diagram], Signal]:
    """Return each module's BDD and the ZBDD of its cut sets, and the top event."""
    gates, top = logic_of(tree)
    modules = split(gates, top.node)
    functions, families, room = {}, {}, MOST_DIAGRAM_NODES
    for done, module in enumerate(modules):
        progress(Message("Solving the tree"), done, len(modules))
        try:
            functions[module.top], families[module.top] = diagrams = solve(module, room)
        except TooLarge as error:
            raise tree.error(
                Message(
                    "its decision diagram is over the limit of {most:,} nodes, or about {memory} "
                    "GB of memory. Analyse its branches one by one, with {option}.",
                    most=MOST_DIAGRAM_NODES,
                    memory=MOST_MEMORY_GB,
                    option=option("top"),
                )
            ) from error
        room -= max(map(len, diagrams))
    return functions, families, top
