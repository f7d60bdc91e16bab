"""The exact probability of the top event, and how it depends on each basic event."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from georisk._safety.trees.diagram import Diagram
from georisk._safety.trees.logic import NEVER, Signal

#: The chances of true and of false. Both are kept, since 1 - p loses a small one under a ``not``.
Chances = tuple[float, float]


def probability_and_slopes(
    functions: Mapping[int, Diagram], top: Signal, events: Sequence[float]
) -> tuple[float, list[float]]:
    """Return the top probability, and its derivative by each event's: Birnbaum's importance.

    `functions` has each module's BDD, inner ones first.
    """
    chances = {NEVER: (0.0, 1.0)} | {i: (p, 1 - p) for i, p in enumerate(events)}
    within = {}
    for module, function in functions.items():
        chances[module], within[module] = _module(function, chances)
    slopes = defaultdict(float, {top.node: -1.0 if top.flipped else 1.0})
    for module in reversed(within):
        for variable, slope in within[module].items():
            slopes[variable] = slopes[module] * slope
    true, false = chances[top.node]
    return min(false if top.flipped else true, 1.0), [slopes[i] + 0.0 for i in range(len(events))]


def _module(function: Diagram, chances: Mapping[int, Chances]) -> tuple[Chances, dict[int, float]]:
    """Return a BDD's chances, and the derivative of its chance of true by each variable's.

    A pass upwards gives each node's chances, as p · high + (1 - p) · low. A pass downwards gives
    the chance of reaching each node, which weighs the difference that its variable makes there.
    """
    true, false, reach = np.zeros((3, len(function)))
    true[1] = false[0] = reach[function.root] = 1
    for variable, nodes in function.levels:
        (p, q), high, low = chances[variable], function.high[nodes], function.low[nodes]
        true[nodes] = p * true[high] + q * true[low]
        false[nodes] = p * false[high] + q * false[low]
    slopes = {}
    for variable, nodes in reversed(function.levels):
        (p, q), high, low = chances[variable], function.high[nodes], function.low[nodes]
        gain = np.where(true[nodes] < 0.5, true[high] - true[low], false[low] - false[high])
        slopes[variable] = float((reach[nodes] * gain).sum())
        np.add.at(reach, high, p * reach[nodes])
        np.add.at(reach, low, q * reach[nodes])
    return (float(true[function.root]), float(false[function.root])), slopes
