"""The safety case file: a hierarchy of factors, their weights and their grades."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np

from georisk._feedback import listing, suggestion, warn
from georisk._findings import OPEN
from georisk._io.toml import Section, read_toml
from georisk._language import Message, together
from georisk._safety.grading import Hierarchy, ahp_weights, memberships_of
from georisk._safety.trees.open_psa import read_tree
from georisk._types import PathLike

_ROUNDING = 0.005


@dataclass(frozen=True)
class FromField:
    """A grade that each pipeline has in a field."""

    name: str


class FromRisk:
    """A grade that each pipeline gets from a risk result."""


@dataclass(frozen=True)
class SafetyCase:
    """`grades` holds each basic factor's five memberships, or where to find its grade."""

    name: str
    hierarchy: Hierarchy
    labels: dict[str, str]
    grades: dict[str, np.ndarray | FromField | FromRisk]
    cases: Path | None
    blend: float


def read_case(path: PathLike) -> SafetyCase:
    """Read and check a case. Without ``top``, the hierarchy is a fault tree's."""
    root = read_toml(path)
    root.allow(["name", "top", "tree", "cases", "blend", "factors", "grades"])
    factors, grades = root.section("factors", {}), root.section("grades")
    children: dict[str, list[str]] = {}
    labels: dict[str, str] = {}
    top = root.text("top", None)
    if top is None or "tree" in root:
        tree = read_tree([root.path("tree")] if "tree" in root else [], top)
        if tree.houses or not tree.coherent:
            raise root.error(
                Message(
                    "has house events or negations, which a hierarchy of factors cannot hold. Give "
                    "the children under [factors] instead."
                ),
                "tree",
            )
        top, labels = tree.top, tree.labels
        children = {name: list(dict.fromkeys(gate.inputs)) for name, gate in tree.gates.items()}
    for name in factors.data:
        factor = factors.section(name)
        factor.allow(["label", "children", "weights", "matrix"])
        labels[name] = factor.text("label", labels.get(name, ""))
        if "children" in factor:
            children[name] = names = factor.array("children")
            if (
                not names
                or not all(isinstance(n, str) for n in names)
                or len(set(names)) < len(names)
            ):
                raise factor.error(
                    Message("must be a list of different names in quotes."), "children"
                )
    order = _order(root, top, {k: v for k, v in children.items() if k not in grades})
    _check_names(order, children, factors, grades)
    parents = [name for name in order if name not in grades]
    if not parents:
        raise grades.error(
            Message("is the top factor, whose grade is the result. Grade its children."), top
        )
    weights = {name: _weights(factors.section(name, {}), children[name]) for name in parents}
    unweighted = [
        n
        for n in parents
        if len(children[n]) > 1 and not {"weights", "matrix"} & factors.data.get(n, {}).keys()
    ]
    if unweighted:
        equal = Message(
            "No weights or matrix are given for {factors}: their factors count equally. Give them "
            "under [factors].",
            factors=listing(unweighted),
        )
        warn(OPEN, "weights_assumed_equal", equal)
    blend = root.number("blend", 0.5)
    if not 0 < blend <= 1:
        raise root.error(Message("must be above 0 and at most 1."), "blend")
    return SafetyCase(
        name=root.text("name", root.file.stem),
        hierarchy=Hierarchy(top, weights),
        labels=labels,
        grades={name: _grade(grades, name) for name in order if name in grades},
        cases=root.path("cases") if "cases" in root else None,
        blend=blend,
    )


def _order(root: Section, top: str, children: dict[str, list[str]]) -> list[str]:
    """List the factors under the top, parents first."""
    reached, pending = {}, [top]
    while pending:
        if (name := pending.pop()) not in reached:
            reached[name] = children.get(name, [])
            pending += reached[name]
    try:
        return list(TopologicalSorter(reached).static_order())[::-1]
    except CycleError as error:
        raise root.error(
            Message("the factors form a cycle: {cycle}.", cycle=" -> ".join(error.args[1])),
            "factors",
        ) from error


def _check_names(
    order: list[str], children: dict[str, list[str]], factors: Section, grades: Section
) -> None:
    for section in (grades, factors):
        for name in section.data:
            if name not in order:
                raise section.error(
                    together(
                        Message(
                            "is not in the hierarchy, or lies under a factor that has its own "
                            "grade."
                        ),
                        suggestion(name, order),
                        Message("Remove it, or add it to a factor's children."),
                    ),
                    name,
                )
    if missing := sorted(name for name in order if name not in grades and name not in children):
        raise grades.error(
            Message(
                "no grade for {factors}. Grade each, or a factor above it.",
                factors=listing(missing, 50),
            )
        )
    for name in grades.data:
        if {"children", "weights", "matrix"} & factors.data.get(name, {}).keys():
            raise grades.error(
                Message("is also worked out under factors.{name}. Keep only one.", name=name), name
            )


def _weights(factor: Section, children: list[str]) -> dict[str, float]:
    count = len(children)
    if "weights" in factor and "matrix" in factor:
        raise factor.error(Message("has both weights and a matrix. Keep only one."))
    weights = np.full(count, 1 / count)
    if "matrix" in factor:
        weights = ahp_weights(_matrix(factor, children))
    elif "weights" in factor:
        weights = np.array(factor.numbers("weights"))
        if len(weights) != count or weights.min() < 0:
            raise factor.error(
                Message(
                    "must be {count} numbers of 0 or more, for {factors}.",
                    count=count,
                    factors=listing(children),
                ),
                "weights",
            )
        if abs(weights.sum() - 1) > _ROUNDING:
            raise factor.error(
                Message("sum to {total:g}. Make them sum to 1.", total=weights.sum()), "weights"
            )
    return dict(zip(children, (weights / weights.sum()).tolist(), strict=True))


def _matrix(factor: Section, children: list[str]) -> np.ndarray:
    written = {f"matrix[{n}]": row for n, row in enumerate(factor.array("matrix"), 1)}
    rows = [Section(written, factor.file, factor.place).numbers(name) for name in written]
    count = len(children)
    if len(rows) != count or any(len(row) != count for row in rows):
        raise factor.error(
            Message(
                "must be {count} rows of {count} numbers, for {factors}.",
                count=count,
                factors=listing(children),
            ),
            "matrix",
        )
    matrix = np.array(rows)
    for i, j in np.ndindex(matrix.shape):
        cell = {"row": i + 1, "column": j + 1, "value": matrix[i, j]}
        if not 0.1 <= matrix[i, j] <= 0.9:
            problem = Message(
                "row {row}, column {column} is {value:g}. Use the scale from 0.1 to 0.9.", **cell
            )
        elif abs(matrix[i, j] + matrix[j, i] - 1) <= 1e-6:
            continue
        elif i == j:
            problem = Message(
                "row {row}, column {column} is {value:g}. The diagonal must be 0.5.", **cell
            )
        else:
            problem = Message(
                "row {row}, column {column} is {value:g} and row {column}, column {row} is "
                "{mirror:g}. They must sum to 1.",
                mirror=matrix[j, i],
                **cell,
            )
        raise factor.error(problem, "matrix")
    return matrix


def _grade(grades: Section, name: str) -> np.ndarray | FromField | FromRisk:
    value = grades.data[name]
    if value == "risk":
        return FromRisk()
    if isinstance(value, dict):
        grades.section(name).allow(["field"])
        return FromField(grades.section(name).text("field"))
    if isinstance(value, list):
        memberships = np.array(grades.numbers(name))
        if len(memberships) != 5 or memberships.min() < 0 or abs(memberships.sum() - 1) > 0.1:
            raise grades.error(
                Message("must be five memberships of 0 or more that sum to about 1."), name
            )
        if abs(memberships.sum() - 1) > 2 * _ROUNDING:
            off = Message(
                "The memberships of {factor} sum to {total:.3f}. They are used as given. Make them "
                "sum to 1.",
                factor=name,
                total=memberships.sum(),
            )
            warn(OPEN, "memberships_not_normalised", off)
        return memberships
    if isinstance(value, bool) or value not in (1, 2, 3, 4, 5):
        raise grades.error(
            Message(
                'must be a grade from 1 (worst) to 5, five memberships, {{ field = "NAME" }} or '
                '"risk", not {value}.',
                value=repr(value),
            ),
            name,
        )
    return memberships_of(np.array([value], dtype=float))[0]
