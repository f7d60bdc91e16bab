"""`georisk.reliability`: the probability that a pipe's wall yields."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from georisk._api.command import command
from georisk._feedback import option, raised
from georisk._findings import DANGER, OPEN, Finding, Verdict, finding
from georisk._io.outputs.atomic import check_optional
from georisk._language import Message, spoken
from georisk._options.analyses import ReliabilityOptions
from georisk._reliability.case import Case, read_case
from georisk._reliability.confidence import interval
from georisk._reliability.simulation import Simulation, influences, simulate
from georisk._reliability.summary import NAMES, LimitState, Quantity, ReliabilityResult
from georisk._types import PathLike

__all__ = ["ReliabilityResult", "reliability"]

_BINS = 40
_NOT_ACCEPTABLE = "not acceptable"  # not prose


@command(ReliabilityOptions)
def reliability(
    case: PathLike,
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    limit_state: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    lang: str = "en",
) -> ReliabilityResult:
    """Simulate the stress in a restrained pipe described by a case file.

    `limit_state`, `samples` and `seed` override the file. With `output`, an HTML report is written.
    """
    options = ReliabilityOptions.gather(locals())
    page = check_optional(output, ".html", overwrite, [case])
    changes: dict[str, Any] = {
        "limit_state": options.limit_state,
        "samples": options.samples,
        "seed": options.seed,
    }
    pipe = replace(read_case(case), **{k: v for k, v in changes.items() if v is not None})
    run = simulate(pipe)
    states = {name: _judge(count, pipe) for name, count in run.failures.items()}
    chosen = states[pipe.limit_state]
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
        findings=Verdict.of([*_against_allowed(chosen, pipe), *raised()]).rows(spoken()),
    )
    if page:
        from georisk._report.reliability import write_report

        write_report(page, result, pipe, run)
    return result


def _judge(failures: int, case: Case) -> LimitState:
    low, high = interval(failures, case.samples)
    if case.allowed_pf is None:
        verdict = None
    elif high <= case.allowed_pf:
        verdict = "acceptable"
    elif low > case.allowed_pf:
        verdict = _NOT_ACCEPTABLE
    else:
        verdict = "undecided"
    pf = failures / case.samples or high
    return {"failures": failures, "pf": pf, "pf_interval": [low, high], "verdict": verdict}


def _against_allowed(state: LimitState, case: Case) -> Iterator[Finding]:
    """Yield the verdict as a finding, unless it is acceptable or there is none."""
    if state["verdict"] == _NOT_ACCEPTABLE:
        over = Message(
            "P_f is {pf:number} under the {state} limit state. Against the allowed "
            "{allowed:number} that is not acceptable.",
            pf=state["pf"],
            state=NAMES[case.limit_state],
            allowed=case.allowed_pf,
        )
        yield finding(DANGER, "pf_not_acceptable", over)
    elif state["verdict"] == "undecided":
        low, high = state["pf_interval"]
        spanned = Message(
            "P_f may be {low:number} to {high:number} under the {state} limit state. Against the "
            "allowed {allowed:number} that is undecided. Run more samples, with {samples}.",
            low=low,
            high=high,
            state=NAMES[case.limit_state],
            allowed=case.allowed_pf,
            samples=option("samples"),
        )
        yield finding(OPEN, "pf_undecided", spanned)


def _describe(run: Simulation, name: str) -> Quantity:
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
