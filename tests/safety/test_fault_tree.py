import csv
from itertools import product
from math import prod
from xml.sax.saxutils import escape

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import georisk
from georisk._safety import diagrams
from tests.helpers import NASTY

pytest.importorskip("oxidd")


def document(gates, chances, label=""):
    events = "".join(
        f'<define-basic-event name="{name}"><label>{escape(label)}</label>'
        f'<float value="{p}"/></define-basic-event>'
        for name, p in chances.items()
    )
    body = "".join(
        f'<define-gate name="{name}">{formula}</define-gate>' for name, formula in gates.items()
    )
    tree = f'<define-fault-tree name="t">{body}</define-fault-tree>'
    return f"<opsa-mef>{tree}<model-data>{events}</model-data></opsa-mef>"


def refs(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def test_benchmark_trees(command, shared):
    folder = shared / "real/fault-trees"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 4
    for row in rows:
        found = command.json("fault-tree", folder / f"{row['tree']}.xml")
        assert found["probability"] == pytest.approx(float(row["probability"]), rel=1e-5)
        assert found["cut_set_count"] == int(row["cut_sets"])


@given(st.integers(0, 10_000))
def test_random_trees_against_their_truth_tables(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    chances = dict(zip("abcdef", random.uniform(0.01, 0.9, 6).tolist(), strict=True))
    gates = {}
    for name in ("g1", "g2", "g3", "top"):
        inputs = random.choice([*chances, *gates], random.integers(2, 5), replace=False).tolist()
        gates[name] = (inputs, int(random.integers(1, len(inputs) + 1)))
    path = tmp_path_factory.mktemp("tree") / "t.xml"
    path.write_text(
        document(
            {n: f'<atleast min="{k}">{refs(*i)}</atleast>' for n, (i, k) in gates.items()}, chances
        )
    )

    def fails(down, node="top"):
        return (
            node in down
            if node in chances
            else sum(fails(down, i) for i in gates[node][0]) >= gates[node][1]
        )

    failing = [
        s
        for bits in product((0, 1), repeat=6)
        if fails(s := {e for e, b in zip(chances, bits, strict=True) if b})
    ]

    def chance(p):
        return sum(prod(p[e] if e in down else 1 - p[e] for e in p) for down in failing)

    minimal = sorted(
        (s for s in failing if not any(t < s for t in failing)),
        key=lambda s: -prod(map(chances.get, s)),
    )
    result, halves = georisk.fault_tree(path, top="top", cut_sets=100), dict.fromkeys(chances, 0.5)
    assert result.probability == pytest.approx(chance(chances))
    assert [set(row["events"]) for row in result.cut_sets] == minimal
    assert result.cut_set_count == len(minimal)
    for row in result.importance:
        on, off = {row["event"]: 1}, {row["event"]: 0}
        assert row["birnbaum"] == pytest.approx(
            chance(chances | on) - chance(chances | off), abs=1e-12
        )
        assert row["structural"] == pytest.approx(chance(halves | on) - chance(halves | off))
        assert row["fussell_vesely"] == pytest.approx(
            1 - chance(chances | off) / chance(chances), abs=1e-9
        )


def test_cut_sets_are_counted_without_listing_them(tmp_path, open_page):
    groups = "".join(f"<or>{refs(*(f'e{i}_{j}' for j in range(10)))}</or>" for i in range(30))
    chances = {f"e{i}_{j}": 0.1 for i in range(30) for j in range(10)}
    (tmp_path / "t.xml").write_text(document({"top": f"<and>{groups}</and>"}, chances, NASTY))
    result = georisk.fault_tree(tmp_path / "t.xml", output=tmp_path / "t.html")
    assert (result.cut_set_count, result.probability) == (
        10**30,
        pytest.approx((1 - 0.9**10) ** 30),
    )
    page = open_page(tmp_path / "t.html")
    assert page.locator(".node").count() == 331
    assert NASTY in page.inner_text("body")


def test_very_deep_tree(tmp_path):
    count = 4900
    gates = {
        f"g{i}": f"<or>{refs(f'g{i + 1}', f'e{i}') if i < count - 1 else refs(f'e{i}')}</or>"
        for i in range(count)
    }
    (tmp_path / "t.xml").write_text(document(gates, {f"e{i}": 1e-4 for i in range(count)}))
    assert georisk.fault_tree(tmp_path / "t.xml").probability == pytest.approx(
        1 - (1 - 1e-4) ** count
    )


def test_built_in_tree_has_structure_only_until_probabilities_are_given(command, tmp_path):
    found = command.json("fault-tree")
    assert (found["event_count"], found["probability"]) == (48, None)
    assert found["cut_set_count"] == 3 * 4 + 3 * 4 * 7 + 3 * 4 + 9 + 8
    (tmp_path / "p.csv").write_text("event;probability\nX45;0,1\nX46;0,2\n")
    found = command.json("fault-tree", "--top", "equipment", "--probabilities", tmp_path / "p.csv")
    assert found["probability"] == pytest.approx(0.28)
    found = command.json("fault-tree", "--probabilities", tmp_path / "p.csv")
    assert found["probability"] is None and "and 38 more" in found["warnings"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document({"t": f"<xor>{refs('a')}</xor>"}, {"a": 0.1}), "<xor> in t is not supported"),
        (document({"t": f"<and><not>{refs('a')}</not></and>"}, {"a": 0.1}), "<not> in t"),
        (
            document({"t": refs("a")}, {"a": 0.1}).replace("float", "exponential"),
            "<exponential> in a",
        ),
        (document({"t": refs("a")}, {"a": 1.5}), "from 0 to 1"),
        (document({"t": f"<or>{refs('a', 'b')}</or>"}, {"a": 0.1}), "not defined: 'b'"),
        (document({"t": refs("u"), "u": refs("v"), "v": refs("u")}, {}), "cycle: u -> v -> u"),
        (document({"t": refs("a"), "u": refs("a")}, {"a": 0.1}), "--top"),
        (document({"t": f'<atleast min="3">{refs("a")}</atleast>'}, {"a": 0.1}), "any min"),
        (document({"t": refs("e1")}, {f"e{i}": 0.1 for i in range(10_000)}), "limit of 10,000"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><opsa-mef>&a;</opsa-mef>', "entities are not allowed"),
        ("<opsa-mef><define-event-tree/></opsa-mef>", "<define-event-tree>"),
        ("<opsa-mef>", "not well-formed"),
    ],
    ids=range(12),
)
def test_refusals(command, tmp_path, text, message):
    (tmp_path / "t.xml").write_text(text)
    assert message in command.refusal("fault-tree", tmp_path / "t.xml")


def test_diagram_past_its_limit(command, tmp_path, monkeypatch):
    monkeypatch.setattr(diagrams, "MOST_DIAGRAM_NODES", 5000)
    pairs = "".join(f"<and>{refs(f'a{i}', f'b{i}')}</and>" for i in range(30))
    formula = f"<or><and>{refs(*(f'a{i}' for i in range(30)))}</and>{pairs}</or>"
    (tmp_path / "t.xml").write_text(
        document({"t": formula}, {f"{x}{i}": 0.1 for x in "ab" for i in range(30)})
    )
    assert "limit of 5,000 nodes" in command.refusal("fault-tree", tmp_path / "t.xml")
