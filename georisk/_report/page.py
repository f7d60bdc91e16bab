"""Self-contained HTML pages and the figures in them, all in one style."""

import base64
import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, ScalarFormatter

from georisk._feedback import raised
from georisk._io.outputs.atomic import atomic_file
from georisk._language import Plural, Words, spoken
from georisk._version import __version__

#: Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
INK = "#1f2933"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's name is a $
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]),
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "svg.hashsalt": "georisk",
}

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("georisk._report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["Plural"] = Plural


@contextmanager
def figure(width: float = 8.0, height: float = 3.2) -> Iterator[Figure]:
    """Yield a figure, in inches, in the house style. Draw and embed it inside the block."""
    with mpl.rc_context(_STYLE):
        yield Figure(figsize=(width, height), layout="constrained")


def embed(drawing: Figure, *, raster: bool = False) -> str:
    """Return the figure as a ``data:`` address for an ``<img>``: SVG, or PNG for dense plots."""
    buffer = io.BytesIO()
    if raster:
        drawing.savefig(buffer, format="png", dpi=150)
    else:
        drawing.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    kind = "png" if raster else "svg+xml"
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"


def localise(axes: Axes, words: Words) -> None:
    """Write the ticks' numbers in the report's language. Names and dates stay as they are."""
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            low, high = axis.get_view_interval()
            digits = 9 - round(math.log10(abs(high - low)))  # so that 3e-17 reads as 0
            axis.set_major_formatter(
                FuncFormatter(lambda value, _, at=digits: words.number(round(value, at), None))
            )


def bar_chart(values: Mapping[str, float], label: str, words: Words) -> str:
    """Draw named values as horizontal bars, the first on top."""
    with figure(8.6, 0.8 + 0.26 * len(values)) as drawing:
        axes = drawing.subplots()
        bars = axes.barh(range(len(values)), list(values.values()))
        axes.bar_label(bars, fmt=lambda value: words("{value:number}", value=value), padding=3)
        axes.set_yticks(range(len(values)), [name[:55] for name in values])
        axes.axvline(0, color=INK, lw=0.8)
        axes.set(xlabel=label, ylim=(len(values) - 0.4, -0.6), xmargin=0.12)
        localise(axes, words)
        return embed(drawing)


def write_page(path: Path, template: str, **context: Any) -> None:
    """Fill a template that extends ``base.html`` and write it whole. All values are escaped."""
    words = spoken()
    warnings = [warning.text(words) for warning in raised()]
    html = _TEMPLATES.get_template(template).render(
        {"version": __version__, "lang": words.lang, "words": words, "warnings": warnings} | context
    )
    with atomic_file(path) as draft:
        draft.write_text(html, encoding="utf-8")
