"""Building a module's decision diagrams with OxiDD, within a limit of memory."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_, or_, xor
from typing import Any

from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from georisk._safety.trees import negation
from georisk._safety.trees.diagram import Diagram, TooLarge, chain, copied
from georisk._safety.trees.logic import Node
from georisk._safety.trees.modules import Module
from georisk._safety.trees.ordering import orders

#: Each round's limit of nodes, and how many of the orders that came furthest go on to the next.
_ROUNDS = ((20_000, 4), (400_000, 2), (2_000_000, 1))
#: A step that ran out of nodes is tried again if garbage had taken this share of them.
_WORTH_ANOTHER_TRY = 0.2


def solve(module: Module, most: int) -> tuple[Diagram, Diagram]:
    """Return the BDD of a module and the ZBDD of its minimal cut sets, of `most` nodes at most."""
    top = module.gates[module.top]
    if len(module.gates) == 1 and top.kind in ("and", "or"):
        simple = chain(top.kind, top.inputs)
        return simple, simple
    if most <= 0:
        raise TooLarge
    function = _best_of_orders(module, most)
    if not all(node.monotone for node in module.gates.values()):
        return function, negation.minimal_sets(function, most)
    try:
        return function, _minimal_sets(function, most)
    except DDMemoryError as error:
        raise TooLarge from error


def _best_of_orders(module: Module, most: int) -> Diagram:
    """Race the orders under a small limit, and give those that came furthest a larger one."""
    candidates: Iterable[list[int]] = orders(module)
    for limit, kept in (*_ROUNDS, (most, 0)):
        failed: list[tuple[int, list[int]]] = []
        for order in candidates:
            if any(order == other for _, other in failed):
                continue
            try:
                return copied(_Attempt(order, min(limit, most)).build(module), order)
            except TooLarge as error:
                failed.append((error.steps, order))
        if limit >= most:
            break
        candidates = [order for _, order in sorted(failed, key=lambda item: -item[0])[:kept]]
    raise TooLarge


def _cache(nodes: int) -> int:
    return min(max(nodes // 2, 1024), 1 << 22)


class _Attempt:
    """The building of one module's BDD in one order."""

    def __init__(self, order: Sequence[int], limit: int) -> None:
        self._order, self._limit, self._steps = order, limit, 0
        self._manager = BDDManager(limit, _cache(limit), 1)

    def build(self, module: Module) -> Any:
        levels = self._manager.add_vars(len(self._order))
        variables = [self._step(self._manager.var, level) for level in levels]
        functions = dict(zip(self._order, variables, strict=True))
        uses = Counter(child for node in module.gates.values() for child in node.inputs)
        for number, node in module.gates.items():
            functions[number] = self._gate(node, [functions[child] for child in node.inputs])
            for child in node.inputs:
                uses[child] -= 1
                if not uses[child]:
                    del functions[child]
        return functions[module.top]

    def _step(self, operation: Any, *operands: Any) -> Any:
        self._steps += 1
        before = self._manager.approx_num_inner_nodes()
        try:
            return operation(*operands)
        except DDMemoryError:
            self._manager.gc()  # only nodes in use count towards the limit
        if before - self._manager.num_inner_nodes() > _WORTH_ANOTHER_TRY * self._limit:
            try:
                return operation(*operands)
            except DDMemoryError:
                pass
        raise TooLarge(self._steps)

    def _gate(self, node: Node, inputs: list[Any]) -> Any:
        if node.kind == "unless":
            return self._step(inputs[1].imp_strict, inputs[0])
        # From the lowest input up, so that each step adds its nodes on top of the diagram.
        upwards = sorted(range(len(inputs)), key=lambda i: -(inputs[i].node_level() or 0))
        if node.kind != "vote":
            join = {"and": and_, "or": or_, "xor": xor}[node.kind]
            return reduce(lambda a, b: self._step(join, a, b), [inputs[i] for i in upwards])
        yes, no = self._manager.true(), self._manager.false()
        if sum(node.flipped) >= node.needed:
            yes, no = no, yes
        at_least = [yes] + [no] * node.needed
        for done, i in enumerate(upwards, 1):
            # Counts that the remaining inputs cannot raise to the number needed are left out.
            for count in range(
                min(done, node.needed), max(node.needed - len(inputs) + done - 1, 0), -1
            ):
                ways = at_least[count - 1], at_least[count]
                at_least[count] = self._step(
                    inputs[i].ite, *(ways[::-1] if node.flipped[i] else ways)
                )
        return at_least[-1]


def _minimal_sets(function: Diagram, most: int) -> Diagram:
    """Return the minimal cut sets of a monotone function."""
    manager = ZBDDManager(most, _cache(len(function) * 4), 1)
    variables = dict(zip(function.order, manager.add_vars(len(function.order)), strict=True))
    sets = [manager.empty(), manager.base()]
    for variable, nodes in function.levels:
        # A cut set needs the event unless it is one without it.
        node = manager.singleton(variables[variable]).make_node
        sets += [node(sets[hi] - sets[lo], sets[lo]) for hi, lo in function.children(nodes)]
    return copied(sets[function.root], function.order)
