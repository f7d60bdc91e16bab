"""Synthetic fault trees that are hard for decision diagrams, as Open-PSA text."""

import random
from collections.abc import Mapping

#: Each gate's connective, or for atleast its number, and its inputs.
Gates = dict[str, tuple[str | int, list[str]]]


def document(gates: Gates, chances: Mapping[str, float] | None = None) -> str:
    """Write a tree. Any input that is not a gate is a basic event, by default with 0.01."""
    lines = ['<opsa-mef><define-fault-tree name="synthetic">']
    events: dict[str, float] = {}
    for name, (kind, inputs) in gates.items():
        events |= {child: 0.01 for child in inputs if child not in gates}
        body = "".join(f'<{"gate" if c in gates else "basic-event"} name="{c}"/>' for c in inputs)
        start, end = (kind, kind) if isinstance(kind, str) else (f'atleast min="{kind}"', "atleast")
        lines.append(f'<define-gate name="{name}"><{start}>{body}</{end}></define-gate>')
    lines.append("</define-fault-tree><model-data>")
    lines += [
        f'<define-basic-event name="{name}"><float value="{chance}"/></define-basic-event>'
        for name, chance in (events | dict(chances or {})).items()
    ]
    return "\n".join([*lines, "</model-data></opsa-mef>"])


def plant(seed: int, systems: int, supports: int, trains: int = 2, negations: int = 0) -> Gates:
    """Accident sequences over redundant systems, whose trains hang on shared support systems."""
    draw = random.Random(seed)
    gates: Gates = {}

    def system(name: str, needs: list[str]) -> None:
        for train in range(trains):
            parts = [f"{name}t{train}e{i}" for i in range(draw.randint(1, 3))]
            feeds = [f"{other}t{train}" for other in needs]
            if needs:  # one supply can be switched over to the next train
                gates[f"{name}t{train}switch"] = (
                    "or",
                    [f"{name}tie", f"{needs[0]}t{(train + 1) % trains}"],
                )
                gates[f"{name}t{train}supply"] = "and", [feeds[0], f"{name}t{train}switch"]
                feeds[0] = f"{name}t{train}supply"
            gates[f"{name}t{train}"] = "or", [*parts, f"{name}common", *feeds]

    for i in range(supports):
        system(f"u{i}", [f"u{j}" for j in draw.sample(range(i), min(i, draw.randint(0, 2)))])
    for i in range(systems):
        system(f"s{i}", [f"u{j}" for j in draw.sample(range(supports), 3)])
        gates[f"s{i}"] = "and" if trains == 2 else trains - 1, [f"s{i}t{t}" for t in range(trains)]
    for i in range(systems):
        *failed, working = (f"s{j}" for j in draw.sample(range(systems), 3))
        if i < negations:
            gates[f"n{i}"] = "not", [working]
            failed.append(f"n{i}")
        gates[f"q{i}"] = "and", [f"start{draw.randrange(4)}", *failed]
    gates["top"] = "or", [f"q{i}" for i in range(systems)]
    return _reached(gates)


def tangle(seed: int, events: int, size: int) -> Gates:
    """Layers of alternating gates that pick their inputs at random from the layers below."""
    draw = random.Random(seed)
    gates: Gates = {}
    leaves = [f"e{i}" for i in range(events)]
    layer, kind = leaves, "or"
    while size >= 1:
        names = [f"g{len(gates) + i}" for i in range(size)]
        for name in names:
            inputs = draw.sample(layer, min(len(layer), 2 if kind == "and" else 3))
            gates[name] = kind, list(dict.fromkeys(inputs + draw.sample(leaves, kind == "or")))
        layer, kind, size = names, "and" if kind == "or" else "or", size // 2
    gates["top"] = gates.pop(layer[0])
    return _reached(gates)


def pairs(count: int) -> Gates:
    """In the order as written its diagram has 2 ** count nodes; in a good one, 4 * count."""
    gates: Gates = {"top": ("or", ["all", *(f"g{i}" for i in range(count))])}
    gates["all"] = "and", [f"a{i}" for i in range(count)]
    return gates | {f"g{i}": ("and", [f"a{i}", f"b{i}"]) for i in range(count)}


def grid(side: int) -> Gates:
    """A whole row or column fails. No order keeps its diagram small."""
    cells = [[f"e{i}_{j}" for j in range(side)] for i in range(side)]
    lines = [*cells, *map(list, zip(*cells, strict=True))]
    gates: Gates = {f"g{i}": ("and", line) for i, line in enumerate(lines)}
    return gates | {"top": ("or", list(gates))}


def _reached(gates: Gates) -> Gates:
    kept, stack = {}, ["top"]
    while stack:
        if (name := stack.pop()) in gates and name not in kept:
            kept[name] = gates[name]
            stack += gates[name][1]
    return kept
