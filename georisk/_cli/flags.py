"""A declared option as a flag or an argument."""

from pathlib import Path
from typing import Any

import click

from georisk._feedback import flag
from georisk._language import Message
from georisk._options.declaration import INPUTS, REQUIRED, Option
from georisk.errors import InputError

#: Any path. Whether it exists is for the function to say, in its own words.
PATH = click.Path(path_type=Path, readable=False)

_PLACEHOLDERS = {"years": "A-B", "field": "NAME", "model": "NAME_OR_FILE", "output": "FOLDER"}


class _Number(click.ParamType):
    """A number, with a decimal point or a decimal comma."""

    name = "number"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        text, place = str(value).strip(), f"{param.opts[0]}:"
        whole, comma, fraction = text.partition(",")
        if comma and len(fraction) == 3 and whole.lstrip("+-") not in ("", "0"):
            raise InputError(
                place,
                Message(
                    "{text} is ambiguous. Write {whole}{fraction} or {whole}.{fraction}.",
                    text=text,
                    whole=whole,
                    fraction=fraction,
                ),
            )
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise InputError(place, Message("{text!r} is not a number.", text=text)) from None


def parameter(item: Option) -> click.Parameter:
    """Make the parameter. A flag keeps every value that it is given, so that none is lost."""
    required = item.default is REQUIRED
    if item.positional:
        shown = item.name.upper() if required else f"[{item.name.upper()}]"
        if item.many:
            shown += "..."
        return click.Argument(
            [item.name], type=PATH, required=False, nargs=-1 if item.many else 1, metavar=shown
        )
    names = [flag(item.name), item.name]
    if item.name == "output":
        names.insert(0, "-o")
    if item.kind == "switch":
        return click.Option(names, is_flag=True, help=item.help)
    notes = [item.help]
    if item.many:
        notes.append("Can be repeated.")  # not prose
    if required:
        notes.append("Required.")
    elif item.default not in (None, ()):
        notes.append(f"Default: {str(item.default).removesuffix('.0')}.")
    return click.Option(
        names,
        type=_type(item),
        multiple=True,
        metavar=_placeholder(item),
        help=" ".join(filter(None, notes)),
    )


def _type(item: Option) -> Any:
    if item.kind in ("number", "integer"):
        return _Number() if item.kind == "number" else int
    if item.choices and not item.many:
        return click.Choice(item.choices, case_sensitive=False)
    return PATH if item.kind in (*INPUTS, "output") else str


def _placeholder(item: Option) -> str:
    if item.choices:
        return f"[{'|'.join(map(str, item.choices))}]"
    if item.kind in INPUTS or (item.kind == "output" and item.suffixes):
        return f"FILE{item.suffixes[0]}" if len(item.suffixes) == 1 else "FILE"
    unit = {"m": "METRES"}.get(item.unit, item.unit.upper().replace(" ", "_"))
    return unit or _PLACEHOLDERS.get(item.kind, item.kind.upper())
