"""Numbers for a message, where the three digits of ``{x:number}`` will not do."""

import math

from georisk._language import Message
from georisk._text import number


def significant(value: float, digits: int = 3, *, signed: bool = False) -> Message:
    """Return what `number` writes, with its decimal mark left to the reader's language."""
    if not math.isfinite(value):
        return Message("unknown") if math.isnan(value) else Message("infinite")
    leading, e, power = number(value, digits, signed=signed).partition("e")
    form = f"{'+' if leading[0] == '+' else ''},.{len(leading.partition('.')[2])}f"
    rounded = float(leading.replace(",", ""))
    return Message("{value:{form}}{exponent}", value=rounded, form=form, exponent=e + power)


def between(low: float, high: float, digits: int = 3) -> Message:
    """Return ``1.5 to 2``, or one number if both read the same."""
    first, last = significant(low, digits), significant(high, digits)
    return first if first == last else Message("{low} to {high}", low=first, high=last)
