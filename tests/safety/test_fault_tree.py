import csv
import re
import shutil
import subprocess
from collections import Counter
from itertools import product
from math import exp, prod
from xml.sax.saxutils import escape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import georisk
from benchmarks import hard_trees
from georisk._safety.trees import ordering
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


RULES = {
    "and": all,
    "or": any,
    2: lambda inputs: sum(inputs) >= 2,
    3: lambda inputs: sum(inputs) >= 3,
    "not": lambda inputs: not inputs[0],
    "xor": lambda inputs: sum(inputs) % 2 == 1,
    "nand": lambda inputs: not all(inputs),
    "nor": lambda inputs: not any(inputs),
}
HOUSES = "".join(
    f'<define-house-event name="{name}"><constant value="{value}"/></define-house-event>'
    for name, value in (("on", "true"), ("off", "false"))
)


def random_gates(random, events, negating):
    """Inputs are mostly used once, so that there are modules as well as shared events."""
    kinds = ["and", "or", "and", "or", *list(RULES)[2 : None if negating else 4]]
    gates, unused, sharing = {}, list(events), random.uniform(0, 0.6)
    while len(unused) > 1 and len(gates) < 12:
        kind = kinds[random.integers(len(kinds))]
        inputs = []
        while len(inputs) < {"not": 1, 2: 3, 3: 4}.get(kind, random.integers(2, 4)):
            fresh = unused and random.random() > sharing
            pick = str(random.choice(unused if fresh else [*events, *gates, "on", "off"]))
            inputs += [pick] * (pick not in inputs)
            unused = [name for name in unused if name != pick]
        unused.append(name := f"g{len(gates)}")
        gates[name] = kind, inputs
    return gates


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.integers(0, 1_000_000), st.booleans())
def test_random_trees_against_their_truth_tables(tmp_path_factory, seed, negating):
    random = np.random.default_rng(seed)
    names = list("abcdefgh")
    chances = random.uniform(0.01, 0.9, 8)
    gates = random_gates(random, names, negating)
    top = list(gates)[-1]
    formulas = {
        name: f"<{kind}>{refs(*inputs)}</{kind}>"
        if isinstance(kind, str)
        else f'<atleast min="{kind}">{refs(*inputs)}</atleast>'
        for name, (kind, inputs) in gates.items()
    }
    text = document(formulas, dict(zip(names, chances, strict=True)))
    path = tmp_path_factory.getbasetemp() / "random_tree.xml"
    path.write_text(text.replace("<model-data>", "<model-data>" + HOUSES))

    def fails(state):
        values = dict(zip(names, state, strict=True), on=True, off=False)
        for name, (kind, inputs) in gates.items():
            values[name] = RULES[kind]([values[child] for child in inputs])
        return values[top]

    failing = np.array([s for s in product((0, 1), repeat=8) if fails(s)], bool).reshape(-1, 8)

    def chance(p, event=None, value=None):
        p = np.where([name == event for name in names], value or 0, p)
        return np.where(failing, p, 1 - p).prod(axis=1).sum()

    sets = [{names[i] for i in np.flatnonzero(state)} for state in failing]
    minimal = [s for s in sets if not any(t < s for t in sets)]
    minimal.sort(key=lambda s: -prod(chances[names.index(name)] for name in s))
    listed = 100 if seed % 2 else 2
    result = georisk.fault_tree(path, top=top, cut_sets=listed)
    assert result.probability == pytest.approx(chance(chances))
    assert [set(row["events"]) for row in result.cut_sets] == minimal[:listed]
    assert result.cut_set_count_by_size == Counter(map(len, minimal))
    for row in result.importance:
        event = row["event"]
        for measure, p in (("birnbaum", chances), ("structural", 0.5)):
            assert row[measure] == pytest.approx(chance(p, event, 1) - chance(p, event, 0))
        if sets:
            gone = 1 - chance(chances, event, 0) / chance(chances)
            assert row["fussell_vesely"] == pytest.approx(gone, abs=1e-9)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize(
    "gates",
    [hard_trees.plant(1, 7, 5), hard_trees.plant(2, 4, 4, 3), hard_trees.plant(3, 8, 5, 2, 4)],
    ids=["two trains", "votes", "negations"],
)
def test_generated_plants_against_scram(tmp_path, gates):
    (tmp_path / "t.xml").write_text(hard_trees.document(gates))
    words = ["scram", "--bdd", "--probability", "1", tmp_path / "t.xml"]
    report = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    theirs = dict(re.findall(r'(\w+)="(.*?)"', re.search("<sum-of-products .*", report)[0]))
    result = georisk.fault_tree(tmp_path / "t.xml")
    assert result.probability == pytest.approx(float(theirs["probability"]), rel=1e-5)
    counts = enumerate(map(int, theirs["distribution"].split()), 1)
    assert result.cut_set_count_by_size == {size: count for size, count in counts if count}


def test_tree_that_is_huge_in_its_written_order(tmp_path):
    (tmp_path / "t.xml").write_text(hard_trees.document(hard_trees.pairs(40)))
    result = georisk.fault_tree(tmp_path / "t.xml")
    assert result.probability == pytest.approx(1 - (1 - 1e-4) ** 40 + 0.0099**40)
    assert result.cut_set_count_by_size == {2: 40, 40: 1}


def test_another_order_is_tried_when_one_grows_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr("georisk._safety.trees.analysis.MOST_DIAGRAM_NODES", 5000)
    orders = ordering.orders
    monkeypatch.setattr(
        "georisk._safety.trees.diagrams.orders", lambda module: list(orders(module))[::-1]
    )
    (tmp_path / "t.xml").write_text(hard_trees.document(hard_trees.pairs(22)))
    assert georisk.fault_tree(tmp_path / "t.xml").cut_set_count == 23


def test_negation_is_explained_and_loses_no_small_probability(tmp_path, open_page):
    gates = {"t": f"<and>{refs('a')}<not><or>{refs('b', 'c', 'd')}</or></not></and>"}
    chances = {"a": 0.5, **dict.fromkeys("bcd", 1 - 2**-30)}
    (tmp_path / "t.xml").write_text(document(gates, chances))
    result = georisk.fault_tree(tmp_path / "t.xml", output=tmp_path / "t.html")
    assert result.probability == pytest.approx(2**-91, rel=1e-9, abs=0)
    assert (result.coherent, result.cut_sets) == (False, [{"events": ["a"], "probability": 0.5}])
    assert "while no other event occurs" in str(result)
    assert "while no other event occurs" in open_page(tmp_path / "t.html").inner_text("body")


def one_event(tmp_path, expression, more=""):
    text = document({"t": refs("a")}, {"a": 0.1}).replace('<float value="0.1"/>', expression)
    (tmp_path / "t.xml").write_text(text.replace("<model-data>", "<model-data>" + more))
    return tmp_path / "t.xml"


@pytest.mark.parametrize(
    ("unit", "time", "exposure"),
    [
        ("", "<system-mission-time/>", 0.001 * 876),
        ("", '<int value="50"/>', 0.05),
        ("", '<system-mission-time unit="years"/>', 0.001 * 0.1),
        ('unit="years-1"', "<system-mission-time/>", 0.001 * 0.1),
        ('unit="years-1"', '<float value="50"/>', 0.05),
        ('unit="fit"', '<float value="1e11"/>', 0.1),
    ],
)
def test_exponential_probability(command, tmp_path, unit, time, exposure):
    rate = f'<define-parameter name="r" {unit}><float value="1e-3"/></define-parameter>'
    path = one_event(tmp_path, f'<exponential><parameter name="r"/>{time}</exponential>', rate)
    found = command.json("fault-tree", path, "--mission-time", 876)
    assert found["probability"] == pytest.approx(1 - exp(-exposure))
    timed = "mission" in time
    assert found["mission_time_hours"] == (876 if timed else None)
    assert bool(found["warnings"]) != timed


def test_the_default_mission_time_is_said(tmp_path):
    timed = '<exponential><float value="1e-5"/><system-mission-time/></exponential>'
    result = georisk.fault_tree(one_event(tmp_path, timed))
    assert result.probability == pytest.approx(1 - exp(-0.0876))
    assert "1 event, 1 gate." in str(result) and "within 8,760 hours is 0.08387" in str(result)
    assert "taken as a year" in result.warnings[0]


def test_model_in_several_files_and_undeclared_events(command, tmp_path):
    tree, data, other, table = (tmp_path / n for n in ("t.xml", "d.xml", "o.xml", "p.csv"))
    tree.write_text(document({"t": f'<or><basic-event name="pump"/>{refs("total")}</or>'}, {}))
    data.write_text(document({}, {"pump": 0.1, "total": 0.2}))
    other.write_text(document({}, {"pumps": 0.3}))
    found = command.json("fault-tree", tree, data, tree)
    assert (found["probability"], found["warnings"]) == (pytest.approx(0.28), [])
    assert "Nothing under t is defined in" in georisk.fault_tree([tree, data, other]).warnings[0]
    lacking = georisk.fault_tree([tree, other])
    assert (lacking.probability, lacking.cut_set_count) == (None, 2)
    assert "Did you mean 'pumps'" in lacking.warnings[-1]
    table.write_text("event,probability\npump,0.5\ntotal,0.5\nRazem,1\n")
    assert georisk.fault_tree(tree, probabilities=table).probability == 0.75
    other.write_text(data.read_text())
    assert f"pump is defined twice, first in {data}" in command.refusal(
        "fault-tree", tree, data, other
    )


def test_private_names_belong_to_their_container(tmp_path):
    def part(name, p):
        return (
            f'<define-component name="{name}" role="private"><define-gate name="g">{refs("e")}'
            f'</define-gate><define-basic-event name="e"><float value="{p}"/></define-basic-event>'
            "</define-component>"
        )

    text = document({"top": f"<and>{refs('x.g', 't.y.g', 'e')}</and>"}, {"e": 0.5})
    end = "</define-fault-tree>"
    (tmp_path / "t.xml").write_text(text.replace(end, part("x", 0.1) + part("y", 0.2) + end))
    assert georisk.fault_tree(tmp_path / "t.xml").cut_sets == [
        {"events": ["e", "t.x.e", "t.y.e"], "probability": pytest.approx(0.01)}
    ]


def test_house_event_switches_a_branch(tmp_path):
    text = document({"t": f'<and>{refs("a")}<house-event name="h"/></and>'}, {"a": 0.1})
    path = tmp_path / "t.xml"
    path.write_text(text.replace("<model-data>", '<model-data><define-house-event name="h"/>'))
    off = georisk.fault_tree(path, output=tmp_path / "t.html")
    assert (off.probability, off.cut_set_count) == (0, 0) and "no cut set" in str(off)
    assert "is false: h" in off.warnings[0] and "can never occur" in off.warnings[1]
    (tmp_path / "p.csv").write_text("event,probability\nh,1\n")
    assert georisk.fault_tree(path, probabilities=tmp_path / "p.csv").probability == 0.1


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
        (document({"t": f"<imply>{refs('a')}</imply>"}, {"a": 0.1}), "<imply> in t is not"),
        (document({"t": f"<not>{refs('a', 'b')}</not>"}, {}), "<not> with several inputs"),
        (document({"t": refs("a")}, {"a": 0.1}).replace("float", "Weibull"), "<Weibull> in a"),
        (document({"t": refs("a")}, {"a": 0.1}).replace("float", "exponential"), "a rate and then"),
        (document({"t": refs("a")}, {"a": 0.1}).replace("float", "parameter"), "not defined"),
        (document({"t": '<house-event name="h"/>'}, {}), "not defined: 'h'"),
        (document({"t": refs("a")}, {"a": 1.5}), "from 0 to 1"),
        (document({"t": '<gate name="b"/>'}, {"a": 0.1}), "not defined: 'b'"),
        (document({"t": refs("u"), "u": refs("v"), "v": refs("u")}, {}), "cycle: u -> v -> u"),
        (document({"t": refs("a"), "u": refs("a")}, {"a": 0.1}), "--top"),
        (document({"t": f'<atleast min="3">{refs("a")}</atleast>'}, {"a": 0.1}), "any min"),
        (document({"t": refs("e1")}, {f"e{i}": 0.1 for i in range(10_000)}), "limit of 10,000"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><opsa-mef>&a;</opsa-mef>', "entities are not allowed"),
        ("<opsa-mef><define-event-tree/></opsa-mef>", "<define-event-tree>"),
        ("<opsa-mef>", "not well-formed"),
    ],
    ids=range(15),
)
def test_refusals(command, tmp_path, text, message):
    (tmp_path / "t.xml").write_text(text)
    assert message in command.refusal("fault-tree", tmp_path / "t.xml")


def test_diagram_past_its_limit(command, tmp_path, monkeypatch):
    monkeypatch.setattr("georisk._safety.trees.analysis.MOST_DIAGRAM_NODES", 5000)
    (tmp_path / "t.xml").write_text(hard_trees.document(hard_trees.grid(14)))
    assert "limit of 5,000 nodes" in command.refusal("fault-tree", tmp_path / "t.xml")
