"""The engine's findings, as it worded them, and their place at the end of the log."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import Any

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


def level_of(finding: Finding) -> str:
    """Name a finding's level."""
    return tr(_LEVELS[finding["level"]])


def rank(found: Sequence[Finding]) -> int:
    """Place a run by its first finding, from 0 for the gravest."""
    return list(_LEVELS).index(found[0]["level"] if found else "note")


def is_all_clear(run: Mapping[str, Any]) -> bool:
    """Say whether a remembered run is an assessment with nothing graver than a note."""
    return bool(run.get("is_judged")) and not _is_grave(run["findings"])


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
        push(f"{level_of(finding)}: {finding['text']}")
    feedback.pushInfo("")
