"""The safety-grading report."""

from pathlib import Path

from georisk._io.geopackage.qml import ramp
from georisk._report.page import bar_chart, embed, figure, write_page
from georisk._safety.grading import GRADE_NAMES
from georisk._safety.summary import SafetyResult, grade_lines, weakest_cells


def write_report(path: Path, result: SafetyResult) -> None:
    """Write the page."""
    with figure(8.6, 2.5) as drawing:
        axes = drawing.subplots()
        names = [f"{grade}: {name}" for grade, name in enumerate(GRADE_NAMES, 1)]
        axes.bar_label(
            axes.bar(names, result.memberships, color=ramp(5)[::-1]), fmt="{:.3f}", padding=2
        )
        axes.set(ylabel="Membership", ymargin=0.12)
        memberships = embed(drawing)
    losses = {f"{row['name']} {row['label']}".strip(): row["loss"] for row in result.weakest}
    write_page(
        path,
        "safety.html",
        result=result,
        findings=grade_lines(result),
        warnings=[row["text"] for row in result.findings],
        memberships=memberships,
        losses=losses and bar_chart(losses, "Loss of score"),
        weakest=weakest_cells(result),
        factors=[
            [
                "\u2003" * row["level"] + f"{row['name']} {row['label']}",
                f"{row['weight']:.3f}",
                *(f"{value:.3f}" for value in row["memberships"]),
                f"{row['score']:.2f}",
                row["grade"],
            ]
            for row in result.factors
        ],
    )
