"""Loading a model, built in or the user's own, and refusing one that could mislead."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from georisk._feedback import listing, option, suggestion, warn
from georisk._findings import OPEN
from georisk._fuzzy.fis import read_fis
from georisk._fuzzy.inference import Engine, greatest_dip
from georisk._fuzzy.model import INPUTS, SHAPES, FuzzySet, Model, Rule, Variable
from georisk._io.toml import Section, read_toml
from georisk._language import Message
from georisk._types import PathLike
from georisk.errors import InputError

BUILT_IN = ("mamdani", "monotone")

_FOLDER = Path(__file__).parent / "models"
_MOST_RISK_SETS = 10
_NOTABLE_DIP = 5.0


@dataclass(frozen=True)
class LoadedModel:
    """A model that scores every input, with its greatest dip in risk points."""

    engine: Engine
    dip: float


def load(name_or_path: PathLike) -> LoadedModel:
    """Load ``mamdani``, ``monotone``, a TOML file or a MATLAB ``.fis`` file."""
    path = Path(name_or_path)
    if str(name_or_path) in BUILT_IN:
        path = _FOLDER / f"{name_or_path}.toml"
    elif not path.suffix and not path.exists():
        raise InputError(
            Message(
                "{model} is neither a file nor one of {names}.",
                model=option("model", path),
                names=listing(BUILT_IN),
            ),
            suggestion(str(path), BUILT_IN),
        )
    loaded = _from_section(read_fis(path) if path.suffix.lower() == ".fis" else read_toml(path))
    if str(name_or_path) not in BUILT_IN:
        loaded = _told_apart(loaded, path)
    if loaded.dip > _NOTABLE_DIP:
        dips = Message(
            "In the model {file}, risk falls by up to {dip:.1f} points as strain or points rise. "
            "Check its rules: more points must mean a weaker pipe.",
            file=path,
            dip=loaded.dip,
        )
        warn(OPEN, "model_risk_dips", dips)
    return loaded


def _told_apart(loaded: LoadedModel, path: Path) -> LoadedModel:
    """Name a model after its file if it has a built-in model's name but is not that model."""
    model = loaded.engine.model
    name = re.sub(r"[\W_]", "", model.name).casefold()
    if name not in BUILT_IN or replace(model, name=name) == load(name).engine.model:
        return loaded
    return replace(loaded, engine=Engine(replace(model, name=f"custom ({path.name})")))


def stored_engine(definition: dict[str, Any], file: Path) -> Engine:
    """Rebuild the model that a result recorded."""
    return _from_section(Section(definition, file)).engine


def _from_section(root: Section) -> LoadedModel:
    """Build and check a model from the structure of a model file."""
    root.allow(["name", "and", "implication", "aggregation", "rules", *INPUTS, "risk"])
    variables = {name: _variable(root.section(name)) for name in (*INPUTS, "risk")}
    _check_scales(root, variables)
    model = Model(
        name=root.text("name", root.file.stem),
        rules=tuple(_rule(entry, variables) for entry in root.sections("rules")),
        conjunction=root.text("and", "min", ("min", "product")),
        implication=root.text("implication", "min", ("min", "product")),
        aggregation=root.text("aggregation", "max", ("max", "sum")),
        **variables,
    )
    engine = Engine(model)
    strain, points, surface = engine.surface()
    if np.isnan(surface).any():
        row, column = np.argwhere(np.isnan(surface))[0]
        raise root.error(
            Message(
                "no rule fires at {strain:g} mm/m and {points:g} points. Add a rule, or widen the "
                "sets so that they overlap and reach both ends of their range.",
                strain=strain[column],
                points=points[row],
            )
        )
    return LoadedModel(engine, round(greatest_dip(surface), 2))


def _variable(section: Section) -> Variable:
    section.allow(["range", "sets"])
    span = section.numbers("range")
    if len(span) != 2 or span[0] != 0 or span[1] <= 0:
        raise section.error(
            Message("must be two numbers, 0 and a greater one, such as [0, 9]."), "range"
        )
    sets = section.section("sets")
    variable = Variable(span[1], tuple(_fuzzy_set(name, sets.section(name)) for name in sets.data))
    inside = (np.arange(2000) + 0.5) * variable.top / 2000
    for fuzzy_set, degrees in zip(variable.sets, variable.degrees(inside), strict=True):
        if not degrees.any():
            raise sets.error(
                Message("has no width inside the range. Move its corners."), fuzzy_set.name
            )
    return variable


def _fuzzy_set(name: str, section: Section) -> FuzzySet:
    section.allow(SHAPES)
    if len(section.data) != 1:
        raise section.error(Message("needs exactly one shape: {names}.", names=listing(SHAPES)))
    (shape,) = section.data
    values = section.numbers(shape)
    if len(values) != SHAPES[shape]:
        raise section.error(
            Message(
                "needs {needed} numbers, not {given}.", needed=SHAPES[shape], given=len(values)
            ),
            shape,
        )
    if shape in ("triangle", "trapezoid", "s", "z") and (
        values != sorted(values) or values[0] == values[-1]
    ):
        raise section.error(Message("the corners must be in rising order."), shape)
    widths = {"gauss": values[1:], "bell": values[:2]}.get(shape, [1])
    if min(widths) <= 0:
        raise section.error(Message("its width and slope must be positive."), shape)
    return FuzzySet(name, shape, tuple(values))


def _check_scales(root: Section, variables: dict[str, Variable]) -> None:
    """A model on other scales would run, and give plausible wrong numbers."""
    if variables["risk"].top != 100:
        raise root.error(
            Message("must be [0, 100], the scale of {threshold}.", threshold=option("threshold")),
            "risk.range",
        )
    if variables["points"].top < 100:
        raise root.error(
            Message("must reach at least 100 points of the point method."), "points.range"
        )
    if not 1 <= variables["strain"].top <= 100:
        raise root.error(Message("must be in mm/m, and end between 1 and 100."), "strain.range")
    if not 2 <= len(variables["risk"].sets) <= _MOST_RISK_SETS:
        raise root.error(
            Message("must hold from 2 to {most} sets.", most=_MOST_RISK_SETS), "risk.sets"
        )


def _rule(entry: Section, variables: dict[str, Variable]) -> Rule:
    entry.allow([*INPUTS, "risk", "not", "join", "weight"])

    def index(name: str) -> int:
        names = [fuzzy_set.name for fuzzy_set in variables[name].sets]
        if not names:
            raise entry.error(Message("{name}.sets is empty. Define its sets.", name=name))
        return names.index(entry.text(name, choices=names))

    strain, points = (index(name) if name in entry else None for name in INPUTS)
    if strain is None and points is None:
        raise entry.error(Message("needs strain, points or both."))
    negated = tuple(entry.array("not", []))
    if any(name not in INPUTS or name not in entry for name in negated):
        raise entry.error(Message('may list only this rule\'s inputs, such as ["strain"].'), "not")
    weight = entry.number("weight", 1.0)
    if not 0 <= weight <= 1:
        raise entry.error(Message("must be from 0 to 1."), "weight")
    either = entry.text("join", "and", ("and", "or")) == "or"
    return Rule(strain, points, index("risk"), negated, either, weight)
