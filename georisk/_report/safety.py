"""The safety-grading report."""

from pathlib import Path

from georisk._io.geopackage.qml import ramp
from georisk._language import spoken
from georisk._report.page import bar_chart, embed, figure, localise, write_page
from georisk._safety.grading import GRADE_NAMES
from georisk._safety.summary import SafetyResult, grade_lines, weakest_cells


def write_report(path: Path, result: SafetyResult) -> None:
    """Write the page."""
    words = spoken()
    with figure(8.6, 2.5) as drawing:
        axes = drawing.subplots()
        names = [f"{grade}: {words.say(name)}" for grade, name in enumerate(GRADE_NAMES, 1)]
        bars = axes.bar(names, result.memberships, color=ramp(5)[::-1])
        axes.bar_label(bars, fmt=lambda share: words.number(share, 3), padding=2)
        axes.set(ylabel=words("Membership"), ymargin=0.12)
        localise(axes, words)
        memberships = embed(drawing)
    losses = {f"{row['name']} {row['label']}".strip(): row["loss"] for row in result.weakest}
    write_page(
        path,
        "safety.html",
        result=result,
        findings=[*map(words.say, grade_lines(result))],
        warnings=[row["text"] for row in result.findings],
        memberships=memberships,
        losses=losses and bar_chart(losses, words("Loss of score"), words),
        weakest=weakest_cells(result, words),
        factors=[
            [
                "\u2003" * row["level"] + f"{row['name']} {row['label']}",
                words.number(row["weight"], 3),
                *(words.number(value, 3) for value in row["memberships"]),
                words.number(row["score"], 2),
                row["grade"],
            ]
            for row in result.factors
        ],
    )
