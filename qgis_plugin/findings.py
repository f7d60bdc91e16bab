"""What a run found, in a few plain sentences at the end of the log and above the map."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtWidgets import QPushButton

from .words import language, plural, tr


def number(value: float) -> str:
    """Write a number as the language does."""
    text = f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return text.replace(".", ",") if language() == "pl" else text


def span(years: Sequence[Any]) -> str:
    """Write a range of years."""
    return str(years[0]) if years[0] == years[-1] else f"{years[0]}–{years[-1]}"


def of_assessment(found: Mapping[str, Any]) -> list[str]:
    """Word an assessment. Only the engine gives an all-clear."""
    said = []
    if over := found["length_over_m"]:
        when = span([found["first_year_over"], found["last_year_over"]])
        said.append(
            tr(
                "{length} m of pipeline goes over the admissible risk in {years}.",
                length=number(over),
                years=when,
            )
        )
        said.append(
            plural(
                "There is {count} hazard zone.",
                "There are {count} hazard zones.",
                found["zone_count"],
            )
        )
    if metres := found.get("length_beyond_admissible_m"):
        said.append(
            tr(
                "On {length} m the ground strain is more than the pipe admits.",
                length=number(metres),
            )
        )
    if metres := found.get("length_overstressed_m"):
        said.append(tr("On {length} m the pipe is over its allowed stress.", length=number(metres)))
    pipe = found.get("pipe") or {}
    if count := pipe.get("existing_over_stroke"):
        said.append(tr("Existing compensators that pass their stroke: {count}.", count=count))
    if found.get("all_clear"):
        said.append(
            tr("Nothing goes over the admissible risk in {years}.", years=span(found["years"]))
        )
    elif not said:
        said.append(tr("This is not an all-clear: read the summary and the warnings in the log."))
    if pipe.get("holds"):
        ratio = number(round(found["stress_ratio_max"], 2))
        said.append(
            tr(
                "With the friction as given, the stress is at most {ratio} of the allowed.",
                ratio=ratio,
            )
        )
    elif pipe and (count := found["compensator_count"]):
        ratio = number(round(found["stress_ratio_after"], 2))
        said.append(tr("Compensators proposed: {count}.", count=count))
        said.append(tr("With them all, the stress reaches {ratio} of the allowed.", ratio=ratio))
    if found["risk_max"] is not None:
        peak = number(round(found["risk_max"], 1))
        said.append(tr("The peak risk is {risk}, in {year}.", risk=peak, year=found["peak_year"]))
    if metres := found["length_no_data_m"]:
        said.append(
            tr("{length} m has no strain data, and is grey on the map.", length=number(metres))
        )
        said.append(tr("Its risk is unknown, not low."))
        said.append(tr("The warnings in the log say why, and what to do."))
    if metres := found["length_partial_data_m"]:
        said.append(tr("On {length} m the data is incomplete.", length=number(metres)))
    return said


def log(feedback: Any, sentences: Sequence[str], alarming: bool) -> None:
    """End the log with the finding, set apart from the engine's grey summary."""
    text = tr("FINDING: {text}", text=" ".join(sentences))
    feedback.pushInfo("")
    if alarming:
        feedback.pushWarning(text)
    elif hasattr(feedback, "pushFormattedMessage"):
        feedback.pushFormattedMessage(f"<b>{html.escape(text)}</b>", text)
    else:
        feedback.pushInfo(text)
    feedback.pushInfo("")


def announce(sentences: Sequence[str], alarming: bool, to_keep: Path | None) -> None:
    """Show the finding above the map, with a button that keeps a temporary result."""
    if not utils.iface or not (sentences or to_keep):
        return
    bar = utils.iface.messageBar()
    for earlier in bar.items():
        if earlier.title() == "georisk":
            bar.popWidget(earlier)
    message = bar.createMessage("georisk", html.escape(" ".join(sentences)))
    if to_keep:
        from processing import execAlgorithmDialog

        button = QPushButton(tr("Keep this result…"), message)
        button.clicked.connect(
            lambda: execAlgorithmDialog("georisk:keep", {"RESULT": str(to_keep)})
        )
        message.layout().addWidget(button)
    levels = core.Qgis.MessageLevel
    bar.pushWidget(message, levels.Warning if alarming else levels.Info, 0)
