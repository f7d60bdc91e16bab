"""Where each parameter of a plan came from. Results store that in English, as ``field H``."""

import re
from collections.abc import Mapping

from georisk._language import Message, verbatim

ELSE = ", else "
_DEFAULTS = {
    str(words): words
    for words in (Message("no delay"), Message("no face"), Message("none"), Message("flat"))
}


def worded(origins: Mapping[str, str]) -> Message:
    """Return ``depth: field H; b: default (0.32)`` for any language."""
    each = [
        Message("{name}: {origin}", name=name, origin=_origin(text))
        for name, text in origins.items()
    ]
    return Message("{origins:semicolons}", origins=each)


def _origin(text: str) -> Message:
    field, _, other = text.rpartition(ELSE)
    if field:
        return Message("{field}, else {other}", field=_origin(field), other=_origin(other))
    if found := re.fullmatch(r"field (.*)", text):
        return Message("field {name}", name=found[1])
    if found := re.fullmatch(r"given \((.*)\)", text):
        return Message("given ({value})", value=_origin(found[1]))
    if found := re.fullmatch(r"default \((.*)\)", text):
        return Message("default ({value})", value=_origin(found[1]))
    if re.fullmatch(r"-?\d+\.\d+", text):
        return Message("{number}", number=float(text))
    return _DEFAULTS.get(text) or verbatim(text)
