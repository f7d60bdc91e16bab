"""What a simulation found, for a program and for an engineer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Final, TypedDict

from georisk._digits import significant
from georisk._feedback import listing
from georisk._language import Message, Term, Words, together, words_in
from georisk._result import Result
from georisk._text import aligned

_STATISTICS: Final = ("min", "median", "mean", "max")
#: What a reader sees for the result's keys and enumerated values.
NAMES = {
    term.template: term
    for term in (
        Term("reliability", "axial"),
        Term("reliability", "von-mises"),
        Term("reliability", "tresca"),
        Term("reliability", "acceptable"),
        Term("reliability", "not acceptable"),
        Term("reliability", "undecided"),
        Term("reliability", "constant"),
        Term("reliability", "uniform"),
        Term("reliability", "normal"),
        Term("reliability", "lognormal"),
        Term("reliability", "histogram"),
        Term("reliability", "diameter_mm"),
        Term("reliability", "wall_mm"),
        Term("reliability", "pressure_mpa"),
        Term("reliability", "heating_k"),
        Term("reliability", "young_modulus_mpa"),
        Term("reliability", "expansion_per_k"),
        Term("reliability", "poisson_ratio"),
        Term("reliability", "yield_mpa"),
        Term("reliability", "area_mm2"),
        Term("reliability", "thermal_force_n"),
        Term("reliability", "pressure_force_n"),
        Term("reliability", "axial_stress_mpa"),
        Term("reliability", "hoop_stress_mpa"),
        Term("reliability", "wall_axial_stress_mpa"),
        Term("reliability", "equivalent_stress_mpa"),
        Term("reliability", "margin_mpa"),
    )
}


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
        words = words_in(self._lang)
        leading = listing(
            Message("{name} ({rho:+.2f})", name=NAMES[name], rho=rho)
            for name, rho in list(self.influence.items())[:3]
        )
        states = [words("limit state"), "P_f", words("verdict")]
        statistics = ["", words("min"), words("median"), words("mean"), words("max")]
        lines = [
            f"{self.name}: {words.say(sampling(self))}",
            words.say(finding(self)),
            "",
            *aligned([states, *state_rows(self, words)]),
            "",
            *aligned([statistics, *quantity_rows(self, words)]),
        ]
        if leading:
            lines += ["", words("Most influence on the margin: {inputs}.", inputs=leading)]
        return "\n".join([*lines, *self._written(self.output)])


def sampling(result: ReliabilityResult) -> Message:
    """State how the samples were drawn."""
    return Message("{samples:,} samples, seed {seed}.", samples=result.samples, seed=result.seed)


def _chance(state: LimitState) -> Message:
    low, high = state["pf_interval"]
    if not state["failures"]:
        return Message("at most {pf} (no sample yielded)", pf=significant(high, 2))
    return Message(
        "{pf:number} (95% interval {low:number} to {high:number})",
        pf=state["pf"],
        low=low,
        high=high,
    )


def finding(result: ReliabilityResult) -> Message:
    """State P_f and the verdict."""
    chance = Message(
        "P_f, the probability of first yield, is {pf} under the {state} limit state.",
        pf=_chance(result.limit_states[result.limit_state]),
        state=NAMES[result.limit_state],
    )
    allowed = significant(result.allowed_pf or 0, 6)
    if result.verdict is None:
        verdict = Message("Set allowed_pf in the case file for a verdict.")
    elif result.verdict == "undecided":
        verdict = Message(
            "Against the allowed {allowed} that is undecided: the interval spans it, so run more "
            "samples.",
            allowed=allowed,
        )
    else:
        verdict = Message(
            "Against the allowed {allowed} that is {verdict}.",
            allowed=allowed,
            verdict=NAMES[result.verdict],
        )
    return together(chance, verdict)


def state_rows(result: ReliabilityResult, words: Words) -> list[list[str]]:
    """Format the three limit states."""
    return [
        [
            words.say(NAMES[name]),
            words.say(_chance(state)),
            words.say(NAMES[state["verdict"]]) if state["verdict"] else "",
        ]
        for name, state in result.limit_states.items()
    ]


def quantity_rows(result: ReliabilityResult, words: Words) -> list[list[str]]:
    """Format the statistics of every quantity."""
    return [
        [words.say(NAMES[name]), *(words.say(significant(numbers[key], 5)) for key in _STATISTICS)]
        for name, numbers in result.quantities.items()
    ]
