"""The fault-tree report, with a drawing of the tree."""

from itertools import islice
from pathlib import Path
from typing import Any

from georisk._digits import significant
from georisk._language import Plural, Words, spoken
from georisk._report.page import bar_chart, write_page
from georisk._safety.trees.summary import (
    NEGATION_NOTE,
    FaultTreeResult,
    cut_set_rows,
    finding,
    gates,
    importance_rows,
    listed_sets,
)
from georisk._safety.trees.tree import NEGATING, Tree, walk

_MOST_ROWS = 1500
_DEEPEST = 24
_BARS = 15


def write_report(path: Path, result: FaultTreeResult, tree: Tree) -> None:
    """Write the page."""
    words = spoken()
    bars = {
        f"{row['event']} {row['label']}".strip(): (row["fussell_vesely"] or 0.0)
        if result.probability
        else row["structural"]
        for row in result.importance[:_BARS]
    }
    measure = (
        words("Fussell-Vesely importance") if result.probability else words("Structural importance")
    )
    rows = _outline(tree, words)
    write_page(
        path,
        "fault_tree.html",
        result=result,
        name=tree.labels.get(tree.top, tree.top),
        note=tree.note,
        events=Plural("{count:,} basic event", "{count:,} basic events", result.event_count),
        gates=gates(result),
        listed=words.say(listed_sets(result)),
        negation_note=None if result.coherent else words.say(NEGATION_NOTE),
        symbols={row["symbol"] for row in rows},
        finding=words.say(finding(result)),
        cut_sets=cut_set_rows(result, words),
        sizes=[(size, words.number(count)) for size, count in result.cut_set_count_by_size.items()],
        importance=importance_rows(result, words),
        bars=bars and bar_chart(bars, measure, words),
        rows=rows,
        cut_short=len(rows) == _MOST_ROWS or any(row["depth"] == _DEEPEST for row in rows),
    )


def _drawn_as(tree: Tree, name: str, repeated: bool, words: Words) -> tuple[str, str]:
    """Return a node's symbol, and the remark beside its name."""
    if name in tree.houses:
        return "house", words("(true)") if tree.houses[name] else words("(false)")
    if name in tree.events:
        chance = tree.events[name]
        return "event", "" if chance is None else f"p = {words.say(significant(chance, 4))}"
    if repeated:
        return "transfer", ""
    gate = tree.gates[name]
    symbol = "negating" if gate.connective in NEGATING else gate.connective
    return symbol, f"({words.say(gate.kind)})"


def _outline(tree: Tree, words: Words) -> list[dict[str, Any]]:
    """Lay the tree out with one node a row, which stays legible however wide it is."""
    shown = (node for node in walk(tree) if node[1] <= _DEEPEST)
    rows: list[dict[str, Any]] = []
    for name, depth, repeated in islice(shown, _MOST_ROWS):
        symbol, remark = _drawn_as(tree, name, repeated, words)
        rows.append(
            {
                "name": name,
                "label": tree.labels.get(name, ""),
                "depth": depth,
                "symbol": symbol,
                "remark": remark,
            }
        )
    # A line passes a row at each depth where a sibling is still to come.
    pending: set[int] = set()
    for row, below in zip(rows[::-1], [None, *rows[:0:-1]], strict=True):
        row["opens"] = below is not None and below["depth"] > row["depth"]
        pending = {depth for depth in pending if depth <= row["depth"]}
        row["passing"] = sorted(pending - {0})
        pending.add(row["depth"])
    return rows
