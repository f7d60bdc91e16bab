"""The band of findings above the maps of every sheet."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from georisk._findings import DANGER, LABELS, NOTE, OPEN, Level, Verdict, headline
from georisk._language import Plural, Words
from georisk._report.page import INK

_COLOURS = {DANGER: "#b3261e", OPEN: "#8a5a00", NOTE: INK}
_SIZE, _LEADING = 6.8, 8.4  # points
#: More would leave too little of the sheet to the maps.
_MOST_LINES = 18
_MOST_LETTERS = 240


@dataclass(frozen=True)
class Line:
    """One printed line."""

    text: str
    level: Level
    is_bold: bool = False


def finding_lines(
    verdict: Verdict, years: Sequence[int], words: Words, width_inches: float, at_most: bool = False
) -> list[Line]:
    """Wrap the headline and the findings. Any that do not fit are the least grave, and counted."""
    # A sheet shows one year, and the findings are about all of them.
    scope = words("Findings for {years:span}.", years=(years[0], years[-1]))
    lead = words.say(headline(verdict.level, at_most))
    lines = [Line(f"{scope} {lead}", verdict.level, is_bold=True)]
    for shown, item in enumerate(verdict.findings):
        text = f"{words.say(LABELS[item.level])}: {item.text(words)}"
        wrapped = _wrapped(text, 72 * width_inches)
        if len(lines) + len(wrapped) > _MOST_LINES:
            left_out = Plural(
                "{count:,} more finding does not fit here. Read it in the report.",
                "{count:,} more findings do not fit here. Read them in the report.",
                count=len(verdict.findings) - shown,
            )
            return [*lines, Line(words.say(left_out), item.level, is_bold=True)]
        lines += [Line(part, item.level) for part in wrapped]
    return lines


def height_of(lines: list[Line], page: Figure) -> float:
    """Return the share of the page's height that the lines take."""
    return len(lines) * _LEADING / (72 * page.get_figheight())


def draw_lines(lines: list[Line], page: Figure, left: float, top: float) -> None:
    """Write the lines downwards from a corner, given in shares of the page."""
    step = height_of(lines, page) / len(lines)
    for number, line in enumerate(lines, 1):
        size, weight = (_SIZE + 1.2, "bold") if line.is_bold else (_SIZE, "normal")
        colour = _COLOURS[line.level]
        page.text(left, top - number * step, line.text, size=size, weight=weight, color=colour)


def _wrapped(text: str, width_points: float) -> list[str]:
    """Break text into the longest lines that fit."""
    font = FontProperties(size=_SIZE)
    for letters in range(_MOST_LETTERS, 0, -10):
        lines = textwrap.wrap(text, letters, subsequent_indent="    ", break_on_hyphens=False)
        widths = (
            text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines
        )
        if max(widths) <= width_points:
            break
    return lines
