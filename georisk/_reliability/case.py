"""The case file: eight inputs, each a constant or a bounded distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from georisk._digits import significant
from georisk._io.toml import Section, read_toml
from georisk._language import Message
from georisk._options.analyses import LIMIT_STATES, MOST_SAMPLES
from georisk._types import PathLike

#: Each input's possible range, wide enough for any pipe and narrow enough to catch a wrong unit.
INPUTS = {
    "diameter_mm": (10, 10_000),
    "wall_mm": (0.5, 500),
    "pressure_mpa": (0, 200),
    "heating_k": (-300, 500),
    "young_modulus_mpa": (300, 1_000_000),
    "expansion_per_k": (0, 1e-3),
    "poisson_ratio": (0, 0.5),
    "yield_mpa": (1, 5000),
}
_KEYS = {
    "uniform": ("min", "max"),
    "normal": ("min", "max", "mean", "sd"),
    "lognormal": ("min", "max", "median", "sigma"),
    "histogram": ("edges", "weights"),
}


@dataclass(frozen=True)
class Variable:
    """An input. `quantile` turns uniform numbers from 0 to 1 into its values."""

    kind: str
    low: float
    high: float
    quantile: Callable[[np.ndarray], np.ndarray]
    note: str = ""


@dataclass(frozen=True)
class Case:
    """A pipe, and how to judge it."""

    name: str
    inputs: dict[str, Variable]
    limit_state: str
    allowed_pf: float | None
    samples: int
    seed: int
    transfer: float
    written: dict[str, Any]


def read_case(path: PathLike) -> Case:
    """Read and check a case file."""
    root = read_toml(path)
    root.allow(["name", "limit_state", "allowed_pf", "samples", "seed", "transfer", "inputs"])
    section = root.section("inputs")
    section.allow(INPUTS)
    case = Case(
        name=root.text("name", root.file.stem),
        inputs={name: _variable(section, name) for name in INPUTS},
        limit_state=root.text("limit_state", "axial", LIMIT_STATES),
        allowed_pf=root.number("allowed_pf", None),
        samples=root.integer("samples", 1_000_000),
        seed=root.integer("seed", 1),
        transfer=root.number("transfer", 1.0),
        written=root.data,
    )
    if case.allowed_pf is not None and not 0 < case.allowed_pf < 1:
        raise root.error(Message("must be between 0 and 1, not in %."), "allowed_pf")
    if not 100 <= case.samples <= MOST_SAMPLES:
        raise root.error(Message("must be from 100 to {most:,}.", most=MOST_SAMPLES), "samples")
    if case.seed < 0:
        raise root.error(Message("must be 0 or more."), "seed")
    if not 0 < case.transfer <= 1:
        raise root.error(Message("must be above 0 and at most 1."), "transfer")
    if case.inputs["wall_mm"].high * 2 >= case.inputs["diameter_mm"].low:
        raise section.error(Message("must be under half of diameter_mm. Check both."), "wall_mm")
    return case


def _variable(inputs: Section, name: str) -> Variable:
    if isinstance(inputs.data.get(name), dict):
        variable = _distribution(inputs.section(name))
    else:
        value = inputs.number(name)
        variable = Variable("constant", value, value, lambda u: np.full(len(u), value))
    least, most = INPUTS[name]
    if variable.low < least or variable.high > most:
        bad = variable.low if variable.low < least else variable.high
        raise inputs.error(
            Message(
                "{value} is impossible. Keep it from {least:number} to {most:number}, in the unit "
                "of its name.",
                value=significant(bad, 6),
                least=least,
                most=most,
            ),
            name,
        )
    return variable


def _distribution(section: Section) -> Variable:
    kind = section.text("distribution", choices=_KEYS)
    section.allow(["distribution", "note", *_KEYS[kind]])
    note = section.text("note", "")
    if kind == "histogram":
        edges, weights = np.array(section.numbers("edges")), np.array(section.numbers("weights"))
        if len(edges) < 2 or (np.diff(edges) <= 0).any():
            raise section.error(Message("must be two or more numbers in rising order."), "edges")
        if len(weights) != len(edges) - 1 or weights.min() < 0 or not weights.sum():
            raise section.error(
                Message(
                    "must be {count} counts or shares, one for each bin, none negative and not all "
                    "0.",
                    count=len(edges) - 1,
                ),
                "weights",
            )
        shares = np.cumsum([0, *weights]) / weights.sum()
        return Variable(kind, edges[0], edges[-1], lambda u: np.interp(u, shares, edges), note)
    low, high = section.number("min"), section.number("max")
    if low >= high:
        raise section.error(
            Message(
                "min ({low}) must be less than max ({high}). Correct one of them.",
                low=significant(low, 6),
                high=significant(high, 6),
            )
        )
    if kind == "uniform":
        return Variable(kind, low, high, lambda u: low + u * (high - low), note)
    if kind == "normal":
        centre, spread = (
            section.number("mean", (low + high) / 2),
            section.number("sd", (high - low) / 6),
        )
    else:
        centre, spread = section.number("median"), section.number("sigma")
    if kind == "lognormal" and (not 0 <= low <= centre <= high or centre == 0):
        raise section.error(
            Message("must lie from min to max, and a lognormal must be positive."), "median"
        )
    if not low <= centre <= high:
        raise section.error(Message("must lie from min to max."), "mean")
    if spread <= 0:
        raise section.error(Message("must be positive."), _KEYS[kind][3])
    ends = np.array([low, high])
    with np.errstate(divide="ignore"):  # a lognormal may start at 0
        first, last = ndtr((ends - centre if kind == "normal" else np.log(ends / centre)) / spread)

    def quantile(u: np.ndarray) -> np.ndarray:
        away = spread * ndtri(first + u * (last - first))
        return (centre + away if kind == "normal" else centre * np.exp(away)).clip(low, high)

    return Variable(kind, low, high, quantile, note)
