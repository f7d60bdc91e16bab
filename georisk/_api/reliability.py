"""`georisk.reliability`: the probability that a pipe's wall yields."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from georisk._feedback import collect_warnings, listing, warn
from georisk._io.atomic import check_optional
from georisk._io.text import PathLike
from georisk._options import check_choices, check_range
from georisk._reliability.case import MOST_SAMPLES, Case, read_case
from georisk._reliability.simulation import Simulation, influences, interval, simulate
from georisk._result import Result, aligned, written

_BINS = 40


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
    #: For each limit state: ``failures``, ``pf``, ``pf_interval`` and ``verdict``.
    limit_states: dict[str, dict[str, Any]]
    #: The same as ``quantities["axial_stress_mpa"]``.
    axial_stress_mpa: dict[str, Any]
    #: For each input and result: ``min``, ``median``, ``mean``, ``max`` and ``histogram``.
    quantities: dict[str, dict[str, Any]]
    #: Each varying input's rank correlation with the margin, the strongest first.
    influence: dict[str, float]
    output: Path | None

    def _finding(self) -> str:
        chance = _chance(self.limit_states[self.limit_state])
        text = f"P_f, the probability of first yield, is {chance}"
        text += f" under the {self.limit_state} limit state."
        if self.verdict is None:
            return f"{text} Set allowed_pf in the case file for a verdict."
        more = ": the interval spans it, so run more samples" if self.verdict == "undecided" else ""
        return f"{text} Against the allowed {self.allowed_pf:g} that is {self.verdict}{more}."

    def _state_rows(self) -> list[list[str]]:
        return [
            [name, _chance(state), state["verdict"] or ""]
            for name, state in self.limit_states.items()
        ]

    def _quantity_rows(self) -> list[list[str]]:
        return [
            [
                name,
                *(
                    f"{value:,.0f}" if abs(value := numbers[key]) >= 1e4 else f"{value:.5g}"
                    for key in ("min", "median", "mean", "max")
                ),
            ]
            for name, numbers in self.quantities.items()
        ]

    def __str__(self) -> str:
        leading = listing(f"{name} ({rho:+.2f})" for name, rho in list(self.influence.items())[:3])
        return "\n".join(
            [
                f"{self.name}: {self.samples:,} samples, seed {self.seed}.",
                self._finding(),
                "",
                *aligned([["limit state", "P_f", "verdict"], *self._state_rows()]),
                "",
                *aligned([["", "min", "median", "mean", "max"], *self._quantity_rows()]),
                *(["", f"Most influence on the margin: {leading}."] if leading else []),
                *written(self.output),
            ]
        )


def _chance(state: dict[str, Any]) -> str:
    low, high = state["pf_interval"]
    if not state["failures"]:
        return f"at most {high:.2g} (no sample yielded)"
    return f"{state['pf']:.3g} (95% interval {low:.3g} to {high:.3g})"


def reliability(
    case: PathLike,
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    limit_state: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> ReliabilityResult:
    """Simulate the stress in a restrained pipe described by a case file.

    `limit_state`, `samples` and `seed` override the file. With `output`, an HTML report is written.
    """
    check_choices(limit_state=limit_state)
    check_range("samples", samples, 100, MOST_SAMPLES)
    check_range("seed", seed, 0)
    page = check_optional(output, ".html", overwrite, [case])
    changes: dict[str, Any] = {
        "limit_state": limit_state,
        "samples": samples and int(samples),
        "seed": seed,
    }
    pipe = replace(read_case(case), **{k: v for k, v in changes.items() if v is not None})
    run = simulate(pipe)
    states = {name: _judge(count, pipe) for name, count in run.failures.items()}
    chosen = states[pipe.limit_state]
    with collect_warnings() as warnings:
        if pipe.limit_state == "axial" and states["von-mises"]["pf_interval"][0] > 2 * chosen["pf"]:
            warn(
                f"The axial limit state ignores hoop stress, which averages "
                f"{run.mean['hoop_stress_mpa']:.0f} MPa here. With it, by von Mises, P_f is "
                f"{states['von-mises']['pf']:.3g}."
            )
    quantities = {name: _describe(run, name) for name in run.kept}
    result = ReliabilityResult(
        name=pipe.name,
        limit_state=pipe.limit_state,
        samples=pipe.samples,
        seed=pipe.seed,
        pf=chosen["pf"],
        pf_is_upper_bound=not chosen["failures"],
        pf_interval=chosen["pf_interval"],
        allowed_pf=pipe.allowed_pf,
        verdict=chosen["verdict"],
        limit_states=states,
        axial_stress_mpa=quantities["axial_stress_mpa"],
        quantities=quantities,
        influence=influences(pipe, run),
        output=page,
        warnings=warnings,
    )
    if page:
        from georisk._report.reliability import write_report

        write_report(page, result, pipe, run)
    return result


def _judge(failures: int, case: Case) -> dict[str, Any]:
    low, high = interval(failures, case.samples)
    verdict = None
    if (allowed := case.allowed_pf) is not None:
        verdict = (
            "acceptable" if high <= allowed else "not acceptable" if low > allowed else "undecided"
        )
    pf = failures / case.samples or high
    return {"failures": failures, "pf": pf, "pf_interval": [low, high], "verdict": verdict}


def _describe(run: Simulation, name: str) -> dict[str, Any]:
    values, low, high = run.kept[name], run.least[name], run.most[name]
    counts, edges = np.array([len(values)]), np.array([low, high])
    if high - low > 1e-9 * abs(high):
        counts, edges = np.histogram(values, _BINS, (low, high))
    return {
        "min": low,
        "median": float(np.median(values)),
        "mean": run.mean[name],
        "max": high,
        "histogram": {"edges": edges.tolist(), "shares": (counts / len(values)).tolist()},
    }
