"""What a simulation found, for a program and for an engineer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final, TypedDict

from georisk._feedback import listing
from georisk._result import Result
from georisk._text import aligned, number, written

_STATISTICS: Final = ("min", "median", "mean", "max")


class LimitState(TypedDict):
    """How many samples yield under one limit state, and what follows."""

    failures: int
    pf: float
    pf_interval: list[float]
    verdict: str | None


class Histogram(TypedDict):
    """The share of the samples between each two edges."""

    edges: list[float]
    shares: list[float]


class Quantity(TypedDict):
    """The statistics of one input or result."""

    min: float
    median: float
    mean: float
    max: float
    histogram: Histogram


@dataclass(frozen=True, kw_only=True)
class ReliabilityResult(Result):
    """The findings of `georisk.reliability`, for the chosen limit state."""

    name: str
    limit_state: str
    samples: int
    seed: int
    #: The share of samples that yield; if none does, the upper end of `pf_interval`.
    pf: float
    pf_is_upper_bound: bool
    #: The exact 95% confidence interval.
    pf_interval: list[float]
    allowed_pf: float | None
    #: ``acceptable``, ``not acceptable`` or ``undecided``; None without an allowed value.
    verdict: str | None
    limit_states: dict[str, LimitState]
    #: The same as ``quantities["axial_stress_mpa"]``.
    axial_stress_mpa: Quantity
    #: For each input and result.
    quantities: dict[str, Quantity]
    #: Each varying input's rank correlation with the margin, the strongest first.
    influence: dict[str, float]
    output: Path | None

    def __str__(self) -> str:
        leading = listing(f"{name} ({rho:+.2f})" for name, rho in list(self.influence.items())[:3])
        return "\n".join(
            [
                f"{self.name}: {self.samples:,} samples, seed {self.seed}.",
                finding(self),
                "",
                *aligned([["limit state", "P_f", "verdict"], *state_rows(self)]),
                "",
                *aligned([["", "min", "median", "mean", "max"], *quantity_rows(self)]),
                *(["", f"Most influence on the margin: {leading}."] if leading else []),
                *written(self.output),
            ]
        )


def _chance(state: LimitState) -> str:
    low, high = state["pf_interval"]
    if not state["failures"]:
        return f"at most {number(high, 2)} (no sample yielded)"
    return f"{number(state['pf'])} (95% interval {number(low)} to {number(high)})"


def finding(result: ReliabilityResult) -> str:
    """State P_f and the verdict."""
    chance = _chance(result.limit_states[result.limit_state])
    text = f"P_f, the probability of first yield, is {chance}"
    text += f" under the {result.limit_state} limit state."
    if result.verdict is None:
        return f"{text} Set allowed_pf in the case file for a verdict."
    more = ": the interval spans it, so run more samples" if result.verdict == "undecided" else ""
    allowed = number(result.allowed_pf or 0, 6)
    return f"{text} Against the allowed {allowed} that is {result.verdict}{more}."


def state_rows(result: ReliabilityResult) -> list[list[str]]:
    """Format the three limit states."""
    return [
        [name, _chance(state), state["verdict"] or ""]
        for name, state in result.limit_states.items()
    ]


def quantity_rows(result: ReliabilityResult) -> list[list[str]]:
    """Format the statistics of every quantity."""
    return [
        [name, *(number(numbers[key], 5) for key in _STATISTICS)]
        for name, numbers in result.quantities.items()
    ]
