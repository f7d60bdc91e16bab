"""Values as plain text and as JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from pathlib import PurePath
from typing import Any


def plain(value: Any) -> Any:
    """Turn dataclasses, arrays, paths and dates into what JSON can hold."""
    if is_dataclass(value) and not isinstance(value, type):
        names = [f.name for f in fields(value) if not f.name.startswith("_")]
        names.sort(key=lambda name: name in ("findings", "warnings"))
        return {name: plain(getattr(value, name)) for name in names}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, PurePath) else value


def number(value: float, digits: int = 3, *, signed: bool = False) -> str:
    """Write a number as people do: ``2,100,000``, ``12.3``, ``0.000037``.

    Decimals end at `digits` significant ones, and the whole part is never rounded. Only what has
    too many zeros to count gets an exponent, as in ``1.2e-9``.
    """
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    if not value:
        return "0"
    sign = "+" if signed else ""
    leading, _, exponent = f"{value:{sign}.{digits - 1}e}".partition("e")
    power = int(exponent)
    plainly = -7 <= power < 15
    text = f"{value:{sign},.{max(digits - 1 - power, 0)}f}" if plainly else leading
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return text if plainly else f"{text}e{power}"


def distance(metres: float) -> str:
    """Write a length in metres, or in kilometres from 10 km."""
    if metres >= 10_000:
        return f"{metres / 1000:,.2f} km"
    return f"{metres:,.0f} m" if metres >= 10 or not metres else f"{number(metres, 2)} m"


def span(first: object, last: object) -> str:
    """Write ``2019-2021``, or one year."""
    return f"{first}" if first == last else f"{first}-{last}"


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """Lay out rows as columns of plain text."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
