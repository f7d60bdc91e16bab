"""The engine's findings, as it worded them, at the end of the log and above the map."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis import core, utils
from qgis.PyQt.QtWidgets import QPushButton

from .words import language, later, tr

#: An item of the engine's ``findings``.
Finding = Mapping[str, str]

_LEVELS = {"danger": later("Danger"), "open": later("Open"), "note": later("Note")}
_HEADLINES = {
    "danger": later("A limit is passed. This is not an all-clear."),
    "open": later("This is not an all-clear."),
    "note": later("All clear for the years assessed, with data for every metre."),
}


def number(value: float) -> str:
    """Write a number as the language does."""
    text = f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return text.replace(".", ",") if language() == "pl" else text


def span(years: Sequence[Any]) -> str:
    """Write a range of years."""
    return str(years[0]) if years[0] == years[-1] else f"{years[0]}–{years[-1]}"


def headline(found: Sequence[Finding], at_most: bool = False) -> str:
    """Return the sentence that the engine puts above an assessment's findings."""
    if at_most and found[0]["level"] == "danger":
        return tr("A limit may be passed. This is not an all-clear.")
    return tr(_HEADLINES[found[0]["level"]])


def _labelled(finding: Finding) -> str:
    return f"{tr(_LEVELS[finding['level']])}: {finding['text']}"


def _is_grave(found: Sequence[Finding]) -> bool:
    return any(finding["level"] != "note" for finding in found)


def log(feedback: Any, lead: str, found: Sequence[Finding]) -> None:
    """End the log with the `lead` and the findings, set apart from the engine's grey summary."""
    if not (lead or found):
        return
    feedback.pushInfo("")
    if lead:
        text = tr("FINDING: {text}", text=lead)
        if _is_grave(found):
            feedback.pushWarning(text)
        elif hasattr(feedback, "pushFormattedMessage"):
            feedback.pushFormattedMessage(f"<b>{html.escape(text)}</b>", text)
        else:
            feedback.pushInfo(text)
    for finding in found:
        push = feedback.pushWarning if _is_grave([finding]) else feedback.pushInfo
        push(_labelled(finding))
    feedback.pushInfo("")


def announce(lead: str, found: Sequence[Finding], to_keep: Path | None) -> None:
    """Show the findings above the map, with a button that keeps a temporary result."""
    sentences = " ".join([lead, *map(_labelled, found)]).strip()
    if not utils.iface or not (sentences or to_keep):
        return
    bar = utils.iface.messageBar()
    for earlier in bar.items():
        if earlier.title() == "georisk":
            bar.popWidget(earlier)
    message = bar.createMessage("georisk", html.escape(sentences))
    if to_keep:
        from processing import execAlgorithmDialog

        button = QPushButton(tr("Keep this result…"), message)
        button.clicked.connect(
            lambda: execAlgorithmDialog("georisk:keep", {"RESULT": str(to_keep)})
        )
        message.layout().addWidget(button)
    levels = core.Qgis.MessageLevel
    bar.pushWidget(message, levels.Warning if _is_grave(found) else levels.Info, 0)
