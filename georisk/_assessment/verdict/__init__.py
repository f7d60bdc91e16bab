"""The one place where an assessment is judged. Front ends show its findings, and add none."""

from collections.abc import Iterable

from georisk._assessment.verdict.bounds import as_bounds
from georisk._assessment.verdict.doubts import doubts
from georisk._assessment.verdict.limits import limits
from georisk._findings import Finding, Verdict
from georisk._results.figures import Figures


def judge(figures: Figures, warnings: Iterable[Finding]) -> Verdict:
    """Make the findings of a result's figures, and put them in order with the run's warnings."""
    of_pipe = []
    if figures.summary.get("pipe"):
        # Imported here, so that a run without a pipe does not load LAPACK.
        from georisk._pipe.evaluation import pipe_findings

        of_pipe = pipe_findings(figures)
    measured = [*of_pipe, *limits(figures)]
    if figures.summary.get("at_most"):
        measured = as_bounds(measured, figures.summary["length_unbounded_m"])
    return Verdict.of([*measured, *doubts(figures), *warnings])
